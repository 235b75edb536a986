import {
  CALL_RULES,
  type CallOptions,
  checkOptions,
  Deadline,
  type DraglineError,
  ignore,
  isLoopbackHost,
  parseProxy,
  parseWebUrl,
  type ProxyOption,
  shortUrl,
  UnsupportedError,
  warn,
  withCallerStack,
} from '../base/index.ts';
import { SiteMemory, type SpiderPage } from '../page/index.ts';
import type { BrowserSession, Engine, ProtocolAdapter, ProtocolName } from '../protocol/index.ts';
import { BrowserContext, CLOSE_TIMEOUT_MS } from './context.ts';
import { memoryOfGroupOf } from './memory.ts';
import { checkOpenOptions, openingDeadline, type OpenOptions } from './options.ts';
import { type OpenProxy, startProxyRelay } from './proxy-relay.ts';
import { ContextTabs } from './tabs.ts';

/** Where a browser came from, and how it is let go. */
export interface BrowserHandle {
  endpoint: string;
  /** Only a launched browser has one. */
  pid?: number;
  /** Asks a launched browser to exit in good order. */
  quit?(deadline: Deadline): Promise<void>;
  /** Ends the session, and whatever was started for it. It never rejects. */
  end(): Promise<void>;
}

const needsContext = (options: OpenOptions | null): boolean =>
  options?.proxy !== undefined || options?.state !== undefined;

/** A browser, from `launch` or `connect`. */
export class Browser {
  /** The id of the browser's main process, or `undefined` if it was not launched here. */
  readonly pid: number | undefined;
  /** The protocol that the browser is driven over. */
  readonly protocol: ProtocolName;
  /** The browser's engine. */
  readonly engine: Engine;
  /** The browser's own name and version. */
  readonly version: string;
  /** Resolves, with the reason, once the browser is closed or lost and all is cleaned up. It never rejects. */
  readonly closed: Promise<DraglineError>;

  readonly #session: BrowserSession;
  readonly #handle: BrowserHandle;
  readonly #tabs: ContextTabs;
  readonly #memory = new SiteMemory();
  readonly #contexts = new Map<BrowserContext, ContextTabs>();
  readonly #openingContexts = new Set<Promise<unknown>>();
  readonly #proxies = new Set<OpenProxy>();
  #connected = true;
  #hasWarnedOfLoopback = false;
  #closing: Promise<void> | undefined;
  #ending: Promise<void> | undefined;

  /** @internal */
  constructor(session: BrowserSession, handle: BrowserHandle) {
    this.#session = session;
    this.#handle = handle;
    this.#tabs = new ContextTabs(session, this.#memory);
    this.pid = handle.pid;
    this.protocol = session.protocol;
    this.engine = session.engine;
    this.version = session.version;
    this.closed = session.closed.then(async (reason) => {
      this.#markClosed(reason.message);
      // A launched browser that cannot be reached is of no more use, so it does not wait for `close()`.
      await (this.#closing ?? this.#end());
      return reason;
    });
  }

  /** The browser's WebSocket address, with any token that it was given. Logging a `Browser` does not show it. */
  get endpoint(): string {
    return this.#handle.endpoint;
  }

  /** Whether the browser is neither closed nor lost. */
  get connected(): boolean {
    return this.#connected;
  }

  /**
   * Opens a page in the browser's default context, whose pages share their cookies. With `proxy` or `state`, the page
   * gets a context of its own.
   */
  newPage(options: OpenOptions = {}): Promise<SpiderPage> {
    if (!needsContext(options)) return this.#tabs.newPage(options);
    return this.#openInOwnContext('newPage', options, (context) => context.newPage({ signal: options.signal }));
  }

  /** Opens a tab in the default context without a `SpiderPage` on it. */
  newAdapter(options: OpenOptions = {}): Promise<ProtocolAdapter> {
    if (!needsContext(options)) return this.#tabs.newAdapter(options);
    return this.#openInOwnContext('newAdapter', options, (context) => context.newAdapter({ signal: options.signal }));
  }

  /** Makes a context with its own cookies and storage. The options are the defaults of its pages. */
  async newContext(options: OpenOptions = {}): Promise<BrowserContext> {
    checkOpenOptions('newContext', options);
    this.#tabs.checkOpen('newContext');
    const deadline = openingDeadline('newContext', options);
    const opening = this.#createContext(options, deadline);
    this.#openingContexts.add(opening);
    void opening.catch(ignore).then(() => this.#openingContexts.delete(opening));
    try {
      return await deadline.race(opening);
    } catch (error) {
      throw withCallerStack(error);
    }
  }

  /**
   * @internal The options for a page in the default context of what may be a person's browser. Firefox can keep a service
   * worker from a page only by unregistering it for all tabs, so there the workers are left alone.
   */
  sparingSession(options: OpenOptions): OpenOptions {
    return this.engine === 'firefox' && this.pid === undefined ? { serviceWorkers: 'allow', ...options } : options;
  }

  /** The memory of a launched browser's processes in bytes, or `null` where the system does not tell. */
  memoryUsage(): Promise<number | null> {
    return this.pid === undefined ? Promise.resolve(null) : memoryOfGroupOf(this.pid);
  }

  /** Makes one round trip to the browser's main process. */
  async ping(options?: CallOptions): Promise<void> {
    checkOptions('ping', options, CALL_RULES);
    this.#tabs.checkOpen('ping');
    try {
      await this.#session.ping(Deadline.from('ping', options));
    } catch (error) {
      throw withCallerStack(error);
    }
  }

  /**
   * Ends a launched browser. A connected one keeps running, without the pages and contexts that were made here. If the
   * browser does not answer within `timeout`, 5 seconds by default, it is killed or disconnected.
   */
  async close(options?: CallOptions): Promise<void> {
    checkOptions('browser.close', options, CALL_RULES);
    const deadline = Deadline.from('browser.close', options, CLOSE_TIMEOUT_MS);
    this.#closing ??= this.#close(deadline);
    await this.#closing;
    deadline.signal?.throwIfAborted();
  }

  /** Like `close()`, but asks nothing of the browser: a launched one is killed, and a connection is dropped. */
  kill(): Promise<void> {
    this.#markClosed('the browser is closed.');
    return this.#end();
  }

  /** Closes the browser at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Opens a tab in a context that closes with it. */
  async #openInOwnContext<T extends SpiderPage | ProtocolAdapter>(
    label: string,
    options: OpenOptions,
    open: (context: BrowserContext) => Promise<T>,
  ): Promise<T> {
    checkOpenOptions(label, options);
    const context = await this.newContext(options);
    try {
      const opened: SpiderPage | ProtocolAdapter = await open(context);
      void ('adapter' in opened ? opened.adapter : opened).closed.then(() => context.close());
      return opened as T;
    } catch (error) {
      await context.close();
      throw error;
    }
  }

  async #openProxy(label: string, option: ProxyOption): Promise<OpenProxy> {
    const settings = parseProxy(label, option);
    const isLocal = this.pid !== undefined || isLoopbackHost(new URL(this.endpoint).hostname);
    const needsRelay = settings.credentials ?? (settings.scheme === 'https' && this.engine === 'firefox');
    if (!needsRelay) return { settings, close: ignore };
    if (isLocal) return startProxyRelay(settings);
    throw new UnsupportedError(
      `${label}: this proxy needs a browser on this machine. For a remote one, use a proxy that admits its address without credentials.`,
    );
  }

  async #createContext(options: OpenOptions, deadline: Deadline): Promise<BrowserContext> {
    const proxy = options.proxy === undefined ? undefined : await this.#openProxy(deadline.label, options.proxy);
    // Without the signal: a context that arrives after an abort must still be heard of, so that it can be closed.
    const id = await this.#session
      .newContext(openingDeadline(deadline.label, { timeout: options.timeout }), proxy?.settings)
      .catch((error: unknown) => {
        proxy?.close();
        throw error;
      });
    if (proxy) this.#proxies.add(proxy);
    const mayBypass = proxy !== undefined && this.engine === 'firefox' && this.pid === undefined;
    const tabs = new ContextTabs(
      this.#session,
      this.#memory,
      id,
      options,
      mayBypass ? this.#watchForLoopback : undefined,
    );
    const context: BrowserContext = new BrowserContext(tabs, async (limit) => {
      try {
        if (!this.#ending) await this.#session.closeContext(id, limit);
      } finally {
        this.#contexts.delete(context);
        if (proxy && this.#proxies.delete(proxy)) proxy.close();
      }
    });
    if (!this.#connected || deadline.signal?.aborted) await context.close();
    deadline.signal?.throwIfAborted();
    this.#tabs.checkOpen(deadline.label);
    this.#contexts.set(context, tabs);
    return context;
  }

  /** Firefox keeps loopback from every proxy unless a preference says otherwise, and only a launch can set that. */
  readonly #watchForLoopback = (adapter: ProtocolAdapter): void => {
    adapter.subscribe((event) => {
      if (this.#hasWarnedOfLoopback || event.type !== 'request') return;
      if (!isLoopbackHost(parseWebUrl(event.request.url)?.hostname ?? '')) return;
      this.#hasWarnedOfLoopback = true;
      warn(
        `${shortUrl(event.request.url)} may have gone around the proxy. A Firefox that you connect to asks for loopback addresses directly, ` +
          'unless its preference network.proxy.allow_hijacking_localhost is true.',
      );
    });
  };

  async #close(deadline: Deadline): Promise<void> {
    const wasConnected = this.#connected;
    this.#markClosed('the browser is closed.');
    if (wasConnected) await this.#closeGracefully(deadline).catch(ignore);
    await this.#end();
  }

  async #closeGracefully(deadline: Deadline): Promise<void> {
    if (this.pid !== undefined) return this.#handle.quit?.(deadline);
    const contexts = [...this.#contexts.keys()].map((context) => context.close({ timeout: deadline.remaining }));
    await deadline.race(Promise.allSettled([this.#tabs.closeAll(deadline), ...contexts, ...this.#openingContexts]));
  }

  #markClosed(reason: string): void {
    this.#connected = false;
    for (const tabs of [this.#tabs, ...this.#contexts.values()]) tabs.markClosed(reason);
  }

  #end(): Promise<void> {
    for (const proxy of this.#proxies) proxy.close();
    this.#proxies.clear();
    return (this.#ending ??= this.#handle.end());
  }
}
