import { Deadline, DisconnectedError, DraglineError, ignore, LinkedAbort, PageCrashedError } from '../base/index.ts';
import { migrate, SpiderPage } from '../page/index.ts';
import type { Dispatcher, Grant, TabRequest } from './dispatcher.ts';
import type { PoolCallbacks } from './events.ts';
import { hostOf, type HostLimiter } from './host-limiter.ts';
import type { PooledTab, TabNeeds } from './pooled-browser.ts';

/** A page that is borrowed from a pool. */
export interface Lease extends AsyncDisposable {
  /** The borrowed page. */
  readonly page: SpiderPage;
  /** Gives the page back, after which it cannot be used. It is safe to call twice, and never rejects. */
  release(): Promise<void>;
}

/** What leases and tasks share with their pool. */
export interface PoolParts extends PoolCallbacks {
  dispatcher: Dispatcher;
  hosts: HostLimiter;
  leases: Map<SpiderPage, PageLease>;
}

const MOVE_TIMEOUT_MS = 60_000;
/** A page that takes down every browser that shows it is given up after this many moves in this time. */
const MAX_MOVES = 3;
const MOVES_WINDOW_MS = 10_000;

/** One page, on whichever tab of the pool it has now. */
export class PageLease implements Lease {
  readonly page: SpiderPage;
  /** The host that it went to last. */
  host: string | null = null;
  /** The host whose document it showed at the end, which after a redirect is not the one that it went to. */
  answeringHost: string | null = null;
  #tab: PooledTab;
  #moves: number[] = [];
  #moving: Promise<void> | null = null;
  #releasing: Promise<void> | undefined;
  readonly #hostTask: Grant['hostTask'];
  readonly #released = new AbortController();
  readonly #returned = new WeakSet<PooledTab>();

  constructor(
    { tab, hostTask }: Grant,
    private readonly pool: PoolParts,
    /** A task starts over instead, since it may have built on what was in the page. */
    movesByItself: boolean,
  ) {
    this.#tab = tab;
    this.#hostTask = hostTask;
    this.page = new SpiderPage(tab.adapter);
    if (!movesByItself) this.page.core.checkpoint.isOff = true;
    this.page.core.lender = {
      pace: (url, deadline) => this.#pace(url, deadline),
      ...(movesByItself && { recover: () => this.#recover() }),
    };
    pool.leases.set(this.page, this);
    this.release = this.release.bind(this);
  }

  /** Where the page is, for a request that should go elsewhere. */
  get place(): NonNullable<TabNeeds['leaving']> {
    return { sourceId: this.#tab.owner.source.id, proxy: this.#tab.proxy };
  }

  get isBrowserLost(): boolean {
    const { owner } = this.#tab;
    const { adapter } = this.page;
    return adapter.failure instanceof PageCrashedError || (!owner.browser.connected && !this.#released.signal.aborted);
  }

  release(): Promise<void> {
    return this.end(true);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.release();
  }

  /** Ends the lease. A tab that a runaway task may still be using is not `reusable`. */
  end(isReusable: boolean): Promise<void> {
    return (this.#releasing ??= this.#end(isReusable));
  }

  /** Moves the page to a fresh context, on another source or proxy if there is one. */
  async rotate(deadline: Deadline, keepState: boolean): Promise<void> {
    while (this.#moving) await deadline.race(this.#moving.catch(ignore));
    await this.#exclusively(() =>
      this.#move({ isFresh: true, needsOtherSource: true, mayExceed: true }, deadline, keepState, 'requested'),
    );
  }

  async #end(isReusable: boolean): Promise<void> {
    const reason = new DisconnectedError('The page has gone back to its pool.', { retryable: false });
    this.#released.abort(reason);
    const { tab } = this.page.core;
    if (tab.frames.size > 0) this.answeringHost = hostOf(tab.main.document.url);
    this.page.core.retire(reason);
    this.page.core.lender = null;
    this.#hostTask?.leave();
    await this.#moving?.catch(ignore);
    await this.#giveBack(this.#tab, isReusable ? this.page : undefined);
    this.pool.leases.delete(this.page);
    this.pool.wake();
  }

  /** However a tab's use ends, its place is freed exactly once. */
  async #giveBack(tab: PooledTab, page?: SpiderPage): Promise<void> {
    if (this.#returned.has(tab)) return;
    this.#returned.add(tab);
    await tab.owner.giveBack(tab, page);
  }

  async #pace(url: string, deadline: Deadline): Promise<void> {
    const host = hostOf(url);
    if (!host) return;
    this.host = host;
    try {
      await this.pool.hosts.pace(host, deadline);
    } finally {
      this.#hostTask?.start();
      if (this.#hostTask) this.pool.wake();
    }
  }

  #exclusively(move: () => Promise<void>): Promise<void> {
    this.#moving = move().finally(() => (this.#moving = null));
    return this.#moving;
  }

  #recover(): Promise<void> {
    return this.#moving?.catch(ignore) ?? this.#exclusively(() => this.#moveOffDeadTab());
  }

  async #moveOffDeadTab(): Promise<void> {
    const { core } = this.page;
    const cause = core.tab.failure;
    const deadline = new Deadline('move the page', MOVE_TIMEOUT_MS, this.#released.signal);
    for (;;) {
      this.#moves = [...this.#moves.filter((at) => performance.now() - at < MOVES_WINDOW_MS), performance.now()];
      if (this.#moves.length > MAX_MOVES) {
        core.lender = { pace: (url, limit) => this.#pace(url, limit) };
        return;
      }
      try {
        // The request goes in first, so that the place that the dead tab frees is not given to another.
        const moved = this.#move({}, deadline, true, cause instanceof PageCrashedError ? 'crash' : 'disconnected');
        void this.#giveBack(this.#tab);
        return await moved;
      } catch (error) {
        if (!(error instanceof DraglineError) || !error.retryable || deadline.remaining === 0) throw error;
      }
    }
  }

  async #move(request: TabRequest, deadline: Deadline, keepState: boolean, reason: string): Promise<void> {
    const stop = new LinkedAbort(deadline.signal, this.#released.signal);
    try {
      await this.#moveWithin(request, new Deadline(deadline.label, deadline.remaining, stop.signal), keepState, reason);
    } finally {
      stop.release();
    }
  }

  async #moveWithin(request: TabRequest, limit: Deadline, keepState: boolean, reason: string): Promise<void> {
    const old = this.#tab;
    const leaving = this.place;
    const { tab } = await this.pool.dispatcher.request({ ...request, leaving, isReturning: true }, limit);
    try {
      // An older copy of its cookies must not be written over a browser's own session.
      await migrate(this.page.core, tab.adapter, limit, {
        keepState: keepState && !tab.owner.usesDefaultContext,
        isForced: !!this.page.adapter.failure,
      });
    } catch (error) {
      void this.#giveBack(tab);
      throw error;
    }
    this.#tab = tab;
    this.pool.emit('rotate', { from: leaving.sourceId, to: tab.owner.source.id, reason });
    await this.#giveBack(old);
  }
}
