// Crawls a random site with workers that are killed and a Redis that fails, and then accounts for every URL.
import assert from 'node:assert/strict';
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import {
  type CrawlQueue,
  type CrawlStatus,
  type DeadLetter,
  type QueueCounts,
  RedisQueue,
  SqliteQueue,
} from '../../../packages/crawl/index.ts';
import { tempFolder } from '../../browser/support.ts';
import { type Dice, diceOf, tally } from './dice.ts';
import { startFaultyRedis } from './redis.ts';
import { ENDS, MAX_ERRORS_IN_A_ROW, type SiteUrl, startRandomSite } from './site.ts';

export interface FaultyCrawlOptions {
  store: 'SQLite' | 'Redis';
  seed: number;
  /** Multiplies the number of URLs and of faults. */
  scale: number;
  /** The browser that all workers share. */
  endpoint: string;
  signal: AbortSignal;
}

const URLS = 17;
const LEASE_MS = 1200;
const DEATHS_OF_A_DEADLY_PAGE = 3;
/** A page may also lose attempts to the error of robots.txt. */
const RETRIES = MAX_ERRORS_IN_A_ROW + 2;
const KILLS = ['request', 'handler', 'links queued', 'record stored'];
const KILLS_PER_SCALE = 2;
const MAX_REFUSALS = 8;
const CUT_PROBABILITY = 0.01;
const SHOWN_LOG_LINES = 150;

/** The faults that come with the first request for each readable URL, in the order of those requests. */
function scheduleOf(dice: Dice, plan: SiteUrl[], scale: number, hasRedis: boolean): string[] {
  const faults = Array.from({ length: scale }, () => [
    ...dice.shuffle(KILLS).slice(0, KILLS_PER_SCALE),
    ...(hasRedis ? ['outage', 'outage'] : []),
  ]).flat();
  const places = plan.filter(mayBringFault).length;
  return dice.shuffle(Array.from({ length: places }, (_, index) => faults[index] ?? 'none'));
}

const mayBringFault = ({ kind }: SiteUrl) => ['page', 'moved', 'flaky'].includes(kind);

/** Throws unless every URL ended as it should. It gives how many faults of each kind there were. */
export async function crawlWithFaults({ store, seed, scale, endpoint, signal }: FaultyCrawlOptions) {
  const dice = diceOf(seed);
  const folder = tempFolder();
  const workers = new Map<number, ChildProcess>();
  const inflicted: string[] = [];
  const log: string[] = [];
  await using redis = store === 'Redis' ? await startFaultyRedis() : undefined;

  // Only a URL's first request brings a fault, so that no page but the deadly one sees three deaths.
  using site = await startRandomSite(dice, URLS * scale, (entry, request): Record<string, string> => {
    if (entry.kind === 'deadly') return { 'x-die': 'handler' };
    const fault = entry.requests === 1 && mayBringFault(entry) ? schedule.shift() : 'none';
    if (fault === 'outage' && redis!.crash(1 + dice.below(MAX_REFUSALS))) inflicted.push(fault);
    if (!KILLS.includes(fault!)) return {};
    // An error reaches no handler.
    if (fault !== 'request' && entry.errors.length === 0) return { 'x-die': fault! };
    workers.get(Number(request.headers['x-worker']))?.kill('SIGKILL');
    return {};
  });
  const schedule = scheduleOf(dice, site.plan, scale, !!redis);
  const maxDeaths = schedule.filter((fault) => KILLS.includes(fault)).length + DEATHS_OF_A_DEADLY_PAGE;

  const packetDice = diceOf(seed);
  const proxy = await redis?.proxy(
    (packet) => packetDice.chance(CUT_PROBABILITY) && !!inflicted.push(`lost ${packet}`),
  );
  const address = proxy?.url ?? path.join(folder, 'queue.sqlite');
  const out = path.join(folder, 'out.jsonl');
  const settings = JSON.stringify({ address, lease: LEASE_MS, out, endpoint, starts: site.starts, retries: RETRIES });

  /** Starts a worker, and another each time that it is killed, until one ends by itself. */
  async function supervise(): Promise<CrawlStatus> {
    for (;;) {
      const worker = fork(new URL('worker.js', import.meta.url), [settings], { execArgv: [], silent: true, signal });
      let status: CrawlStatus | undefined;
      workers.set(
        worker.pid!,
        worker.on('message', (message) => (status = message as CrawlStatus)),
      );
      for (const stream of [worker.stdout!, worker.stderr!])
        stream.on('data', (text) => log.push(`${worker.pid}: ${String(text).trimEnd()}`));
      const [code, killedBy] = await once(worker, 'close');
      workers.delete(worker.pid!);
      log.push(`${worker.pid}: ended with ${killedBy ?? code}`);
      if (killedBy !== 'SIGKILL') return status ?? assert.fail('A worker ended with an error.');
      inflicted.push('kill');
      assert.ok(tally(inflicted).kill <= maxDeaths, 'The deadly page kills workers without end.');
    }
  }

  try {
    const statuses = await Promise.all(redis ? [supervise(), supervise()] : [supervise()]);
    await redis?.recover();
    await using queue: CrawlQueue = redis
      ? await RedisQueue.connect((await redis.proxy()).url)
      : new SqliteQueue(address);
    const counts = await queue.counts();
    assertAccountedFor(site.plan, readFileSync(out, 'utf8'), await queue.deadLetters(), counts);
    assert.deepEqual(site.trespasses, []);
    // A worker that says `finished` vouches for the whole crawl.
    for (const status of statuses) assert.deepEqual(status, { ...status, ...counts, state: 'finished' });
    return tally(inflicted);
  } catch (error) {
    console.error(
      `The last lines of the workers, for seed ${seed}:\n${log.slice(-SHOWN_LOG_LINES * scale).join('\n')}`,
    );
    throw error;
  } finally {
    for (const worker of workers.values()) worker.kill();
  }
}

/** Every URL is exactly one of a record, a dead letter and a skip. Skips are not listed, so their counts stand for them. */
function assertAccountedFor(plan: SiteUrl[], output: string, letters: DeadLetter[], counts: QueueCounts) {
  const records = output
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const readable = plan.filter(({ kind }) => ENDS[kind].state === 'record' && kind !== 'twin');
  assert.deepEqual(
    records.map(({ url, data }) => [url, data.title]).sort(),
    readable.map(({ url, target = url }) => [target, target]).sort(),
  );

  const endingAs = (state: string) =>
    plan.flatMap(({ url, kind }) => {
      const end = ENDS[kind];
      return end.state === state && 'cause' in end ? [{ url, cause: end.cause }] : [];
    });
  const [failed, skipped] = [endingAs('failed'), endingAs('skipped')];
  assert.deepEqual(
    letters.map(({ url, cause }) => [url, cause]).sort(),
    failed.map(({ url, cause }) => [url, cause]).sort(),
  );

  const requested = new Set(records.map(({ data }) => data.requested));
  for (const { url, kind } of plan)
    if (kind === 'twin' && !requested.has(url)) skipped.push({ url, cause: 'duplicate' });
  assert.deepEqual(counts, {
    queued: 0,
    active: 0,
    done: records.length,
    failed: failed.length,
    skipped: skipped.length,
    failures: tally(failed.map(({ cause }) => cause)),
    skips: tally(skipped.map(({ cause }) => cause)),
  });
}
