import { EventEmitter, setMaxListeners } from 'node:events';
import {
  CALL_RULES,
  type CallOptions,
  checkOptions,
  checkValue,
  Deadline,
  DisconnectedError,
  ignore,
  InvalidArgumentError,
  is,
  isRecord,
  type ProxyOption,
  show,
  withCallerStack,
} from '../base/index.ts';
import { loadCookieHeaders, type SpiderPage, type StateSource } from '../page/index.ts';
import { Dispatcher } from './dispatcher.ts';
import type { PoolEvents, PoolStats } from './events.ts';
import { HostLimiter, hostOf } from './host-limiter.ts';
import { type Lease, PageLease, type PoolParts } from './lease.ts';
import { mapConcurrently, type MapResult } from './map.ts';
import { checkSource, type PoolOptions, RETRY_RULE, type Settings, settingsOf, type SourceOptions } from './options.ts';
import { defaultRetryPolicy, type RetryPolicy } from './retry-policy.ts';
import { type RunOptions, runTask, type TaskContext } from './run-task.ts';
import { type NetworkPath, Source } from './source.ts';

/** The options of `map`. */
export interface MapOptions extends Omit<RunOptions, 'url'> {
  /**
   * The most inputs that may be running, or have a result that has not been read. By default it is the number of pages
   * in the pool, or 1,000 if that is more and the pool has limits for each host.
   */
  concurrency?: number;
}

const URL_RULE = is.rule('an http or https URL', (value) => hostOf(value) !== null);
const TASK_RULES = { ...CALL_RULES, retry: RETRY_RULE };
const ITERABLE = is.rule(
  'an array or another iterable',
  (value) => typeof value === 'object' && !!value && (Symbol.iterator in value || Symbol.asyncIterator in value),
);
const ACQUIRE_TIMEOUT_MS = 60_000;
const DRAIN_TIMEOUT_MS = 30_000;
/** With limits for each host, `map` reads this far ahead to find one that is due. */
const LOOKAHEAD_INPUTS = 1000;

/** Lends pages from any mix of browsers, and keeps working while they crash, freeze and are replaced. */
export class BrowserPool extends EventEmitter<PoolEvents> implements AsyncDisposable {
  readonly #settings: Settings;
  readonly #retry: RetryPolicy | false;
  readonly #parts: PoolParts;
  readonly #limitsHosts: boolean;
  /** Sources that were removed, while they drain. */
  readonly #leaving = new Set<Source>();
  readonly #tasks = new Set<Promise<unknown>>();
  readonly #abandoned = new AbortController();
  readonly #totals: PoolStats['totals'] = {
    completed: 0,
    failed: 0,
    launch: 0,
    launchfailed: 0,
    retire: 0,
    rotate: 0,
    retry: 0,
  };
  #sourceCount = 0;
  #proxyTurn = 0;
  #closing: Promise<void> | undefined;

  /** Creates a pool. No browser is started until the first task needs one. */
  constructor(options: PoolOptions = {}) {
    super();
    this.#settings = settingsOf(options);
    this.#retry = options.retry ?? defaultRetryPolicy;
    this.#limitsHosts = !!options.pacing || options.maxPagesPerHost !== undefined;
    const hosts = new HostLimiter(options.pacing, this.#settings.maxPagesPerHost);
    const dispatcher = new Dispatcher(hosts, this.#settings.maxQueue);
    this.#parts = {
      hosts,
      dispatcher,
      leases: new Map(),
      wake: () => dispatcher.dispatch(),
      nextProxy: (avoid) => this.#nextProxy(avoid),
      emit: (name, ...args) => this.#report(name, args),
    };
    setMaxListeners(0, this.#abandoned.signal);
    for (const source of options.sources ?? [{}]) this.addSource(source);
  }

  /** @internal The options of every page. */
  get pageOptions(): PoolOptions['page'] {
    return this.#settings.page;
  }

  /** @internal The ways by which its pages may reach the network, for requests that must go as theirs do. */
  get networkPaths(): NetworkPath[] {
    return [...this.#parts.dispatcher.sources.values()].flatMap((source) => source.networkPaths);
  }

  /** @internal Gives the `Cookie` header that a new page sends to each URL, from its `state` or its browser's own session. */
  async loadCookieHeaders(): Promise<(url: URL) => string> {
    const state =
      this.#settings.isolation === 'browser-session' ? await this.#browserSession() : this.#settings.page.state;
    return state === undefined ? () => '' : loadCookieHeaders('new BrowserPool', state);
  }

  /**
   * Borrows a page until `release()` is called, waiting up to 60 seconds by default for one to come free. If its
   * browser dies, the page moves to another by itself.
   */
  async acquire(options?: CallOptions & { url?: string | URL }): Promise<Lease> {
    checkOptions('acquire', options, { ...CALL_RULES, url: URL_RULE });
    this.#checkOpen('acquire');
    try {
      const deadline = Deadline.from('acquire', options, ACQUIRE_TIMEOUT_MS);
      const grant = await this.#parts.dispatcher.request({ host: hostOf(options?.url) }, deadline);
      return new PageLease(grant, this.#parts, true);
    } catch (error) {
      throw error === options?.signal?.reason ? error : withCallerStack(error);
    }
  }

  /**
   * Runs a task on a page, and retries it if the kind of failure makes that worthwhile. So a task may run more than
   * once.
   */
  async run<T>(task: (page: SpiderPage, context: TaskContext) => T | Promise<T>, options: RunOptions = {}): Promise<T> {
    checkValue('run: the task', task, is.function);
    checkOptions('run', options, { ...TASK_RULES, url: URL_RULE });
    this.#checkOpen('run');
    options.signal?.throwIfAborted();
    const { timeout = this.#settings.taskTimeout, retry = this.#retry, url } = options;
    const stop = new AbortController();
    const stopWatching = [options.signal, this.#abandoned.signal].map((signal) =>
      new Deadline('run', Infinity, signal).watch((reason) => stop.abort(reason)),
    );
    const running = runTask(this.#parts, task, { timeout, retry, url, signal: stop.signal });
    this.#tasks.add(running);
    try {
      const value = await running;
      this.#totals.completed++;
      return value;
    } catch (error) {
      this.#totals.failed++;
      throw error;
    } finally {
      this.#tasks.delete(running);
      for (const each of stopWatching) each();
    }
  }

  /** Runs a task for each input, and yields each result or failure beside its input, as they come. */
  map<Input, Value>(
    inputs: Iterable<Input> | AsyncIterable<Input>,
    task: (page: SpiderPage, input: Input, context: TaskContext) => Value | Promise<Value>,
    options: MapOptions = {},
  ): AsyncGenerator<MapResult<Input, Value>, void> {
    checkValue('map: the inputs', inputs, ITERABLE);
    checkValue('map: the task', task, is.function);
    checkOptions('map', options, { ...TASK_RULES, concurrency: is.positiveCount });
    this.#checkOpen('map');
    const { concurrency, signal, ...each } = options;
    const run = (input: Input, stop: AbortSignal): Promise<Value> => {
      const url = (isRecord(input) && !(input instanceof URL) ? input.url : input) as string;
      return this.run((page, context) => task(page, input, context), {
        ...each,
        signal: stop,
        url: hostOf(url) ? url : undefined,
      });
    };
    const window = (): number => {
      // An endless source of inputs must not go on failing for ever on a closed pool.
      this.#checkOpen('map');
      const { capacity } = this.#parts.dispatcher;
      const wanted = concurrency ?? Math.max(capacity, this.#limitsHosts ? LOOKAHEAD_INPUTS : 0);
      return Math.max(1, Math.min(wanted, capacity + this.#settings.maxQueue));
    };
    return mapConcurrently(inputs, run, window, signal);
  }

  /**
   * Moves a borrowed page to a fresh context, on the next source or proxy if there is one. It may take 60 seconds by
   * default. The page keeps its cookies and storage unless `keepState` is `false`.
   */
  async rotate(page: SpiderPage, options?: CallOptions & { keepState?: boolean }): Promise<void> {
    checkOptions('rotate', options, { ...CALL_RULES, keepState: is.boolean });
    const lease = this.#parts.leases.get(page);
    if (!lease || page.core.failure) throw new InvalidArgumentError('rotate: the page is not on loan from this pool.');
    await lease.rotate(Deadline.from('rotate', options, ACQUIRE_TIMEOUT_MS), options?.keepState ?? true);
  }

  /** Adds a source of browsers, and returns its id. */
  addSource(options: SourceOptions): string {
    checkSource(options);
    if (options.proxy !== undefined && this.#settings.isolation === 'browser-session')
      throw new InvalidArgumentError('addSource: a proxy needs a context, so isolation cannot be "browser-session".');
    this.#checkOpen('addSource');
    const { sources } = this.#parts.dispatcher;
    const { id = `source-${++this.#sourceCount}` } = options;
    if (sources.has(id)) throw new InvalidArgumentError(`addSource: the pool has a source ${show(id)} already.`);
    sources.set(id, new Source(id, options, this.#settings, this.#parts));
    this.#parts.wake();
    return id;
  }

  /**
   * Removes a source, by its id or by the options object that it was added with. Resolves when its pages have been
   * returned and its browser is closed or disconnected.
   */
  async removeSource(which: string | SourceOptions): Promise<void> {
    const { sources } = this.#parts.dispatcher;
    const source = [...sources.values()].find(({ id, options }) => id === which || options === which);
    if (!source)
      throw new InvalidArgumentError(
        `removeSource: the pool has no such source. It has: ${[...sources.keys()].join(', ')}.`,
      );
    sources.delete(source.id);
    this.#leaving.add(source);
    this.#parts.wake();
    await source.stop('removed');
    this.#leaving.delete(source);
  }

  /** Whether the pool has sources, and every one of them has `acceptInsecureCerts` or Chrome's flag for that. */
  get acceptsInsecureCerts(): boolean {
    const sources = [...this.#parts.dispatcher.sources.values()];
    return sources.length > 0 && sources.every((source) => source.acceptsInsecureCerts);
  }

  /** Returns the present state of the browsers, the sources and the queue, and the totals so far. */
  stats(): PoolStats {
    const { dispatcher, leases } = this.#parts;
    return {
      browsers: this.#allSources().flatMap(({ browsers }) => [...browsers].map(({ stats }) => stats)),
      sources: [...dispatcher.sources.values()].map(({ stats }) => stats),
      queued: dispatcher.queued,
      active: [...leases.keys()].filter(({ core }) => core.lender).length,
      totals: { ...this.#totals },
    };
  }

  /**
   * Stops taking new work and lets running work finish, for 30 seconds by default. It then fails what is left, and
   * closes or disconnects every browser.
   */
  async close(options?: CallOptions): Promise<void> {
    checkOptions('pool.close', options, CALL_RULES);
    this.#closing ??= this.#close(Deadline.from('pool.close', options, DRAIN_TIMEOUT_MS));
    await this.#closing;
  }

  /** Closes the pool at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(deadline: Deadline): Promise<void> {
    const { dispatcher, leases } = this.#parts;
    const isBusy = (): boolean => this.#tasks.size + leases.size + dispatcher.queued > 0;
    while (isBusy() && deadline.remaining > 0 && !deadline.signal?.aborted) await deadline.sleep(10).catch(ignore);
    const reason = new DisconnectedError('The pool is closed.', { retryable: false });
    this.#abandoned.abort(reason);
    dispatcher.rejectAll(reason);
    for (const lease of leases.values()) void lease.end(false);
    const sources = this.#allSources();
    const stopped = sources.map((source) => source.stop('closed'));
    for (const { browsers } of sources) for (const browser of browsers) browser.shutDown();
    await Promise.all(stopped);
    dispatcher.sources.clear();
    dispatcher.rejectAll(reason);
    dispatcher.dispatch();
  }

  async #browserSession(): Promise<StateSource> {
    return { cookies: await this.run((page) => page.cookies()) };
  }

  #allSources(): Source[] {
    return [...this.#parts.dispatcher.sources.values(), ...this.#leaving];
  }

  #checkOpen(label: string): void {
    if (this.#closing) throw new DisconnectedError(`${label}: the pool is closed.`, { retryable: false });
  }

  #nextProxy(avoid: ProxyOption | undefined): ProxyOption | undefined {
    const { proxies } = this.#settings;
    const next = (): ProxyOption | undefined => proxies[this.#proxyTurn++ % proxies.length];
    const proxy = next();
    return proxy === avoid ? next() : proxy;
  }

  /** What a listener throws is raised on its own, so that it cannot leave the pool half way through a change. */
  #report(name: keyof PoolEvents, args: unknown[]): void {
    this.#totals[name]++;
    try {
      (this as EventEmitter).emit(name, ...args);
    } catch (error) {
      queueMicrotask(() => {
        throw error;
      });
    }
  }
}
