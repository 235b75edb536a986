// Drives one Redis queue from several connections that fail at random, without a browser, and compares it with a model.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { LinkedAbort } from '../../../packages/base/index.ts';
import { type Job, type Outcome, type QueuedRequest, RedisQueue } from '../../../packages/crawl/index.ts';
import { type Dice, diceOf, tally } from './dice.ts';
import { startFaultyRedis } from './redis.ts';

const REQUESTS = 250;
const HOSTS = 12;
const WORKERS = 4;
const JOBS_PER_WORKER = 3;
const POLICY = { gap: 0, concurrency: 3 };
const LEASE_MS = 600;
const IDLE_POLL_MS = 100;
const CUT_PROBABILITY = 0.005;
/** How many requests in a hundred bring each of these with their first claim. */
const EVENTS_PER_HUNDRED = { death: 0.7, outage: 0.4, requeue: 1 };

/** One time that a worker held a request. */
interface Lease {
  askedAt: number;
  /** It is `false` from the call of `settle`, and `endedAt` is set when that has returned. */
  isHeld: boolean;
  endedAt?: number;
}

/** What is to happen to a request, and what has. */
interface Entry {
  request: QueuedRequest;
  /** A request that `mends` fails until the last requeue. */
  fate: 'done' | 'skipped' | 'failed' | 'mends';
  /** How many of its attempts end in a retry. */
  retries: number;
  /** The key that it redirects to, which other requests may want too. */
  target?: string;
  links: QueuedRequest[];
  event?: keyof typeof EVENTS_PER_HUNDRED;
  isAdded: boolean;
  lease?: Lease;
  /** Whether a lease may have run out. A worker that was taken for dead is not heard, so less is known from then on. */
  isInDoubt: boolean;
  attempts: number;
  end?: Outcome;
}

function planOf(dice: Dice, size: number): Entry[] {
  const plan: Entry[] = [];
  for (let index = 0; index < size; index++) {
    // One host has far more requests than the others.
    const origin = `http://host${dice.chance(0.25) ? 0 : dice.below(HOSTS)}.example`;
    const request: QueuedRequest = { key: `${origin}/${index}`, url: `${origin}/${index}`, depth: dice.below(5) };
    if (dice.chance(0.7)) request.root = dice.pick([origin, 'https://other.example:8443']);
    if (dice.chance(0.2)) request.url += '?utm_source=a%20b';
    if (dice.chance(0.2)) request.publicOnly = true;
    if (dice.chance(0.2)) request.priority = dice.pick([-1, 1, 100]);
    if (dice.chance(0.2)) request.label = dice.pick(['item', 'a b\n"c"']);
    if (dice.chance(0.2)) request.data = dice.pick([null, 0, '', [], {}, { id: 2 ** 53 - 1, name: 'Zoë\0\\🕷' }]);
    const fate = dice.pick(['done', 'done', 'done', 'done', 'skipped', 'failed', 'mends'] as const);
    const retries = dice.pick([0, 0, 0, 1, 2]);
    const entry: Entry = { request, fate, retries, links: [], isAdded: false, isInDoubt: false, attempts: 0 };
    if (fate === 'done' && dice.chance(0.2)) entry.target = `${origin}/target/${dice.below(size / 20)}`;
    if (index > 0) plan[dice.below(Math.ceil(index / 3))].links.push(request);
    plan.push(entry);
  }
  for (const entry of plan) if (dice.chance(0.5)) entry.links.push(dice.pick(plan).request);
  const shuffled = dice.shuffle(plan);
  for (const [event, share] of Object.entries(EVENTS_PER_HUNDRED))
    for (const entry of shuffled.splice(0, Math.ceil((share * size) / 100))) entry.event = event as Entry['event'];
  return plan;
}

/** Throws where the queue departs from the model. It gives how many faults of each kind there were. */
export async function driveQueueWithFaults(options: { seed: number; scale: number; signal: AbortSignal }) {
  const dice = diceOf(options.seed);
  const plan = planOf(dice, REQUESTS * options.scale);
  const entries = new Map(plan.map((entry) => [entry.request.key, entry]));
  const owners = new Map<string, string>();
  const inflicted: string[] = [];
  const failure = new LinkedAbort(options.signal);
  const { signal } = failure;
  let requeues = 0;
  let isMended = false;
  await using redis = await startFaultyRedis();

  const mayHaveRunOut = ({ askedAt, endedAt = performance.now() }: Lease) => endedAt - askedAt >= LEASE_MS;

  function checkClaim({ request, host, attempt }: Job, askedAt: number): Entry {
    const entry = entries.get(request.key) ?? assert.fail(`${request.key} was never added.`);
    assert.deepEqual([request, host], [entry.request, new URL(request.url).host]);
    entry.isInDoubt ||= !!entry.lease && mayHaveRunOut(entry.lease);
    assert.ok(!entry.lease?.isHeld || entry.isInDoubt, `${request.key} was given to two workers at once.`);
    const mayComeBack = !entry.end || (entry.end.state === 'failed' && requeues > 0);
    assert.ok(mayComeBack || entry.isInDoubt, `${request.key} came back after it had ended.`);
    // A claim whose reply was lost may count as an attempt, and no attempt may be forgotten.
    assert.ok(attempt > entry.attempts || entry.isInDoubt, `${request.key} had attempt ${attempt} twice.`);
    entry.lease = { askedAt, isHeld: true };
    const open = plan.filter(
      (each) => each.lease?.isHeld && !mayHaveRunOut(each.lease) && each.request.key.startsWith(`http://${host}/`),
    );
    assert.ok(open.length <= POLICY.concurrency, `${host} has ${open.length} requests under way.`);
    return entry;
  }

  async function add(queue: RedisQueue, requests: QueuedRequest[]) {
    const unseen = new Set(requests.filter(({ key }) => !entries.get(key)!.isAdded));
    assert.ok((await queue.add(requests)) <= unseen.size, 'A key was taken twice.');
    for (const { key } of requests) entries.get(key)!.isAdded = true;
  }

  async function outcomeOf(queue: RedisQueue, job: Job, entry: Entry): Promise<Outcome> {
    await queue.takeTurn(job.host, POLICY);
    if (dice.chance(0.05)) return { state: 'queued', delay: dice.below(20), isAttempt: false };
    if (job.attempt <= entry.retries) return { state: 'queued', delay: dice.below(20), isAttempt: true };
    await add(queue, entry.links);
    if (entry.target) {
      const isOwner = await queue.reserve(job, entry.target);
      if (isOwner && !owners.has(entry.target)) owners.set(entry.target, job.request.key);
      assert.equal(isOwner, owners.get(entry.target) === job.request.key, `${entry.target} changed its owner.`);
      if (!isOwner) return { state: 'skipped', cause: 'duplicate' };
    }
    if (entry.fate === 'skipped') return { state: 'skipped', cause: 'robots' };
    const fails = entry.fate === 'failed' || (entry.fate === 'mends' && !isMended);
    return fails ? { state: 'failed', cause: 'http-500', error: `No ${job.request.key}` } : { state: 'done' };
  }

  /** A crawl ends when the counts say that nothing is left, so they must never say so too early. */
  async function isFinished(queue: RedisQueue): Promise<boolean> {
    const { queued, active } = await queue.counts();
    if (queued + active > 0) return false;
    assert.deepEqual(
      plan.filter(({ end }) => !end).map(({ request }) => request.key),
      [],
      'The counts missed some work.',
    );
    return true;
  }

  async function connect() {
    let isReady = false;
    const proxy = await redis.proxy(
      (packet) => isReady && dice.chance(CUT_PROBABILITY) && !!inflicted.push(`lost ${packet}`),
    );
    // Only a queue that has connected is bound to wait for its server.
    for (;;) {
      await redis.recover();
      const outages = tally(inflicted).outage;
      const queue = await RedisQueue.connect(proxy.url, { lease: LEASE_MS }).catch((error) => {
        if (tally(inflicted).outage === outages) throw error;
      });
      isReady = !!queue;
      if (queue) return { queue, proxy };
    }
  }

  /** Works until nothing is left. A worker that dies is cut off with what it holds, and another takes its place. */
  async function work(): Promise<void> {
    const { queue, proxy } = await connect();
    const death = new AbortController();
    const isDead = () => death.signal.aborted;
    const takeJobs = async () => {
      while (!isDead() && !signal.aborted) {
        const askedAt = performance.now();
        const job = await queue.claim(Infinity);
        if (isDead() || (!job && (await isFinished(queue)))) return;
        if (!job) {
          await sleep(IDLE_POLL_MS);
          continue;
        }
        const entry = checkClaim(job, askedAt);
        const { event, lease } = entry;
        entry.event = undefined;
        if (event && (event !== 'outage' || redis.crash(1 + dice.below(4 * WORKERS)))) inflicted.push(event);
        if (event === 'death') {
          proxy.close();
          return death.abort();
        }
        if (event === 'requeue') await requeue(queue);
        const outcome = await outcomeOf(queue, job, entry);
        if (isDead()) return;
        lease!.isHeld = false;
        if (outcome.state !== 'queued') entry.end = outcome;
        if (outcome.state === 'failed') entry.attempts = 0;
        if (outcome.state === 'queued' && outcome.isAttempt) entry.attempts = job.attempt;
        await queue.settle(job, outcome);
        lease!.endedAt = performance.now();
      }
    };
    const jobs = Array.from({ length: JOBS_PER_WORKER }, () =>
      takeJobs().catch((error) => isDead() || failure.abort(error)),
    );
    await Promise.race([Promise.all(jobs), once(death.signal, 'abort')]);
    await Promise.all([queue.close(), isDead() && work()]);
  }

  async function requeue(queue: RedisQueue) {
    requeues++;
    await queue.requeue();
  }

  async function workToTheEnd() {
    await Promise.all(Array.from({ length: WORKERS }, work));
    signal.throwIfAborted();
    await redis.recover();
  }

  await using queue = await RedisQueue.connect((await redis.proxy()).url);
  await add(queue, [plan[0].request]);
  await workToTheEnd();
  isMended = true;
  await requeue(queue);
  await workToTheEnd();

  const failed = plan.filter(({ fate }) => fate === 'failed').map(({ request }) => request);
  const skips = plan.flatMap(({ fate, target, request }) => {
    if (fate === 'skipped') return 'robots';
    return target && owners.get(target) !== request.key ? 'duplicate' : [];
  });
  for (const { target } of plan) assert.ok(!target || owners.has(target), `Nobody read ${target}.`);
  assert.deepEqual(
    (await queue.deadLetters(Infinity)).map(({ url, cause, error }) => [url, cause, error]).sort(),
    failed.map(({ key, url }) => [url, 'http-500', `No ${key}`]).sort(),
  );
  assert.deepEqual(await queue.counts(), {
    queued: 0,
    active: 0,
    done: plan.length - failed.length - skips.length,
    failed: failed.length,
    skipped: skips.length,
    failures: { 'http-500': failed.length },
    skips: tally(skips),
  });
  const again = [...entries.keys(), ...owners.keys()].map((key) => ({ key, url: key, depth: 9 }));
  assert.equal(await queue.add(again), 0);
  return tally(inflicted);
}
