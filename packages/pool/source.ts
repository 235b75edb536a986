import { backoffMs, type ProxyOption } from '../base/index.ts';
import { type Browser, chooseBrowser, connectInSteps, launch, type LaunchOptions } from '../browser/index.ts';
import type { Engine } from '../protocol/index.ts';
import { BusyPeriod } from './busy-period.ts';
import type { LaunchReason, PoolCallbacks, PoolStats, RetireReason } from './events.ts';
import type { Settings, SourceOptions } from './options.ts';
import { type BrowserSource, PooledBrowser } from './pooled-browser.ts';

const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 30_000;
/** A Selenium Grid gives up on a queued request after 300 seconds by default, and its own error is the better one. */
const CONNECT_TIMEOUT_MS = 330_000;
const CONNECT_STEP_TIMEOUT_MS = 15_000;
/** A browser that is lost this soon counts against its source, so that one that always dies is not started in a tight loop. */
const EARLY_DEATH_MS = 1000;

const retryDelay = (failures: number): number => backoffMs(failures, FIRST_BACKOFF_MS, MAX_BACKOFF_MS);

/** What decides how a page reaches the network. */
export interface NetworkPath {
  /** The proxy of its context, which wins over that of its browser. */
  contextProxy: ProxyOption | undefined;
  /** How its browser is launched, or `null` if it is connected to. */
  launch: LaunchOptions | null;
  /** Which browser is launched. It may have to search the machine, and throws `LaunchError` if there is none. */
  engine(): Engine;
}

/** One place to get browsers. It has one that takes tasks, and any number that are draining. */
export class Source implements BrowserSource {
  readonly maxPages: number;
  readonly browsers = new Set<PooledBrowser>();
  /** When the start that is under way began. */
  startingSince: number | null = null;
  failures = 0;
  lastError: unknown;
  failedAt = 0;
  retryAt = 0;
  hasStarted = false;
  /** Whether its endpoint has no room for now, and is still worth waiting for. */
  isBusy = false;
  readonly #busyPeriod: BusyPeriod;
  #starting: Promise<void> = Promise.resolve();
  #wanted: LaunchReason | null = null;
  #earlyDeaths = 0;
  #engine: Engine | undefined;
  #retireReason: RetireReason | null = null;
  readonly #stopped = new AbortController();

  constructor(
    readonly id: string,
    readonly options: SourceOptions,
    private readonly settings: Settings,
    readonly pool: PoolCallbacks,
  ) {
    this.maxPages = options.maxPages ?? 4;
    this.#busyPeriod = new BusyPeriod(options.busyTimeout);
  }

  /** The browser that takes tasks. */
  get current(): PooledBrowser | undefined {
    for (const pooled of this.browsers) if (pooled.state === 'ready' && pooled.browser.connected) return pooled;
    return undefined;
  }

  /** Tabs in use. Those of a dead browser take up no room. */
  get pages(): number {
    return [...this.browsers].reduce((sum, { pages, state }) => sum + (state === 'closing' ? 0 : pages), 0);
  }

  get isDown(): boolean {
    return this.failures > 0 && !this.current;
  }

  get acceptsInsecureCerts(): boolean {
    const { launch: launchOptions, acceptInsecureCerts, capabilities } = this.options;
    if (launchOptions?.args?.some((arg) => /^--?ignore-certificate-errors(?:=|$)/.test(arg))) return true;
    return launchOptions?.acceptInsecureCerts ?? acceptInsecureCerts ?? capabilities?.acceptInsecureCerts === true;
  }

  /** One for each proxy that its pages may get. */
  get networkPaths(): NetworkPath[] {
    const { proxy, endpoint, protocol, launch: launchOptions = {} } = this.options;
    const { proxies, page } = this.settings;
    const contextProxies = proxy === undefined && proxies.length > 0 ? proxies : [proxy ?? page.proxy];
    const engine = (): Engine => (this.#engine ??= chooseBrowser({ protocol, ...launchOptions }).browser);
    return contextProxies.map((contextProxy) => ({
      contextProxy,
      launch: endpoint === undefined ? launchOptions : null,
      engine,
    }));
  }

  get stats(): PoolStats['sources'][number] {
    const state = this.current ? 'ready' : this.startingSince !== null ? 'starting' : this.isDown ? 'down' : 'idle';
    return { id: this.id, maxPages: this.maxPages, state, failures: this.failures };
  }

  spareRoom(): number {
    return this.maxPages - this.pages - (this.current?.warmPages ?? 0);
  }

  nextProxy(avoid: ProxyOption | undefined): ProxyOption | undefined {
    return this.options.proxy ?? this.pool.nextProxy(avoid);
  }

  onRetire(pooled: PooledBrowser, reason: RetireReason): void {
    const diedEarly = reason === 'lost' && performance.now() - pooled.startedAt < EARLY_DEATH_MS && pooled.served === 0;
    this.#earlyDeaths = diedEarly ? this.#earlyDeaths + 1 : 0;
    if (this.#earlyDeaths > 1) this.retryAt = performance.now() + retryDelay(this.#earlyDeaths - 1);
    if (reason !== 'idle') this.#wanted = 'replacement';
    this.pool.wake();
  }

  /** Starts a browser if one is needed and may be tried now. Returns the milliseconds until it is worth asking again. */
  startIfNeeded(hasDemand: boolean): number {
    if (this.current || this.startingSince !== null || this.#retireReason || !(hasDemand || this.#wanted))
      return Infinity;
    // An endpoint may allow only one connection, so the next waits until the last has gone.
    if (this.options.endpoint !== undefined && this.browsers.size > 0) return Infinity;
    // The loss of a browser is reported, with its reason, before its successor is started.
    if ([...this.browsers].some(({ state }) => state === 'ready')) return Infinity;
    const wait = this.retryAt - performance.now();
    if (wait > 0) return wait;
    this.#starting = this.#start(this.failures > 0 ? 'recovery' : (this.#wanted ?? 'demand'));
    return Infinity;
  }

  /** Starts no more browsers, and resolves when those that it has are drained and gone. */
  async stop(reason: RetireReason): Promise<void> {
    this.#retireReason ??= reason;
    this.#stopped.abort();
    for (const pooled of this.browsers) pooled.retire(reason);
    await this.#starting;
    await Promise.all([...this.browsers].map(({ ended }) => ended));
  }

  async #start(reason: LaunchReason): Promise<void> {
    this.startingSince = performance.now();
    try {
      const pooled = new PooledBrowser(await this.#open(), this, this.settings);
      this.failures = 0;
      this.lastError = undefined;
      this.isBusy = false;
      this.#busyPeriod.end();
      this.hasStarted = true;
      this.#wanted = null;
      this.browsers.add(pooled);
      void pooled.ended.then(() => {
        this.browsers.delete(pooled);
        this.pool.wake();
      });
      this.pool.emit('launch', { source: this.id, pid: pooled.browser.pid, reason });
      if (this.#retireReason) pooled.retire(this.#retireReason);
      setImmediate(() => pooled.warmUp());
    } catch (cause) {
      const { error, retryIn, isBusy } = this.#busyPeriod.onFailure(cause, retryDelay(++this.failures));
      this.isBusy = isBusy;
      this.lastError = error;
      this.failedAt = performance.now();
      this.retryAt = this.failedAt + retryIn;
      if (!this.#retireReason) this.pool.emit('launchfailed', { source: this.id, error, retryIn, isBusy });
    }
    this.startingSince = null;
    this.pool.wake();
  }

  #open(): Promise<Browser> {
    const { endpoint, protocol, headers, capabilities, connectTimeout, launch: launchOptions } = this.options;
    const acceptInsecureCerts = launchOptions?.acceptInsecureCerts ?? this.options.acceptInsecureCerts;
    const common = { heartbeat: this.settings.health, signal: this.#stopped.signal };
    if (endpoint === undefined) return launch({ protocol, ...common, ...launchOptions, acceptInsecureCerts });
    const timeout = connectTimeout ?? CONNECT_TIMEOUT_MS;
    return connectInSteps(
      endpoint,
      { ...common, protocol, headers, capabilities, acceptInsecureCerts, retries: 1, timeout },
      connectTimeout ?? CONNECT_STEP_TIMEOUT_MS,
      { leavesBusyToCaller: true },
    );
  }
}
