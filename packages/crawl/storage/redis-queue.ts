import { createHash, randomUUID } from 'node:crypto';
import type * as Bull from 'bullmq';
import type { Redis } from 'ioredis';
import { z } from 'zod';
import { Deadline, ignore, messageOf, TimeoutError, UnsupportedError, withoutCredentials } from '../../base/index.ts';
import { check } from '../model/check.ts';
import { QueueError } from '../model/errors.ts';
import type { CrawlQueue, DeadLetter, HostPolicy, Job, Outcome, QueueCounts, QueuedRequest } from '../model/queue.ts';
import { countsOf, hostOfRequest, MAX_STORED_COUNT } from './queue-shared.ts';
import * as scripts from './redis-scripts.ts';
import { RedisValues } from './redis-values.ts';
import { otherFormat } from './sqlite-file.ts';

/** The options of a `RedisQueue`. */
export interface RedisQueueOptions {
  /** Workers with the same name share one crawl. The default is `crawl`. */
  name?: string;
  /** The milliseconds after which the jobs of a silent worker are taken over, 10,000 by default. */
  lease?: number;
}

interface Payload {
  request: QueuedRequest;
  attempts: number;
}

const FORMAT = '1';
const PREFIX = 'dragline';
const BATCH_SIZE = 1000;
const MAX_CLAIM_TRIES = 20;
const CALL_TIMEOUT_MS = 15_000;
const CLOSE_TIMEOUT_MS = 2000;
const OPTIONS = z
  .strictObject({ name: z.string().regex(/^[\w.-]+$/), lease: z.int().min(200).max(3_600_000) })
  .partial();

const idOf = (key: string): string => `r${createHash('sha256').update(key).digest('base64url').slice(0, 22)}`;

/** A queue that many workers share, on BullMQ. It needs the packages `bullmq` and `ioredis`. */
export class RedisQueue implements CrawlQueue {
  /** @internal */
  readonly shared: RedisValues;
  readonly #queue: Bull.Queue<Payload>;
  readonly #worker: Bull.Worker<Payload>;
  readonly #held = new Map<Job, { job: Bull.Job<Payload>; token: string }>();
  readonly #renewal: NodeJS.Timeout;
  #isWorking = false;
  #closing: Promise<void> | undefined;

  private constructor(
    bull: typeof Bull,
    private readonly redis: Redis,
    private readonly name: string,
    private readonly lease: number,
  ) {
    this.shared = new RedisValues(redis, this.#key('shared:'));
    const shared = { connection: redis, prefix: PREFIX };
    const leasing = { lockDuration: lease, stalledInterval: Math.ceil(lease / 4), maxStalledCount: MAX_STORED_COUNT };
    this.#queue = new bull.Queue<Payload>(name, { ...shared, streams: { events: { maxLen: 100 } } });
    this.#worker = new bull.Worker<Payload>(name, null, { ...shared, ...leasing, autorun: false });
    // A lost connection shows in the calls that it fails.
    this.#queue.on('error', ignore);
    this.#worker.on('error', ignore);
    this.#renewal = setInterval(() => this.#renew(), lease / 4).unref();
  }

  /** Connects to a `redis:` or `rediss:` address. */
  static async connect(url: string, options: RedisQueueOptions = {}): Promise<RedisQueue> {
    check('RedisQueue.connect', url, z.url({ protocol: /^rediss?$/, error: 'expected a redis:// or rediss:// URL' }));
    check('RedisQueue.connect', options, OPTIONS);
    const [bull, { Redis }] = await Promise.all([import('bullmq'), import('ioredis')]).catch((cause: unknown) => {
      throw new UnsupportedError('A Redis queue needs two more packages. Run: npm install bullmq ioredis', { cause });
    });
    const redis = new Redis(url, { lazyConnect: true, maxRetriesPerRequest: null, connectTimeout: 5000 });
    let lastError: unknown;
    redis.on('error', (error) => (lastError = error));
    await inTime(redis.connect()).catch((cause: unknown) => {
      redis.disconnect();
      throw new QueueError(`Cannot reach Redis at ${new URL(url).host}: ${messageOf(lastError ?? cause)}`, { cause });
    });
    const queue = new RedisQueue(bull, redis, options.name ?? 'crawl', options.lease ?? 10_000);
    try {
      const format = await queue.remember('format', FORMAT);
      if (format === FORMAT) return queue;
      throw new QueueError(otherFormat('The Redis queue', format, FORMAT));
    } catch (error) {
      await queue.close();
      throw error;
    }
  }

  async add(requests: readonly QueuedRequest[]): Promise<number> {
    let added = 0;
    for (let start = 0; start < requests.length; start += BATCH_SIZE) {
      const batch = requests.slice(start, start + BATCH_SIZE);
      const states = await inTime(this.redis.hmget(this.#key('states'), ...batch.map(({ key }) => idOf(key))));
      const unseen = batch.filter((_, index) => states[index] === null);
      if (unseen.length === 0) continue;
      // The job comes first: a death between the two steps must not leave a URL that is seen and not queued.
      await this.#enqueue(unseen);
      const ids = unseen.map(({ key }) => idOf(key));
      added += await this.#runScript(scripts.MARK_OPEN, ['states'], ids);
    }
    return added;
  }

  /** @internal */
  async hasSeen(keys: readonly string[]): Promise<boolean[]> {
    if (keys.length === 0) return [];
    return (await inTime(this.redis.hmget(this.#key('states'), ...keys.map(idOf)))).map((state) => state !== null);
  }

  async claim(maxPages: number): Promise<Job | null> {
    if (!this.#isWorking) {
      this.#isWorking = true;
      await inTime(this.#worker.startStalledCheckTimer());
    }
    for (let tries = 0; tries < MAX_CLAIM_TRIES; tries++) {
      const token = randomUUID();
      const job = (await inTime(this.#worker.getNextJob(token, { block: false }))) as Bull.Job<Payload> | undefined;
      if (!job) return null;
      const { request, attempts } = job.data;
      const host = hostOfRequest(request);
      const delay = await this.#runScript(
        scripts.ADMIT,
        ['states', 'tallies', 'active', `host:${host}`, `active:${host}`],
        // A dead worker's page keeps its place under the limit until its job has been taken over.
        [idOf(request.key), 2 * this.lease, Math.min(maxPages, Number.MAX_SAFE_INTEGER)],
      );
      if (delay === 0) {
        const claimed = { request, host, attempt: attempts + 1 };
        this.#held.set(claimed, { job, token });
        return claimed;
      }
      if (delay === scripts.ALREADY_ENDED) await inTime(job.moveToCompleted(null, token, false));
      else await inTime(job.moveToDelayed(Date.now() + (delay > 0 ? delay : 500), token));
      if (delay === scripts.AT_PAGE_LIMIT) return null;
    }
    return null;
  }

  takeTurn(host: string, { gap, concurrency }: HostPolicy): Promise<number> {
    const values = [Math.ceil(gap), Math.min(concurrency, MAX_STORED_COUNT)];
    return this.#runScript(scripts.TAKE_TURN, [`host:${host}`], values);
  }

  async hold(host: string, milliseconds: number): Promise<void> {
    await this.#runScript(scripts.HOLD, [`host:${host}`], [Math.ceil(milliseconds)]);
  }

  async reserve({ request }: Job, key: string): Promise<boolean> {
    const alias = `alias ${idOf(request.key)}`;
    return (await this.#setOnce('states', idOf(key), alias)) === alias;
  }

  async settle(claimed: Job, outcome: Outcome): Promise<void> {
    const { job, token } = this.#held.get(claimed) ?? {};
    if (!job || !token) return;
    const { request, host, attempt } = claimed;
    const cause = 'cause' in outcome ? outcome.cause : '';
    const letter =
      outcome.state === 'failed' ? JSON.stringify({ request, cause, error: outcome.error, attempts: attempt }) : '';
    const keys = ['states', 'tallies', 'active', `active:${host}`, 'dead'];
    try {
      await this.#runScript(scripts.SETTLE, keys, [idOf(request.key), outcome.state, cause, letter]);
      if (outcome.state === 'queued' && outcome.isAttempt) await inTime(job.updateData({ request, attempts: attempt }));
      if (outcome.state !== 'queued') await inTime(job.moveToCompleted(null, token, false));
      else if (outcome.delay > 0) await inTime(job.moveToDelayed(Math.ceil(Date.now() + outcome.delay), token));
      else await inTime(job.moveToWait(token));
    } catch (error) {
      // This worker was taken for dead, and another has the job.
      if (!/missing (?:lock|key)|lock mismatch|not in the active state/i.test(messageOf(error))) throw error;
    } finally {
      this.#held.delete(claimed);
    }
  }

  async counts(): Promise<QueueCounts> {
    // In this order, so that a job which ends meanwhile is counted twice rather than missed.
    const jobs = await inTime(this.#queue.getJobCounts('waiting', 'delayed', 'active'));
    const { waiting = 0, delayed = 0, active = 0 } = jobs;
    const tallies = Object.entries(await inTime(this.redis.hgetall(this.#key('tallies')))).map(([field, count]) => {
      const [state = '', ...cause] = field.split(' ');
      return { state, cause: cause.join(' '), count: Number(count) };
    });
    return countsOf(waiting + delayed, active, tallies);
  }

  async deadLetters(limit = 1000): Promise<DeadLetter[]> {
    const letters: DeadLetter[] = [];
    for await (const { request, ...letter } of this.#scanDeadLetters()) {
      if (letters.length >= limit) break;
      letters.push({ url: withoutCredentials(request.url), ...letter });
    }
    return letters;
  }

  async requeue(): Promise<number> {
    let count = 0;
    for await (const { request, cause } of this.#scanDeadLetters()) {
      // The letter goes last, so that a death on the way leaves it to be requeued again.
      await inTime(this.redis.hset(this.#key('states'), idOf(request.key), 'open'));
      await this.#enqueue([request], `-${randomUUID()}`);
      count += await this.#runScript(scripts.REMOVE_DEAD_LETTER, ['tallies', 'dead'], [idOf(request.key), cause]);
    }
    return count;
  }

  remember(name: string, note: string): Promise<string> {
    return this.#setOnce('notes', name, note);
  }

  /** @internal */
  recall(name: string): Promise<string | null> {
    return inTime(this.redis.hget(this.#key('notes'), name));
  }

  async clear(): Promise<void> {
    await inTime(this.#queue.obliterate({ force: true }));
    let cursor = '0';
    do {
      const [next, keys] = await inTime(this.redis.scan(cursor, 'MATCH', this.#key('*'), 'COUNT', BATCH_SIZE));
      if (keys.length > 0) await inTime(this.redis.unlink(keys));
      cursor = next;
    } while (cursor !== '0');
    await this.remember('format', FORMAT);
  }

  close(): Promise<void> {
    clearInterval(this.#renewal);
    this.#closing ??= inTime(Promise.all([this.#worker.close(true), this.#queue.close()]), CLOSE_TIMEOUT_MS)
      .catch(ignore)
      .then(() => this.redis.disconnect());
    return this.#closing;
  }

  /** Closes the queue at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *#scanDeadLetters(): AsyncGenerator<Omit<DeadLetter, 'url'> & { request: QueuedRequest }> {
    let cursor = '0';
    do {
      const [next, entries] = await inTime(this.redis.hscan(this.#key('dead'), cursor, 'COUNT', BATCH_SIZE));
      for (const entry of entries.filter((_, index) => index % 2 === 1)) yield JSON.parse(entry);
      cursor = next;
    } while (cursor !== '0');
  }

  async #enqueue(requests: QueuedRequest[], suffix = ''): Promise<void> {
    const jobs = requests.map((request) => ({
      name: 'request',
      data: { request, attempts: 0 },
      opts: { jobId: idOf(request.key) + suffix, removeOnComplete: true },
    }));
    await inTime(this.#queue.addBulk(jobs));
  }

  #renew(): void {
    for (const [{ request, host }, { job, token }] of this.#held) {
      job.extendLock(token, this.lease).catch(ignore);
      this.#runScript(scripts.RENEW, ['active', `active:${host}`], [idOf(request.key), 2 * this.lease]).catch(ignore);
    }
  }

  async #setOnce(hash: string, field: string, value: string): Promise<string> {
    await inTime(this.redis.hsetnx(this.#key(hash), field, value));
    return (await inTime(this.redis.hget(this.#key(hash), field))) ?? value;
  }

  async #runScript(script: string, keys: string[], values: (string | number)[]): Promise<number> {
    const fullKeys = keys.map((key) => this.#key(key));
    return Number(await inTime(this.redis.eval(script, keys.length, ...fullKeys, ...values)));
  }

  #key(name: string): string {
    return `${PREFIX}-crawl:${this.name}:${name}`;
  }
}

/** The client waits for ever for a server that is gone, and a crawl must not. */
async function inTime<T>(call: Promise<T>, timeout = CALL_TIMEOUT_MS): Promise<T> {
  try {
    return await new Deadline('Redis', timeout).race(call);
  } catch (cause) {
    if (cause instanceof TimeoutError) throw new QueueError(`Redis did not answer for ${timeout} ms.`);
    throw new QueueError(`Redis failed: ${messageOf(cause)}`, { cause });
  }
}
