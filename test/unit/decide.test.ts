import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decide } from '../../packages/page/readiness/decide.ts';
import type { WaitLevel } from '../../packages/page/readiness/wait-limits.ts';
import { isBackground, isLongPoll, isPeripheral } from '../../packages/page/tab/request-names.ts';
import { identityOf, patternOf, siteOf } from '../../packages/page/tab/request-kinds.ts';
import type { RuleContext } from '../../packages/page/readiness/rules.ts';
import type { Work } from '../../packages/page/readiness/work.ts';
import { urlMatcher } from '../../packages/base/url-pattern.ts';

const SEED = { seed: 20261221, numRuns: 1000 };
const START = {
  phaseAt: 0,
  rounds: 0,
  progressAt: 0,
  timersProgressAt: 0,
  timersArrivalAt: 0,
  queuedUntil: -Infinity,
  latency: 0,
  jitter: 0,
};
const decisionOn = (work: Work[], level: WaitLevel, more: Partial<RuleContext> = {}) =>
  decide(work, {
    ...START,
    now: 1,
    level,
    lacksContent: level !== 'finished',
    mayRunAhead: true,
    wantedUntil: null,
    ...more,
  });
const waits = (level: WaitLevel, work: Work, now = 1) => decisionOn([work], level, { now }).pending.length === 1;

const REMOTE = {
  label: '',
  since: 0,
  url: '',
  isForeign: false,
  isBackground: false,
  isForSlot: false,
  isAnswered: false,
};
const TIMER = {
  label: '',
  since: 0,
  key: 'k',
  runs: 0,
  idleRuns: 0,
  changesText: false,
  repeats: true,
  isMovable: true,
  mayLeave: false,
};
const request = (more = {}) => ({ ...REMOTE, kind: 'data', ...more }) as Work;
const timer = (more = {}) => ({ ...TIMER, kind: 'timer', delay: 1000, keepsRealTime: false, ...more }) as Work;
const channel = (more = {}) =>
  request({ kind: 'channel', type: 'socket', messages: 0, lastMessageAt: 0, owedSince: null, ...more });

const time = fc.nat(20_000);
const remoteParts = { since: time, isForeign: fc.boolean(), isForSlot: fc.boolean(), isAnswered: fc.boolean() };
const anyRequest = fc.record({ ...remoteParts, kind: fc.constantFrom('data', 'code') }).map(request);
const anyChannel = fc.record({ ...remoteParts, type: fc.constantFrom('socket', 'stream', 'worker') }).map(channel);
const anyTimer = fc
  .record({
    kind: fc.constantFrom('timer', 'interval', 'frame'),
    since: time,
    delay: time,
    idleRuns: fc.nat(6),
    changesText: fc.boolean(),
  })
  .map(timer);
const anyOther = fc.record({
  kind: fc.constantFrom('refresh', 'load', 'image', 'callback', 'message'),
  label: fc.constant(''),
  since: time,
  delay: time,
});
const anyWork = fc.oneof(anyRequest, anyChannel, anyTimer, anyOther);
const anyLevel = fc.constantFrom<WaitLevel>('finished', 'slot', 'sparse', 'expecting', 'busy', 'empty');

test('the length of a wait follows what the page seems to lack', () => {
  assert.deepEqual(
    [waits('finished', request(), 5900), waits('finished', request(), 6100), waits('slot', request(), 9900)],
    [true, false, true],
  );
  assert.ok(waits('empty', request(), 1e6));
  assert.deepEqual([waits('finished', timer({ delay: 5000 })), waits('busy', timer({ delay: 5000 }))], [false, true]);
  assert.deepEqual([waits('finished', channel(), 4000), waits('slot', channel(), 4000)], [false, true]);
});

test('a slow machine or network adds a bounded time for an answer, also for one that has been learned', () => {
  const script = request({ kind: 'code', isForeign: true });
  const learned = request({ isForeign: true, isLearned: true });
  for (const [work, slowness, end] of [
    [script, {}, 500],
    [script, { jitter: 200 }, 1300],
    [script, { jitter: 60_000 }, 3500],
    [channel(), { jitter: 200 }, 2800],
    [learned, {}, 400],
    [learned, { jitter: 200 }, 1200],
    [learned, { latency: 300 }, 1200],
  ] as const)
    assert.equal(decisionOn([work], 'finished', slowness).recheckAt, end, JSON.stringify(slowness));
});

test('what repeats is followed on a finished page only while it changes the text', () => {
  const tick = (more = {}) => timer({ kind: 'interval', delay: 100, ...more });
  assert.deepEqual(
    [tick(), tick({ idleRuns: 1 }), tick({ idleRuns: 9, changesText: true })].map((work) => waits('finished', work)),
    [true, false, true],
  );
});

test('an empty page waits for whatever a finished page would', () => {
  fc.assert(
    fc.property(anyWork, fc.nat(30_000), (work, now) => !waits('finished', work, now) || waits('empty', work, now)),
    SEED,
  );
});

test('a request or a channel that the page awaits is never given up on without a doubt', () => {
  const isLoud = (work: Work, level: WaitLevel, now: number, isLearned: boolean) => {
    const { pending, doubts } = decisionOn([{ ...work, isLearned } as Work], level, { now });
    return pending.length + doubts.length === 1;
  };
  fc.assert(fc.property(fc.oneof(anyRequest, anyChannel), anyLevel, fc.nat(60_000), fc.boolean(), isLoud), SEED);
});

test("learning shortens no wait on the page's own site, nor on a page that lacks something", () => {
  const isSame = (work: Work & { isForeign?: boolean; isForSlot?: boolean }, level: WaitLevel, now: number) =>
    (work.isForeign && !work.isForSlot && ['finished', 'slot'].includes(level)) ||
    waits(level, work, now) === waits(level, { ...work, isLearned: true } as Work, now);
  fc.assert(fc.property(fc.oneof(anyRequest, anyChannel), anyLevel, fc.nat(40_000), isSame), SEED);
});

test('a timer that is overdue is still waited for, however late', () => {
  assert.ok(waits('finished', timer(), 1e6));
});

test('timers are run ahead only when nothing else is pending or owed', () => {
  const runsAhead = (work: Work[], level: WaitLevel = 'finished', more = {}) =>
    !!decisionOn(work, level, more).runAhead;
  assert.equal(decisionOn([timer()], 'finished').runAhead?.limit, 1000);
  assert.deepEqual(
    [
      runsAhead([timer()], 'finished', { mayRunAhead: false }),
      runsAhead([timer()], 'challenge'),
      runsAhead([timer(), timer({ role: 'retry', keepsRealTime: true })]),
      runsAhead([timer(), request({ since: -7000 })]),
      runsAhead([timer(), request({ isBackground: true, isForeign: true })]),
    ],
    [false, false, false, false, true],
  );
  const isAlone = (work: Work, level: WaitLevel) => !waits(level, work) || !runsAhead([timer(), work], level);
  fc.assert(fc.property(fc.oneof(anyRequest, anyChannel, anyOther), anyLevel, isAlone), SEED);
});

/** What becomes of work that a page starts at `now`, when its content has grown at that same moment. */
function fateOnGrowingPage(
  start: (now: number) => Work,
  level: WaitLevel,
  now: number,
  more: Partial<RuleContext> = {},
) {
  const growing = { now, progressAt: now, timersProgressAt: now, ...more };
  const { pending, doubts } = decisionOn([start(now)], level, growing);
  if (pending.length > 0) return 'awaited';
  return doubts.length > 0 ? 'left with a doubt' : 'left in silence';
}

/** Asserts that a growing page is followed until `capMs`, and no longer. */
function assertCap(start: (now: number) => Work, level: WaitLevel, capMs: number, more: Partial<RuleContext> = {}) {
  assert.deepEqual(
    [capMs - 1, capMs + 1, 100 * capMs].map((now) => fateOnGrowingPage(start, level, now, more)),
    ['awaited', 'left with a doubt', 'left with a doubt'],
    `${start(0).kind} on a page that is ${level}`,
  );
}

const TIMER_CAPS_MS: [WaitLevel, number][] = [
  ['finished', 8000],
  ['slot', 8000],
  ['sparse', 10_000],
  ['expecting', 15_000],
  ['busy', 15_000],
  ['empty', 30_000],
];

test('a page that keeps growing by its own timers and callbacks is left at a cap, with a doubt', () => {
  for (const [level, capMs] of TIMER_CAPS_MS) {
    for (const kind of ['timer', 'interval', 'frame']) {
      assertCap((since) => timer({ kind, since, delay: 50, runs: 3 }), level, capMs);
    }
    for (const kind of ['callback', 'message'] as const) {
      assertCap((since) => ({ kind, label: '', since }), level, capMs);
    }
  }
});

test('a page that keeps growing from a channel is left at a cap, with a doubt', () => {
  const feed = (now: number) =>
    channel({
      messages: 50,
      lastMessageAt: now,
      hasBroughtContent: true,
      batches: { lastAt: now, longestGap: 100, firstDelay: 100 },
    });
  for (const [level] of TIMER_CAPS_MS) assertCap(feed, level, 15_000);
});

test('a page that keeps growing by asking is left at a cap, with a doubt, but not before its tenth round', () => {
  const next = (since: number) => request({ since });
  assertCap(next, 'finished', 8000, { rounds: 10 });
  assert.equal(fateOnGrowingPage(next, 'finished', 60_000, { rounds: 9 }), 'awaited');
});

test("a name makes a request noise more readily on another site than on the page's own", () => {
  const [own, other] = ['https://shop.example', 'https://vendor.example'];
  assert.ok(isBackground(`${other}/chat/history`, true) && isBackground(`${own}/api/chat`, false));
  assert.ok(!isBackground(`${own}/chat/history`, false) && !isBackground(`${own}/api/analytics`, false));
  assert.ok(!isBackground(`${other}/chateau.js`, true));
  assert.ok(isLongPoll(`${own}/events/poll?since=3`) && !isLongPoll(`${own}/poll/12/results`));
  assert.ok(isPeripheral(`${own}/api/cart`, `${own}/lamps`) && !isPeripheral(`${own}/api/cart`, `${own}/cart`));
});

test('a cache buster is no part of what a request asks', () => {
  const urls = ['/a?id=7&_=12', '/a?t=1797996390478&id=7', '/a?id=7&0.123456789', '/a?id=7'];
  assert.deepEqual([...new Set(urls.map(identityOf))], ['/a?id=7']);
  assert.notEqual(identityOf('/a?id=8'), identityOf('/a?id=7'));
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
