import { Deadline, DisconnectedError, DraglineError, ignore, PageCrashedError } from '../base/index.ts';
import { migrate, SpiderPage } from '../page/index.ts';
import type { Dispatcher, Grant, Request } from './dispatcher.ts';
import type { PoolLink } from './events.ts';
import { hostOf, type Hosts } from './host-limiter.ts';
import type { Slot, Wish } from './pooled-browser.ts';

/** A page on loan from a pool. */
export interface Lease extends AsyncDisposable {
  readonly page: SpiderPage;
  /** Gives the page back; it cannot be used after. It may be called twice, and never rejects. */
  release(): Promise<void>;
}

/** What a loan needs of its pool. */
export interface Bank extends PoolLink {
  dispatcher: Dispatcher;
  hosts: Hosts;
  loans: Map<SpiderPage, Loan>;
}

const MOVE_TIMEOUT = 60_000;
/** A page that takes down every browser that shows it is given up after this many moves in this time. */
const MOST_MOVES = 3;
const MOVES_WINDOW = 10_000;

/** One page, on whichever tab of the pool it has now. */
export class Loan implements Lease {
  readonly page: SpiderPage;
  /** The host that it went to last. */
  host: string | null = null;
  #slot: Slot;
  #moves: number[] = [];
  #moving: Promise<void> | null = null;
  #releasing: Promise<void> | undefined;
  readonly #visit: Grant['visit'];
  readonly #released = new AbortController();
  readonly #returned = new WeakSet<Slot>();

  constructor(
    { slot, visit }: Grant,
    private readonly bank: Bank,
    /** A task starts over instead, since it may have built on what was in the page. */
    movesByItself: boolean,
  ) {
    this.#slot = slot;
    this.#visit = visit;
    this.page = new SpiderPage(slot.adapter);
    if (!movesByItself) this.page.core.checkpoint.isOff = true;
    this.page.core.lender = {
      pace: (url, deadline) => this.#pace(url, deadline),
      ...(movesByItself && { recover: () => this.#recover() }),
    };
    bank.loans.set(this.page, this);
    this.release = this.release.bind(this);
  }

  /** Where the page is, for a request that should go elsewhere. */
  get place(): NonNullable<Wish['leaving']> {
    return { sourceId: this.#slot.member.home.id, proxy: this.#slot.proxy };
  }

  get isBrowserLost(): boolean {
    const { adapter, member } = this.#slot;
    return adapter.failure instanceof PageCrashedError || (!member.browser.connected && !this.#released.signal.aborted);
  }

  release(): Promise<void> {
    return this.end(true);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.release();
  }

  /** Ends the loan. A tab that a runaway task may still be using is not `reusable`. */
  end(isReusable: boolean): Promise<void> {
    return (this.#releasing ??= this.#end(isReusable));
  }

  /** Moves the page to a fresh context, on another source or proxy if there is one. */
  async rotate(deadline: Deadline, keepState: boolean): Promise<void> {
    while (this.#moving) await deadline.race(this.#moving.catch(ignore));
    await this.#exclusively(() =>
      this.#move({ isFresh: true, insists: true, mayExceed: true }, deadline, keepState, 'requested'),
    );
  }

  async #end(isReusable: boolean): Promise<void> {
    const reason = new DisconnectedError('The page has gone back to its pool.', { retryable: false });
    this.#released.abort(reason);
    this.page.core.retire(reason);
    this.page.core.lender = null;
    this.#visit?.leave();
    await this.#moving?.catch(ignore);
    await this.#giveBack(this.#slot, isReusable ? this.page : undefined);
    this.bank.loans.delete(this.page);
    this.bank.wake();
  }

  /** However a tab's use ends, its place is freed exactly once. */
  async #giveBack(slot: Slot, page?: SpiderPage): Promise<void> {
    if (this.#returned.has(slot)) return;
    this.#returned.add(slot);
    await slot.member.giveBack(slot, page);
  }

  async #pace(url: string, deadline: Deadline): Promise<void> {
    const host = hostOf(url);
    if (!host) return;
    this.host = host;
    try {
      await this.bank.hosts.pace(host, deadline);
    } finally {
      this.#visit?.start();
      if (this.#visit) this.bank.wake();
    }
  }

  #exclusively(move: () => Promise<void>): Promise<void> {
    return (this.#moving = move().finally(() => (this.#moving = null)));
  }

  #recover(): Promise<void> {
    return this.#moving?.catch(ignore) ?? this.#exclusively(() => this.#moveOffDeadTab());
  }

  async #moveOffDeadTab(): Promise<void> {
    const { core } = this.page;
    const cause = core.tab.failure;
    const deadline = new Deadline('move the page', MOVE_TIMEOUT, this.#released.signal);
    for (;;) {
      this.#moves = [...this.#moves.filter((at) => performance.now() - at < MOVES_WINDOW), performance.now()];
      if (this.#moves.length > MOST_MOVES) {
        core.lender = { pace: (url, limit) => this.#pace(url, limit) };
        return;
      }
      try {
        // The request goes in first, so that the place that the dead tab frees is not given to another.
        const moved = this.#move({}, deadline, true, cause instanceof PageCrashedError ? 'crash' : 'disconnected');
        void this.#giveBack(this.#slot);
        return await moved;
      } catch (error) {
        if (!(error instanceof DraglineError) || !error.retryable || deadline.remaining === 0) throw error;
      }
    }
  }

  async #move(request: Request, deadline: Deadline, keepState: boolean, reason: string): Promise<void> {
    const [old, leaving] = [this.#slot, this.place];
    const signal = deadline.signal ? AbortSignal.any([deadline.signal, this.#released.signal]) : this.#released.signal;
    const limit = new Deadline(deadline.label, deadline.remaining, signal);
    const { slot } = await this.bank.dispatcher.request({ ...request, leaving, isReturning: true }, limit);
    try {
      await migrate(this.page.core, slot.adapter, limit, { keepState, isForced: !!old.adapter.failure });
    } catch (error) {
      void this.#giveBack(slot);
      throw error;
    }
    this.#slot = slot;
    this.bank.emit('rotate', { from: leaving.sourceId, to: slot.member.home.id, reason });
    await this.#giveBack(old);
  }
}
