import { type Deadline, DisconnectedError, ignore, InvalidArgumentError, withCallerStack } from '../base/index.ts';
import {
  configureAdapter,
  openPage,
  sessionStorageOf,
  sharingMemory,
  type SiteMemory,
  type SpiderPage,
} from '../page/index.ts';
import type { BrowserSession, ProtocolAdapter } from '../protocol/index.ts';
import { checkOpenOptions, openingDeadline, type OpenOptions, withDefaults } from './options.ts';

type SetUp<T> = (adapter: ProtocolAdapter, options: OpenOptions, deadline: Deadline) => Promise<T>;

/** Opens the tabs of one context, and remembers them so that they can be closed with it. */
export class ContextTabs {
  readonly #defaults: OpenOptions;
  readonly #open = new Set<ProtocolAdapter>();
  readonly #opening = new Set<Promise<unknown>>();
  /** Settles when the tab that is restoring the context's `state` has opened or failed. */
  #restoring: Promise<unknown> | undefined;
  #closedReason: string | undefined;

  constructor(
    private readonly session: BrowserSession,
    private readonly memory: SiteMemory,
    private readonly contextId?: string,
    defaults: OpenOptions = {},
    private readonly onTab: (adapter: ProtocolAdapter) => void = ignore,
  ) {
    this.#defaults = { ...defaults };
  }

  newPage(options: OpenOptions): Promise<SpiderPage> {
    return this.#newTab('newPage', options, openPage);
  }

  newAdapter(options: OpenOptions): Promise<ProtocolAdapter> {
    return this.#newTab('newAdapter', options, async (adapter, merged, deadline) => {
      await configureAdapter(adapter, merged, deadline);
      return adapter;
    });
  }

  /** Makes every later opening fail, for this reason. */
  markClosed(reason: string): void {
    this.#closedReason ??= reason;
  }

  /** Throws if nothing may be opened any more. */
  checkOpen(label: string): void {
    if (this.#closedReason) throw new DisconnectedError(`${label}: ${this.#closedReason}`);
  }

  /** Closes every tab, those that are still opening included. */
  async closeAll(deadline: Deadline): Promise<void> {
    const closing = [...this.#open].map((adapter) => adapter.close({ timeout: deadline.remaining }));
    await deadline.race(Promise.allSettled([...closing, ...this.#opening]));
  }

  async #newTab<T>(label: string, given: OpenOptions, setUp: SetUp<T>): Promise<T> {
    checkOpenOptions(label, given);
    if (given.proxy !== undefined) {
      throw new InvalidArgumentError(`${label}: a page cannot change its context's proxy. Give it to newContext.`);
    }
    this.checkOpen(label);
    const options = sharingMemory(withDefaults({ ...this.#defaults, state: undefined }, given), this.memory);
    const deadline = openingDeadline(label, options);
    const opening = this.#createInTurn(options, deadline, setUp);
    this.#opening.add(opening);
    void opening.catch(ignore).then(() => this.#opening.delete(opening));
    try {
      return await deadline.race(opening);
    } catch (error) {
      deadline.signal?.throwIfAborted();
      this.checkOpen(label);
      throw withCallerStack(error);
    }
  }

  /**
   * The context's `state` goes to its first tab alone, or it would undo what the pages have changed since. Later tabs
   * get only the session storage, which tabs do not share.
   */
  async #createInTurn<T>(options: OpenOptions, deadline: Deadline, setUp: SetUp<T>): Promise<T> {
    while (this.#restoring) await deadline.race(this.#restoring);
    const { state } = this.#defaults;
    if (state === undefined) return this.#create(options, deadline, setUp);
    const opening = this.#create({ ...options, state }, deadline, async (adapter, first, limit) => {
      if (options.state === undefined) return setUp(adapter, first, limit);
      await configureAdapter(adapter, first, limit);
      return setUp(adapter, options, limit);
    });
    this.#restoring = opening
      .then(async () => (this.#defaults.state = await sessionStorageOf(state).catch(() => undefined)), ignore)
      .finally(() => (this.#restoring = undefined));
    return opening;
  }

  async #create<T>(options: OpenOptions, deadline: Deadline, setUp: SetUp<T>): Promise<T> {
    const adapter = await this.session.newAdapter(this.contextId, deadline);
    try {
      deadline.check();
      this.checkOpen(deadline.label);
      const result = await setUp(adapter, options, deadline);
      deadline.check();
      this.checkOpen(deadline.label);
      this.#open.add(adapter);
      this.onTab(adapter);
      void adapter.closed.then(() => this.#open.delete(adapter));
      return result;
    } catch (error) {
      await adapter.close().catch(ignore);
      throw error;
    }
  }
}
