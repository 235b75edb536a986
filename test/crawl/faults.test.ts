// Seeded tests with random faults. A seed fixes the site and the faults, and not how the processes interleave.
//
//   FAULT_SEED=7 FAULT_ROUNDS=20 FAULT_SCALE=3 npm test -- faults
//
// runs the seeds 7 to 26, each with three times the URLs and faults.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { QueueError, RedisQueue } from '../../packages/crawl/index.ts';
import { type Browser, launch } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { eventually } from '../browser/support.ts';
import { crawlWithFaults } from './faults/crawl.ts';
import { driveQueueWithFaults } from './faults/queue-model.ts';
import { startFaultyRedis } from './faults/redis.ts';

function setting(name: string): number {
  const value = Number(process.env[name] ?? 1);
  assert.ok(Number.isInteger(value) && value > 0, `${name} must be a whole number above 0.`);
  return value;
}

const [firstSeed, rounds, scale] = ['FAULT_SEED', 'FAULT_ROUNDS', 'FAULT_SCALE'].map(setting);
// A lost request may show as a crawl that never ends.
const timeout = 240_000 * scale;

let browser: Browser;
before(async () => {
  await build({ types: false });
  browser = await launch();
});
after(() => browser.close());

for (let seed = firstSeed; seed < firstSeed + rounds; seed++) {
  for (const store of ['SQLite', 'Redis'] as const) {
    test(
      `${store}, seed ${seed}: every URL is a record, a listed failure or a counted skip`,
      { timeout },
      async (t) => {
        const faults = await crawlWithFaults({ store, seed, scale, endpoint: browser.endpoint, signal: t.signal });
        t.diagnostic(JSON.stringify(faults));
        assert.ok(faults.kill > 1 && (store === 'SQLite' || faults.outage > 0));
      },
    );
  }

  test(`Redis, seed ${seed}: the queue keeps to its model while its connections fail`, { timeout }, async (t) => {
    const faults = await driveQueueWithFaults({ seed, scale, signal: t.signal });
    t.diagnostic(JSON.stringify(faults));
    assert.deepEqual(Object.keys(faults).sort(), ['death', 'lost command', 'lost reply', 'outage', 'requeue']);
  });
}

test('Redis: a worker that has connected does its job, whichever one packet is lost', { timeout }, async () => {
  await using redis = await startFaultyRedis();
  /** Gives how many packets there were. */
  async function doOneJob(lostPacket: number): Promise<number> {
    let packets = 0;
    const { url } = await redis.proxy(() => ++packets === lostPacket);
    const connect = () => RedisQueue.connect(url, { name: `lost-${lostPacket}`, lease: 200 });
    await using queue = await connect().catch((error) =>
      error instanceof QueueError ? connect() : assert.fail(error),
    );
    await queue.add([{ key: 'http://a.example/', url: 'http://a.example/', depth: 0 }]);
    await eventually(`the job is done without packet ${lostPacket}`, async () => {
      const job = await queue.claim(Infinity);
      if (job) await queue.settle(job, { state: 'done' });
      return job;
    });
    const { queued, active, done } = await queue.counts();
    assert.deepEqual({ lostPacket, queued, active, done }, { lostPacket, queued: 0, active: 0, done: 1 });
    return packets;
  }
  const ends = await Promise.allSettled(Array.from({ length: await doOneJob(0) }, (_, index) => doOneJob(index + 1)));
  assert.deepEqual(
    ends.flatMap((end, index) => (end.status === 'rejected' ? `packet ${index + 1}: ${end.reason}` : [])),
    [],
  );
});
