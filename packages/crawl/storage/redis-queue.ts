import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { Deadline, ignore, UnsupportedError, withoutCredentials } from '../../base/index.ts';
import { check } from '../model/check.ts';
import { QueueError } from '../model/errors.ts';
import type {
  CrawlQueue,
  DeadLetter,
  HostPolicy,
  Job,
  Outcome,
  QueueCounts,
  QueuedRequest,
  QueueObserver,
} from '../model/queue.ts';
import { attemptsAfter, countsOf, jobOf, MAX_STORED_COUNT, type Tally } from './queue-shared.ts';
import { NO_CLUSTER, RedisConnection } from './redis-connection.ts';
import { backlogArguments, idOf, requestOf } from './redis-entries.ts';
import { openFormat } from './redis-format.ts';
import { type Lease, RedisJobs } from './redis-jobs.ts';
import * as scripts from './redis-scripts.ts';
import { RedisValues } from './redis-values.ts';

/** The options of a `RedisQueue`. */
export interface RedisQueueOptions {
  /** Workers with the same name share one crawl. The default is `crawl`. */
  name?: string;
  /** The milliseconds after which the jobs of a silent worker are taken over, 10,000 by default. */
  lease?: number;
}

type StoredLetter = Omit<DeadLetter, 'url'> & { request: QueuedRequest };
type Begun = [entry: string, attempts: number, interruptions: number];

const MIN_REDIS_VERSION = 5;
const MAX_CLAIM_STEPS = 100;
const CLOSE_TIMEOUT_MS = 2000;
const OPTIONS = z
  .strictObject({ name: z.string().regex(/^[\w.-]+$/), lease: z.int().min(200).max(3_600_000) })
  .partial();

/**
 * A queue that many workers share. Each host's backlog is a list in Redis, and BullMQ leases the requests that are due.
 * It needs the packages `bullmq` and `ioredis`.
 */
export class RedisQueue implements CrawlQueue {
  /** @internal */
  readonly shared: RedisValues;
  readonly #held = new Map<Job, Lease>();
  #closing: Promise<void> | undefined;

  private constructor(
    private readonly connection: RedisConnection,
    private readonly jobs: RedisJobs,
    /** @internal */
    readonly leaseMs: number,
    private readonly evictionPolicy: string,
  ) {
    this.shared = new RedisValues(connection);
  }

  /** Connects to a `redis:` or `rediss:` address. A queue that an earlier release left there is migrated. */
  static async connect(url: string, options: RedisQueueOptions = {}): Promise<RedisQueue> {
    check('RedisQueue.connect', url, z.url({ protocol: /^rediss?$/, error: 'expected a redis:// or rediss:// URL' }));
    check('RedisQueue.connect', options, OPTIONS);
    const { name = 'crawl', lease = 10_000 } = options;
    const [bull, { Redis }] = await Promise.all([import('bullmq'), import('ioredis')]).catch((cause: unknown) => {
      throw new UnsupportedError('A Redis queue needs two more packages. Run: npm install bullmq ioredis', { cause });
    });
    const connection = await RedisConnection.open(Redis, url, name);
    try {
      const info = await connection.info();
      checkServer(info);
      await openFormat(connection);
      const evictionPolicy = info.get('maxmemory_policy') ?? 'noeviction';
      return new RedisQueue(connection, new RedisJobs(bull, connection, lease), lease, evictionPolicy);
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** @internal */
  observe(observer: QueueObserver): () => void {
    if (this.evictionPolicy !== 'noeviction')
      observer.warn(
        `Redis has the maxmemory-policy ${this.evictionPolicy}, so it may evict keys and lose part of the crawl. Set it to noeviction.`,
      );
    return this.connection.observe(observer);
  }

  async add(requests: readonly QueuedRequest[]): Promise<number> {
    let added = 0;
    for (const batch of batchesOf(requests))
      added += await this.connection.run<number>(scripts.ADD, ...batch.flatMap(backlogArguments));
    return added;
  }

  /** @internal */
  async hasSeen(keys: readonly string[]): Promise<boolean[]> {
    const states: (string | null)[] = [];
    for (const batch of batchesOf(keys))
      states.push(...(await this.connection.run<(string | null)[]>(scripts.STATES, ...batch.map(idOf))));
    return states.map((state) => state !== null);
  }

  /** @internal */
  async defer(requests: readonly QueuedRequest[], maxKept: number): Promise<boolean> {
    for (const batch of batchesOf(requests)) {
      const values = batch.flatMap((request) => [request.depth, ...backlogArguments(request)]);
      if (!(await this.connection.run(scripts.DEFER, Math.min(maxKept, MAX_STORED_COUNT), ...values))) return false;
    }
    return true;
  }

  /** @internal */
  async addDeferred(maxDepth: number): Promise<number> {
    const depth = Math.min(maxDepth, MAX_STORED_COUNT);
    let added = 0;
    for (let cursor = '0'; ;) {
      const step = await this.connection.run<[string, number] | null>(scripts.ADD_DEFERRED, depth, cursor);
      if (!step) return added;
      cursor = step[0];
      added += step[1];
    }
  }

  async claim(maxPages: number): Promise<Job | null> {
    for (let step = 0; step < MAX_CLAIM_STEPS; step++) {
      const lease = await this.jobs.lease();
      if (!lease && !(await this.#releaseNext(maxPages))) return null;
      const job = lease && (await this.#begin(lease));
      if (job) return job;
    }
    return null;
  }

  /** @internal */
  async markStarted(job: Job): Promise<void> {
    const lease = this.#held.get(job);
    if (lease) await this.connection.run(scripts.MARK_STARTED, lease.id, lease.holder);
  }

  takeTurn(host: string, { gap, concurrency }: HostPolicy): Promise<number> {
    return this.connection.run(scripts.TAKE_TURN, host, Math.ceil(gap), Math.min(concurrency, MAX_STORED_COUNT));
  }

  async hold(host: string, milliseconds: number): Promise<void> {
    await this.connection.run(scripts.HOLD, host, Math.ceil(milliseconds));
  }

  /** @internal */
  async forgetPaces(): Promise<void> {
    let cursor = '0';
    do cursor = await this.connection.run(scripts.FORGET_PACES, cursor);
    while (cursor !== '0');
  }

  async reserve({ request }: Job, key: string): Promise<boolean> {
    const alias = `alias ${idOf(request.key)}`;
    return (await this.connection.run(scripts.SET_ONCE, 'states', idOf(key), alias)) === alias;
  }

  async settle(job: Job, outcome: Outcome): Promise<void> {
    const lease = this.#held.get(job);
    if (!lease) return;
    this.#held.delete(job);
    const { state } = outcome;
    const cause = 'cause' in outcome ? outcome.cause : '';
    const attempts = attemptsAfter(job, outcome);
    const letter =
      state === 'failed' ? JSON.stringify({ request: job.request, cause, error: outcome.error, attempts }) : '';
    const delay = state === 'queued' ? Math.ceil(outcome.delay) : 0;
    const values = [lease.id, lease.ticket, lease.holder, state, cause, letter, delay, attempts];
    await this.jobs.end(lease, await this.connection.run(scripts.SETTLE, ...values));
  }

  async counts(): Promise<QueueCounts> {
    return countsIn(await this.connection.runPromptly(scripts.TALLIES));
  }

  /** @internal */
  async awaitCounts(): Promise<QueueCounts> {
    return countsIn(await this.connection.run(scripts.TALLIES));
  }

  async deadLetters(limit = 1000): Promise<DeadLetter[]> {
    // A scan may give an entry twice.
    const letters = new Map<string, DeadLetter>();
    for await (const batch of this.#scanDeadLetters()) {
      for (const { request, ...letter } of batch)
        letters.set(request.key, { url: withoutCredentials(request.url), ...letter });
      if (letters.size >= limit) break;
    }
    return [...letters.values()].slice(0, limit);
  }

  async requeue(): Promise<number> {
    await this.shared.forgetTrouble();
    let count = 0;
    for await (const batch of this.#scanDeadLetters())
      count += await this.connection.run<number>(
        scripts.REQUEUE,
        ...batch.flatMap(({ request }) => backlogArguments(request)),
      );
    return count;
  }

  remember(name: string, note: string): Promise<string> {
    return this.connection.run(scripts.SET_ONCE, 'notes', name, note);
  }

  /** @internal */
  recall(name: string): Promise<string | null> {
    return this.connection.run(scripts.GET_FIELD, 'notes', name);
  }

  async clear(): Promise<void> {
    await this.jobs.drain();
    await this.#removeGenerationsBefore(await this.connection.run<number>(scripts.CLEAR));
  }

  /** @internal */
  async reopen(name: string, expected: string | null, value: string): Promise<boolean> {
    const generation = await this.connection.run<number | null>(scripts.REOPEN, name, expected ?? '', value);
    if (generation !== null) await this.#removeGenerationsBefore(generation);
    return generation !== null;
  }

  close(): Promise<void> {
    this.#closing ??= this.#leave();
    return this.#closing;
  }

  /** Closes the queue at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Nothing uses their keys any more. If the removal is interrupted, the next one makes up for it. */
  #removeGenerationsBefore(generation: number): Promise<void> {
    const { prefix } = this.connection;
    return this.connection.removeKeys(`${prefix}[0-9]*`, (key) => parseInt(key.slice(prefix.length)) < generation);
  }

  /** Moves the next request that is due from its backlog to BullMQ, and says whether there was one. */
  async #releaseNext(maxPages: number): Promise<boolean> {
    const values = [`-${randomUUID()}`, this.leaseMs, Math.min(maxPages, Number.MAX_SAFE_INTEGER)];
    const released = await this.connection.run<[id: string, ticket: string] | null>(scripts.RELEASE, ...values);
    if (released) await this.jobs.add(...released);
    return released !== null;
  }

  async #begin(lease: Lease): Promise<Job | null> {
    const answer = await this.connection.run<Begun | number | null>(
      scripts.BEGIN,
      lease.id,
      lease.ticket,
      lease.holder,
    );
    if (!Array.isArray(answer)) {
      await this.jobs.end(lease, answer);
      return null;
    }
    const [entry, attempts, interruptions] = answer;
    const job = jobOf(requestOf(entry), attempts, interruptions);
    this.#held.set(job, lease);
    return job;
  }

  async *#scanDeadLetters(): AsyncGenerator<StoredLetter[]> {
    let cursor = '0';
    do {
      const [next, fields] = await this.connection.runPromptly<[string, string[]]>(scripts.SCAN_DEAD_LETTERS, cursor);
      yield pairsOf(fields).map(([, letter]) => JSON.parse(letter) as StoredLetter);
      cursor = next;
    } while (cursor !== '0');
  }

  /** Gives back the jobs that were not settled, so that they are not taken for ones that killed their worker. */
  async #leave(): Promise<void> {
    const { redis, prefix, id } = this.connection;
    const deadline = new Deadline('Redis', CLOSE_TIMEOUT_MS);
    const unsettled = [...this.#held.keys()].reverse();
    const givenBack = Promise.all(
      unsettled.map((job) => this.settle(job, { state: 'queued', delay: 0, isAttempt: false })),
    );
    await deadline.race(givenBack.then(() => redis.hdel(`${prefix}meta`, `connection ${id}`))).catch(ignore);
    await deadline.race(this.jobs.close()).catch(ignore);
    this.connection.close();
  }
}

/** Throws if what `INFO` says of a server rules it out. */
function checkServer(info: Map<string, string>): void {
  const version = info.get('redis_version');
  if (info.get('cluster_enabled') === '1') throw new QueueError(NO_CLUSTER);
  if (info.get('role') === 'slave') throw new QueueError('This Redis is a replica. Give the address of its primary.');
  if (version && parseInt(version) < MIN_REDIS_VERSION)
    throw new QueueError(`A Redis queue needs Redis ${MIN_REDIS_VERSION} or later, and the server is ${version}.`);
}

function countsIn(tallyFields: string[]): QueueCounts {
  const fields = new Map(pairsOf(tallyFields));
  const tallies = [...fields].map(([field, count]): Tally => {
    const [state = '', ...cause] = field.split(' ');
    return { state, cause: cause.join(' '), count: Number(count) };
  });
  const active = Number(fields.get('active') ?? 0);
  return countsOf(Number(fields.get('open') ?? 0) - active, active, tallies);
}

function* batchesOf<T>(items: readonly T[]): Generator<T[]> {
  for (let start = 0; start < items.length; start += scripts.BATCH_SIZE)
    yield items.slice(start, start + scripts.BATCH_SIZE);
}

/** Redis gives a hash as one list of names and values. */
function pairsOf(list: string[]): [string, string][] {
  return list.flatMap((name, index): [string, string][] => (index % 2 === 0 ? [[name, list[index + 1] ?? '']] : []));
}
