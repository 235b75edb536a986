import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decide, type Observation, type Work } from '../../packages/page/readiness/decide.ts';
import { patternOf, siteOf } from '../../packages/page/readiness/requests.ts';
import { urlMatcher } from '../../packages/page/url-pattern.ts';

const SEED = { seed: 20261221 };
const waits = (looks: Observation['looks'], work: Partial<Work>, now = 1) =>
  decide({ now, looks, phaseAt: 0, progressAt: 0, work: [{ kind: 'data', key: '', label: '', since: 0, ...work }] })
    .pending.length === 1;

const anyWork = fc.record({
  kind: fc.constantFrom(
    'refresh',
    'load',
    'data',
    'code',
    'embed',
    'timer',
    'interval',
    'frame',
    'channel',
    'callback',
  ),
  since: fc.nat(20_000),
  delay: fc.nat(20_000),
  foreign: fc.boolean(),
  fruitless: fc.nat(6),
});

test('patience follows how the page looks', () => {
  assert.deepEqual(
    [waits('finished', {}, 2900), waits('finished', {}, 3100), waits('empty', {}, 1e6)],
    [true, false, true],
  );
  const longTimer = { kind: 'timer', delay: 5000 } as const;
  assert.deepEqual([waits('finished', longTimer), waits('busy', longTimer)], [false, true]);
  assert.deepEqual([waits('finished', { kind: 'channel' }), waits('empty', { kind: 'channel' })], [false, true]);
});

test('what repeats without adding content is not work on a finished page', () => {
  const tick = { kind: 'interval', delay: 100 } as const;
  assert.deepEqual(
    [waits('finished', tick), waits('finished', { ...tick, fruitless: 1 }), waits('empty', { ...tick, fruitless: 9 })],
    [true, false, true],
  );
});

test('an empty page waits for whatever a finished page would', () => {
  fc.assert(
    fc.property(anyWork, fc.nat(30_000), (work, now) => !waits('finished', work, now) || waits('empty', work, now)),
    SEED,
  );
});

test('a page that is not empty or busy is done in bounded time, whatever it starts', () => {
  const isDone = (looks: Observation['looks'], work: Partial<Work>) =>
    work.kind === 'refresh' || !waits(looks, work, 24_000);
  fc.assert(fc.property(fc.constantFrom('finished', 'sparse'), anyWork, isDone), SEED);
});

test('the rounds of a poll share a pattern, and subdomains a site', () => {
  assert.equal(
    patternOf('https://a.example/job/12/9f8e7d6c5b?t=1'),
    patternOf('https://a.example/job/345/0a1b2c3d4e?t=2'),
  );
  assert.deepEqual(['https://api.shop.co.uk/', 'https://cdn.a.example/', 'http://127.0.0.1:1/'].map(siteOf), [
    'shop.co.uk',
    'a.example',
    '127.0.0.1',
  ]);
});

test('a URL pattern with stars matches as its regular expression would', () => {
  const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 8 });
  const agrees = (start: string, end: string, url: string) =>
    urlMatcher(`${start}*${end}`)(url) === new RegExp(`^${start}.*${end}$`.replace(/(?<!\.)\*/g, '.*')).test(url);
  fc.assert(fc.property(text('ab*'), text('ab*'), text('ab'), agrees), { ...SEED, numRuns: 2000 });
});
