import { Deadline, ignore, type ProxyOption } from '../base/index.ts';
import type { Browser, BrowserContext } from '../browser/index.ts';
import { recycle, type SharedCookies, type SpiderPage } from '../page/index.ts';
import type { ProtocolAdapter } from '../protocol/index.ts';
import type { BrowserStats, PoolCallbacks, RetireReason } from './events.ts';
import type { Settings } from './options.ts';

/** One tab of a pool. */
export interface PooledTab {
  owner: PooledBrowser;
  adapter: ProtocolAdapter;
  /** Set if the context is this tab's alone. */
  context: BrowserContext | null;
  proxy: ProxyOption | undefined;
  uses: number;
}

/** What a caller needs of its tab. */
export interface TabNeeds {
  /** A context of its own, whatever the pool's isolation. */
  isFresh?: boolean;
  /** The tab that it is leaving, whose source and proxy are best avoided. */
  leaving?: { sourceId: string; proxy: ProxyOption | undefined };
}

/** What a browser needs of its source. */
export interface BrowserSource {
  id: string;
  pool: PoolCallbacks;
  /** How many more tabs the source may have open. */
  spareRoom(): number;
  nextProxy(avoid: ProxyOption | undefined): ProxyOption | undefined;
  onRetire(owner: PooledBrowser, reason: RetireReason): void;
}

type ProxiedContext = { context: BrowserContext; proxy: ProxyOption | undefined };

/** A tab that is reused collects memory, so it is replaced now and then. */
const MAX_TAB_USES = 200;
const RECYCLE_TIMEOUT_MS = 2000;
const SEND_COOKIES_TIMEOUT_MS = 30_000;
const COLLECT_COOKIES_TIMEOUT_MS = 10_000;
/** With `shared-cookies`, this many tabs wait for their proxy's next turn. */
const MAX_IDLE_PROXY_TABS = 16;
const MAX_FAILED_OPENINGS = 3;
const MEMORY_CHECK_INTERVAL_MS = 5000;

/** One browser of a pool, with its tabs. Every tab is counted from before it opens until after it closes. */
export class PooledBrowser {
  state: BrowserStats['state'] = 'ready';
  pages = 0;
  served = 0;
  readonly startedAt = performance.now();
  /** Resolves when the browser is gone. */
  readonly ended: Promise<unknown>;
  readonly #warm: Promise<PooledTab | null>[] = [];
  /** Used tabs of the isolation `shared-cookies`, each with a context and a proxy of its own. */
  readonly #idle: PooledTab[] = [];
  readonly #timer: NodeJS.Timeout;
  #shared: Promise<ProxiedContext> | undefined;
  #lastUsed = this.startedAt;
  #memoryCheckedAt = -Infinity;
  #failedOpenings = 0;

  constructor(
    readonly browser: Browser,
    readonly source: BrowserSource,
    private readonly settings: Settings,
  ) {
    const { retire, idleTimeout } = settings;
    this.#timer = setInterval(() => this.#retireIfDue(), Math.min(1000, retire.afterTime / 2, idleTimeout / 2)).unref();
    this.ended = browser.closed.then((error) => this.onLost(error));
  }

  get warmPages(): number {
    return this.#warm.length + this.#idle.length;
  }

  get usesDefaultContext(): boolean {
    return this.settings.isolation === 'browser-session';
  }

  get stats(): BrowserStats {
    const { pid, engine, protocol } = this.browser;
    const { pages, state, served, warmPages } = this;
    return { source: this.source.id, pid, pages, state, warmPages, served, engine, protocol };
  }

  /** Takes a tab. It counts as use from this tick on. */
  async take(needs: TabNeeds): Promise<PooledTab> {
    this.pages++;
    const warm = this.#warm.shift();
    if (++this.served >= this.settings.retire.afterPages) this.retire('pages');
    try {
      if (this.settings.sharedCookies) return await this.#takeForNextProxy(needs, this.settings.sharedCookies);
      const tab = await warm;
      const avoidsProxy =
        tab?.proxy !== undefined && tab.proxy === needs.leaving?.proxy && this.settings.proxies.length > 1;
      const isFit = tab && !tab.adapter.failure && !avoidsProxy && (!needs.isFresh || tab.context);
      if (tab && !isFit) await this.#close(tab);
      return isFit ? tab : await this.#open(needs);
    } catch (error) {
      this.#freePlace();
      throw error;
    } finally {
      // Not in this tick: opening the next tab would delay the caller who has just got this one.
      setImmediate(() => this.warmUp());
    }
  }

  /** Takes a tab back, with the page that used it if that may be followed by another. It never rejects. */
  async giveBack(tab: PooledTab, page?: SpiderPage): Promise<void> {
    const { sharedCookies } = this.settings;
    if (sharedCookies)
      await sharedCookies.collectFrom(tab.adapter, new Deadline('read the cookies', COLLECT_COOKIES_TIMEOUT_MS));
    const hasUse = (): boolean => (sharedCookies ? this.#idle.length < MAX_IDLE_PROXY_TABS : !tab.context);
    const isWanted = (): boolean => this.state === 'ready' && hasUse() && tab.uses < MAX_TAB_USES;
    const deadline = new Deadline('recycle a tab', RECYCLE_TIMEOUT_MS);
    const isClean = page && isWanted() && (await recycle(page.core, tab.adapter, deadline).catch(ignore));
    const used = { ...tab, uses: tab.uses + 1 };
    if (!isClean || !isWanted() || this.source.spareRoom() < 0) await this.#close(tab);
    else if (sharedCookies) this.#idle.push(used);
    else this.#warm.push(Promise.resolve(used));
    this.#freePlace();
    this.warmUp();
  }

  warmUp(): void {
    // A tab that was opened ahead would take a proxy out of turn.
    if (this.settings.sharedCookies) return;
    while (this.state === 'ready' && this.#warm.length < this.settings.warmPages && this.source.spareRoom() > 0) {
      this.#warm.push(this.#open({}).catch(() => null));
    }
  }

  /** Takes no more tasks, and closes once those that it has are done. */
  retire(reason: RetireReason, error?: unknown): void {
    if (this.state !== 'ready') return;
    this.state = 'draining';
    const { id, pool } = this.source;
    pool.emit('retire', { source: id, pid: this.browser.pid, reason, ...(error !== undefined && { error }) });
    for (const warm of [...this.#warm.splice(0), ...this.#idle.splice(0).map((tab) => Promise.resolve(tab))])
      void warm.then((tab) => (tab && this.pages > 0 ? this.#close(tab) : undefined));
    this.#closeIfDrained();
    this.source.onRetire(this, reason);
  }

  /** The connection has ended, so there is nothing to drain. */
  onLost(error: unknown): void {
    this.retire('lost', error);
    this.shutDown();
  }

  shutDown(): void {
    if (this.state === 'closing') return;
    this.state = 'closing';
    clearInterval(this.#timer);
    this.browser.close().catch(ignore);
    this.source.pool.wake();
  }

  #freePlace(): void {
    this.pages--;
    this.#lastUsed = performance.now();
    this.#closeIfDrained();
    this.source.pool.wake();
  }

  #closeIfDrained(): void {
    if (this.state === 'draining' && this.pages === 0) this.shutDown();
  }

  async #takeForNextProxy(needs: TabNeeds, cookies: SharedCookies): Promise<PooledTab> {
    const proxy = this.#nextProxy(needs);
    const index = needs.isFresh ? -1 : this.#idle.findIndex((tab) => tab.proxy === proxy && !tab.adapter.failure);
    const [idle] = index < 0 ? [] : this.#idle.splice(index, 1);
    const surplus = this.source.spareRoom() < 0 ? this.#idle.shift() : undefined;
    if (surplus) await this.#close(surplus);
    const tab = idle ?? (await this.#open(needs, proxy));
    try {
      await cookies.sendTo(tab.adapter, new Deadline('set the cookies', SEND_COOKIES_TIMEOUT_MS));
      return tab;
    } catch (error) {
      await this.#close(tab);
      throw error;
    }
  }

  #nextProxy(needs: TabNeeds): ProxyOption | undefined {
    return this.source.nextProxy(needs.leaving?.proxy) ?? this.settings.page.proxy;
  }

  async #newContext(needs: TabNeeds, proxy = this.#nextProxy(needs)): Promise<ProxiedContext> {
    return { context: await this.browser.newContext({ ...this.settings.page, proxy }), proxy };
  }

  #sharedContext(): Promise<ProxiedContext> {
    return (this.#shared ??= this.#newContext({}));
  }

  async #open(needs: TabNeeds, chosenProxy?: ProxyOption): Promise<PooledTab> {
    const isOwn = this.settings.isolation !== 'shared' || !!needs.isFresh;
    let own: BrowserContext | null = null;
    try {
      const place = this.usesDefaultContext
        ? undefined
        : await (isOwn ? this.#newContext(needs, chosenProxy) : this.#sharedContext());
      own = isOwn && place ? place.context : null;
      const adapter = await (place?.context.newAdapter() ??
        this.browser.newAdapter(this.browser.sparingSession(this.settings.page)));
      this.#failedOpenings = 0;
      return { owner: this, adapter, context: own, proxy: place?.proxy, uses: 0 };
    } catch (error) {
      own?.close().catch(ignore);
      this.#shared?.catch(() => (this.#shared = undefined));
      const isBrowsersFault =
        error instanceof Error && ['TimeoutError', 'ProtocolError', 'PageCrashedError'].includes(error.name);
      if (!this.browser.connected) this.onLost(error);
      else if (isBrowsersFault && ++this.#failedOpenings >= MAX_FAILED_OPENINGS) this.retire('cannot-open', error);
      throw error;
    }
  }

  async #close({ adapter, context }: PooledTab): Promise<void> {
    const deadline = new Deadline('close a tab', this.settings.closeTimeout);
    // A task may have begun the closing itself, with a limit of its own.
    await deadline
      .race(adapter.close({ timeout: deadline.timeout }))
      .catch((error: unknown) => this.retire('stuck-tab', error));
    context?.close({ timeout: deadline.timeout }).catch(ignore);
  }

  #retireIfDue(): void {
    const now = performance.now();
    const { retire, idleTimeout } = this.settings;
    const watchesMemory = this.served > 0 && Number.isFinite(retire.aboveMemory);
    if (this.pages === 0 && now - this.#lastUsed >= idleTimeout) this.retire('idle');
    else if (now - this.startedAt >= retire.afterTime) this.retire('age');
    else if (watchesMemory && now - this.#memoryCheckedAt >= MEMORY_CHECK_INTERVAL_MS) {
      this.#memoryCheckedAt = now;
      void this.browser.memoryUsage().then((bytes) => {
        if ((bytes ?? 0) > retire.aboveMemory) this.retire('memory');
      });
    }
  }
}
