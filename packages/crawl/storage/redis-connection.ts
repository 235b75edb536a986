import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { Redis } from 'ioredis';
import { Deadline, ignore, messageOf, TimeoutError } from '../../base/index.ts';
import { QueueError } from '../model/errors.ts';
import type { QueueObserver } from '../model/queue.ts';
import { LOST_DATA, type Script } from './redis-lua.ts';

export type Argument = string | number;
type ScriptCommand = (key: string, values: Argument[]) => Promise<[writes: number, result?: unknown]>;

/** A call that takes longer than this means an outage. It fails then, unless a running crawl is waiting for it. */
const CALL_TIMEOUT_MS = 15_000;
const MAX_OUTAGE_MS = 600_000;
/** What a call still gets once its crawl is being given up. */
const STOPPING_TIMEOUT_MS = 3000;
const CONNECT_TIMEOUT_MS = 5000;
const MAX_RECONNECT_DELAY_MS = 1000;
const SCAN_COUNT = 1000;
/** What a server answers while it starts, runs a long script, or has just been made a replica. */
const PASSING_REFUSAL = /^(?:LOADING|BUSY|READONLY|MASTERDOWN|UNBLOCKED)\b/;

export const NO_CLUSTER =
  "Redis Cluster is not supported, because a crawl's keys must be changed together. Use a Redis with one primary.";

/** One crawl's connection to Redis. It waits out an outage, and notices if Redis comes back without its data. */
export class RedisConnection {
  /** The name under which Redis counts this connection's writes. */
  readonly id = randomUUID();
  /** What all keys of the crawl start with. */
  readonly prefix: string;
  readonly #commands = new Map<string, ScriptCommand>();
  readonly #closed = new AbortController();
  readonly #observers = new Set<QueueObserver>();
  #writes = 0;
  #writesBeforeReconnect = 0;
  #hasLostData = false;
  #isDown = false;
  #droppedAt = 0;

  private constructor(
    readonly redis: Redis,
    private readonly address: string,
    readonly name: string,
  ) {
    this.prefix = `dragline-crawl:${name}:`;
    setMaxListeners(0, this.#closed.signal);
    redis.on('reconnecting', () => this.#setDown(true));
    redis.on('connect', () => (this.#writesBeforeReconnect = this.#writes));
    redis.on('ready', () => this.#setDown(false));
  }

  static async open(Client: typeof Redis, url: string, name: string): Promise<RedisConnection> {
    // The client keeps each call until it is connected again, and repeats those whose answer was lost.
    const redis = new Client(url, {
      lazyConnect: true,
      maxRetriesPerRequest: null,
      connectTimeout: CONNECT_TIMEOUT_MS,
      retryStrategy: (times) => Math.min(50 * times, MAX_RECONNECT_DELAY_MS),
      reconnectOnError: ({ message }) => PASSING_REFUSAL.test(message) && 2,
    });
    const { host } = new URL(url);
    let lastError: unknown;
    redis.on('error', (error) => (lastError = error));
    await new Deadline('Redis', CALL_TIMEOUT_MS).race(redis.connect()).catch((cause: unknown) => {
      redis.disconnect();
      const reason = lastError ? messageOf(lastError) : cause instanceof TimeoutError ? 'no answer' : messageOf(cause);
      throw new QueueError(`Cannot reach Redis at ${host}: ${reason}`, { cause });
    });
    // BullMQ copies the client, and a lazy copy whose first connection is cut never recovers.
    redis.options.lazyConnect = false;
    return new RedisConnection(redis, host, name);
  }

  /** Until the returned function is called, calls wait for a Redis that is out of reach, and the observer is told. */
  observe(observer: QueueObserver): () => void {
    this.#observers.add(observer);
    return () => this.#observers.delete(observer);
  }

  /** Gives a call its time limit, and its failure a type. */
  async wait<T>(call: Promise<T>): Promise<T> {
    const [observer] = this.#observers;
    if (!observer) return this.#within(CALL_TIMEOUT_MS, call);
    const watchdog = setInterval(() => this.#dropSilentSocket(), CALL_TIMEOUT_MS);
    try {
      return await new Deadline('Redis', MAX_OUTAGE_MS, observer.signal).race(this.#within(Infinity, call));
    } catch (error) {
      if (error instanceof QueueError && error !== observer.signal.reason) throw error;
      if (!observer.signal.aborted) throw this.#unreachable(MAX_OUTAGE_MS);
      if (this.#isDown) throw this.#unreachable();
      return await this.#within(STOPPING_TIMEOUT_MS, call);
    } finally {
      clearInterval(watchdog);
    }
  }

  /** Runs a script, which must be safe to run twice. */
  run<T>(script: Script, ...values: Argument[]): Promise<T> {
    return this.wait(this.#send<T>(script, values));
  }

  /** Runs a script for someone who would rather have an error than wait for the end of an outage. */
  async runPromptly<T>(script: Script, ...values: Argument[]): Promise<T> {
    if (this.#isDown && this.#observers.size > 0) throw this.#unreachable();
    return this.#within(CALL_TIMEOUT_MS, this.#send<T>(script, values));
  }

  /** Removes the keys that match a pattern, a few at a time so that Redis stays responsive. */
  async removeKeys(pattern: string, isToGo: (key: string) => boolean = () => true): Promise<void> {
    let cursor = '0';
    do {
      const [next, keys] = await this.wait(this.redis.scan(cursor, 'MATCH', pattern, 'COUNT', SCAN_COUNT));
      const toGo = keys.filter(isToGo);
      if (toGo.length > 0) await this.wait(this.redis.unlink(toGo));
      cursor = next;
    } while (cursor !== '0');
  }

  /** The fields of `INFO`. A server that does not allow the command gives none. */
  async info(): Promise<Map<string, string>> {
    const text = await this.wait(this.redis.info().catch(() => ''));
    return new Map([...text.matchAll(/^(\w+):(.*)$/gm)].map(([, name = '', value = '']) => [name, value]));
  }

  close(): void {
    this.#closed.abort();
    this.#observers.clear();
    this.redis.disconnect();
  }

  async #send<T>(script: Script, values: Argument[]): Promise<T> {
    if (this.#hasLostData) throw new Error(LOST_DATA);
    const [writes, result] = await this.#commandOf(script)(`${this.prefix}meta`, [...values, this.id, this.#writes]);
    // A call that was sent again carries an old count, so the script's own check may have let it pass.
    if (writes > 0 && writes <= this.#writesBeforeReconnect) throw new Error(LOST_DATA);
    this.#writes = Math.max(this.#writes, writes);
    return (result ?? null) as T;
  }

  /** The client sends a script's text once for each connection, and after that its hash. */
  #commandOf({ lua }: Script): ScriptCommand {
    let command = this.#commands.get(lua);
    if (!command) {
      const name = `dragline${this.#commands.size}`;
      this.redis.defineCommand(name, { numberOfKeys: 1, lua });
      command = (Reflect.get(this.redis, name) as ScriptCommand).bind(this.redis);
      this.#commands.set(lua, command);
    }
    return command;
  }

  async #within<T>(timeout: number, call: Promise<T>): Promise<T> {
    call.catch(ignore);
    try {
      return await new Deadline('Redis', timeout, this.#closed.signal).race(call);
    } catch (cause) {
      if (this.#closed.signal.aborted) throw new QueueError('The Redis queue is closed.');
      throw cause instanceof TimeoutError ? this.#unreachable(timeout) : this.#failure(cause);
    }
  }

  #unreachable(milliseconds?: number): QueueError {
    const problem = milliseconds === undefined ? 'is out of reach' : `did not answer for ${milliseconds} ms`;
    return new QueueError(`Redis at ${this.address} ${problem}.`, { retryable: true });
  }

  #failure(cause: unknown): QueueError {
    const message = messageOf(cause);
    if (/\b(?:CROSSSLOT|MOVED \d+|CLUSTERDOWN)\b|non local key/.test(message))
      return new QueueError(NO_CLUSTER, { cause });
    if (!message.includes(LOST_DATA)) return new QueueError(`Redis failed: ${message}`, { cause });
    this.#hasLostData = true;
    return new QueueError(
      `Redis at ${this.address} has lost all or part of the crawl "${this.name}", so the crawl is not complete. ` +
        'Set Redis to "appendonly yes" and "maxmemory-policy noeviction", and run the crawl again with its start URLs. ' +
        'If this error comes back, clear the queue, as --fresh does.',
    );
  }

  /** A connection can go silent without closing. Only a new one finds a server that has come back or moved. */
  #dropSilentSocket(): void {
    if (performance.now() - this.#droppedAt < CALL_TIMEOUT_MS) return;
    this.#droppedAt = performance.now();
    this.redis.stream.destroy();
  }

  #setDown(isDown: boolean): void {
    if (isDown === this.#isDown) return;
    this.#isDown = isDown;
    const message = isDown
      ? `Redis at ${this.address} is out of reach. The crawl waits for it, for up to ${MAX_OUTAGE_MS / 60_000} minutes.`
      : `Redis at ${this.address} is back.`;
    for (const observer of this.#observers) observer.onOutage(isDown, message);
  }
}
