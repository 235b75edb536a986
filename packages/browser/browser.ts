import { checkPageOptions, type SpiderPage } from '../page/index.ts';
import {
  type BrowserSession,
  CALL_RULES,
  type CallOptions,
  checkOptions,
  Deadline,
  type DraglineError,
  type Engine,
  type ProtocolAdapter,
  type ProtocolName,
  withCallerStack,
} from '../protocol/index.ts';
import { BrowserContext, CLOSE_TIMEOUT } from './context.ts';
import { openingDeadline, type OpenOptions } from './options.ts';
import { Tabs } from './tabs.ts';

/** Where a browser came from, and how it is let go. */
export interface Origin {
  endpoint: string;
  /** Only a launched browser has one. */
  pid?: number;
  /** Asks a launched browser to exit in good order. */
  quit?(deadline: Deadline): Promise<void>;
  /** Ends the session, and whatever was started for it. It never rejects. */
  end(): Promise<void>;
}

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
  readonly #origin: Origin;
  readonly #tabs: Tabs;
  readonly #contexts = new Map<BrowserContext, Tabs>();
  readonly #openingContexts = new Set<Promise<unknown>>();
  #connected = true;
  #closing: Promise<void> | undefined;
  #ending: Promise<void> | undefined;

  /** @internal */
  constructor(session: BrowserSession, origin: Origin) {
    this.#session = session;
    this.#origin = origin;
    this.#tabs = new Tabs(session);
    this.pid = origin.pid;
    this.protocol = session.protocol;
    this.engine = session.engine;
    this.version = session.version;
    this.closed = session.closed.then(async (reason) => {
      this.#refuse(reason.message);
      // A launched browser that cannot be reached is of no more use, so it does not wait for `close()`.
      await (this.#closing ?? this.#end());
      return reason;
    });
  }

  /** The browser's WebSocket address, with any token that it was given. Logging a `Browser` does not show it. */
  get endpoint(): string {
    return this.#origin.endpoint;
  }

  /** Whether the browser is neither closed nor lost. */
  get connected(): boolean {
    return this.#connected;
  }

  /** Opens a page in the browser's default context, whose pages share their cookies. */
  newPage(options: OpenOptions = {}): Promise<SpiderPage> {
    return this.#tabs.newPage(options);
  }

  /** Opens a tab in the default context without a `SpiderPage` on it. */
  newAdapter(options: OpenOptions = {}): Promise<ProtocolAdapter> {
    return this.#tabs.newAdapter(options);
  }

  /** Makes a context with its own cookies and storage. The options are the defaults of its pages. */
  async newContext(options: OpenOptions = {}): Promise<BrowserContext> {
    checkPageOptions('newContext', options);
    this.#tabs.checkOpen('newContext');
    const deadline = openingDeadline('newContext', options);
    const opening = this.#createContext(options, deadline);
    this.#openingContexts.add(opening);
    void opening.catch(() => {}).then(() => this.#openingContexts.delete(opening));
    try {
      return await deadline.race(opening);
    } catch (error) {
      throw withCallerStack(error);
    }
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
   * Ends a launched browser. A connected one keeps running, less the pages and contexts that were made here. A browser
   * that does not answer within `timeout` (5 s) is let go without its help.
   */
  async close(options?: CallOptions): Promise<void> {
    checkOptions('browser.close', options, CALL_RULES);
    const deadline = Deadline.from('browser.close', options, CLOSE_TIMEOUT);
    await (this.#closing ??= this.#close(deadline));
    deadline.signal?.throwIfAborted();
  }

  /** Like `close()`, but asks nothing of the browser: a launched one is killed, and a connection is dropped. */
  kill(): Promise<void> {
    this.#refuse('the browser is closed.');
    return this.#end();
  }

  /** Closes the browser at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #createContext(options: OpenOptions, deadline: Deadline): Promise<BrowserContext> {
    // Without the signal: a context that arrives after an abort must still be heard of, so that it can be closed.
    const id = await this.#session.newContext(openingDeadline(deadline.label, { timeout: options.timeout }));
    const tabs = new Tabs(this.#session, id, options);
    const context: BrowserContext = new BrowserContext(tabs, async (limit) => {
      try {
        if (!this.#ending) await this.#session.closeContext(id, limit);
      } finally {
        this.#contexts.delete(context);
      }
    });
    if (!this.#connected || deadline.signal?.aborted) await context.close();
    deadline.signal?.throwIfAborted();
    this.#tabs.checkOpen(deadline.label);
    this.#contexts.set(context, tabs);
    return context;
  }

  async #close(deadline: Deadline): Promise<void> {
    const wasConnected = this.#connected;
    this.#refuse('the browser is closed.');
    if (wasConnected) await this.#takeLeave(deadline).catch(() => {});
    await this.#end();
  }

  async #takeLeave(deadline: Deadline): Promise<void> {
    if (this.pid !== undefined) return this.#origin.quit?.(deadline);
    const contexts = [...this.#contexts.keys()].map((context) => context.close({ timeout: deadline.remaining }));
    await deadline.race(Promise.allSettled([this.#tabs.closeAll(deadline), ...contexts, ...this.#openingContexts]));
  }

  #refuse(reason: string): void {
    this.#connected = false;
    for (const tabs of [this.#tabs, ...this.#contexts.values()]) tabs.refuse(reason);
  }

  #end(): Promise<void> {
    return (this.#ending ??= this.#origin.end());
  }
}
