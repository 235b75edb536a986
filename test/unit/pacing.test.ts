import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { defaultRetryPolicy, NavigationError, RequestPacer, TokenBucket } from '../../packages/index.ts';

/** Time stands still except when the test moves it. */
function fakeClock(t) {
  let now = 0;
  t.mock.timers.enable({ apis: ['setTimeout'] });
  t.mock.method(performance, 'now', () => now);
  return {
    now: () => now,
    skip: (ms: number) => void (now += ms),
    async run(ms: number) {
      for (const end = now + ms; now < end;) {
        await new Promise(setImmediate);
        now += 10;
        t.mock.timers.tick(10);
      }
    },
  };
}

test('a pacer lets the first through at once, and concurrent callers in order at Gaussian gaps', async (t) => {
  const [clock, pacer, times]: any[] = [fakeClock(t), new RequestPacer({ seed: 5 }), []];
  const quitter = new AbortController();
  for (let n = 0; n < 300; n++)
    pacer.wait({ signal: n === 1 ? quitter.signal : undefined }).then(
      () => times.push([n, clock.now()]),
      () => {},
    );
  quitter.abort();
  await clock.run(400_000);
  const gaps = times.slice(1).map(([, at], index) => at - times[index][1]);
  assert.deepEqual([times.length, times[0], times[1][0]], [299, [0, 0], 2]);
  assert.ok(gaps.every((gap) => gap >= 400 && gap <= 4010));
  assert.ok(Math.abs(gaps.reduce((sum, gap) => sum + gap) / gaps.length - 1200) < 70);
});

test('withTiming orders its bounds, and withRate derives them', () => {
  assert.deepEqual(RequestPacer.withTiming(50, 5, 90, 10).timing, { mean: 50, deviation: 5, min: 10, max: 90 });
  assert.deepEqual(RequestPacer.withRate(2).timing, { mean: 500, deviation: 125, min: 250, max: 750 });
  assert.equal(RequestPacer.withRate(0).timing.mean, 100_000);
  assert.throws(() => RequestPacer.withRate(NaN), { name: 'InvalidArgumentError' });
});

test('a bucket never gives more than its capacity and refill allow', (t) => {
  const clock = fakeClock(t);
  const answers = new Set<boolean>();
  const staysWithin = (steps: [number, number][]) => {
    const [bucket, start] = [new TokenBucket({ capacity: 5, refillPerSecond: 10, idleTimeout: 0 }), clock.now()];
    let taken = 0;
    return steps.every(([pause, cost]) => {
      clock.skip(pause);
      bucket.tryTake('other');
      const isGiven = bucket.tryTake('key', cost);
      answers.add(isGiven);
      if (isGiven) taken += cost;
      return taken <= 5 + (clock.now() - start) / 100 + 1e-6;
    });
  };
  fc.assert(fc.property(fc.array(fc.tuple(fc.nat(200), fc.integer({ min: 1, max: 5 }))), staysWithin), { seed: 9 });
  assert.deepEqual(answers, new Set([true, false]));
});

test('keys are independent, waiters are served, idle keys go, and sampling keeps the rate', async (t) => {
  const clock = fakeClock(t);
  const bucket = new TokenBucket({ capacity: 2, refillPerSecond: 1, idleTimeout: 5000 });
  assert.deepEqual(
    ['a', 'a', 'a', 'b'].map((key) => bucket.tryTake(key)),
    [true, true, false, true],
  );
  const served = bucket.take('a', { cost: 2 }).then(clock.now);
  await clock.run(8000);
  assert.deepEqual([await served, bucket.size], [2000, 0]);
  assert.throws(() => bucket.tryTake('a', 3), { name: 'InvalidArgumentError' });
  const sampled = new TokenBucket({ capacity: 100, refillPerSecond: 1, sampleRate: 10 });
  assert.equal(Array.from({ length: 1000 }, () => sampled.tryTake('a')).filter(Boolean).length, 100);
});

test('an unknown host is not retried, and a refused connection is', () => {
  const action = (reason) =>
    defaultRetryPolicy({ error: new NavigationError('', { reason }), attempt: 1, earlier: [], isBrowserLost: false })
      .action;
  assert.deepEqual(['dns', 'connection', 'proxy'].map(action), ['fail', 'retry', 'rotate']);
});
