import { type Deadline, DisconnectedError, DraglineError, LaunchError, LimitError, messageOf } from '../base/index.ts';
import type { HostLimiter, HostTask } from './host-limiter.ts';
import type { PooledBrowser, PooledTab, TabNeeds } from './pooled-browser.ts';
import type { Source } from './source.ts';
import { wakeAfter } from './wait-queue.ts';

/** A caller's request for a tab. */
export interface TabRequest extends TabNeeds {
  host?: string | null;
  /** Waits for another source than the one that it is leaving, if there is one that works. */
  needsOtherSource?: boolean;
  /** It has had its turn already, and goes first. */
  isReturning?: boolean;
  /** It holds a tab that it will give back, so it may take one beyond a source's limit. */
  mayExceed?: boolean;
}

/** A tab, and its place in its host's count. */
export interface Grant {
  tab: PooledTab;
  hostTask: HostTask | undefined;
}

interface Waiter {
  request: TabRequest;
  since: number;
  failedOpenings: number;
  resolve(grant: Grant): void;
  reject(error: unknown): void;
  isWaiting: boolean;
}

/** How long a caller waits for a less loaded source that is starting, or for the next try of sources that are all down. */
const STARTING_SOURCE_WAIT_MS = 1500;
const DOWN_SOURCE_WAIT_MS = 2000;
const NO_SOURCE_WAIT_MS = 5000;
const MAX_FAILED_OPENINGS = 3;

/** The queue of a pool: first come, first served, except that a caller whose host is not due lets the others by. */
export class Dispatcher {
  readonly sources = new Map<string, Source>();
  readonly #returning = new Set<Waiter>();
  readonly #arriving = new Set<Waiter>();
  #timer: NodeJS.Timeout | undefined;
  #isDispatching = false;
  #mustRepeat = false;

  constructor(
    private readonly hosts: HostLimiter,
    private readonly maxQueue: number,
  ) {}

  get queued(): number {
    return this.#returning.size + this.#arriving.size;
  }

  get capacity(): number {
    return [...this.sources.values()].reduce((sum, { maxPages }) => sum + maxPages, 0);
  }

  request(request: TabRequest, deadline: Deadline): Promise<Grant> {
    return new Promise((resolve, reject) => {
      const sources = [...this.sources.values()];
      const room = sources.reduce((sum, { maxPages, pages }) => sum + Math.max(0, maxPages - pages), 0);
      if (!request.isReturning && this.queued >= this.maxQueue + room) {
        throw new LimitError(
          `${deadline.label}: ${this.maxQueue} callers are waiting already. Use map, or raise maxQueue.`,
        );
      }
      const leaveQueueAnd =
        <T>(settle: (outcome: T) => void) =>
        (outcome: T): void => {
          stopWatching();
          waiter.isWaiting = false;
          this.#returning.delete(waiter);
          this.#arriving.delete(waiter);
          if (this.queued === 0) this.#timer?.unref();
          settle(outcome);
        };
      const waiter: Waiter = {
        request,
        since: performance.now(),
        failedOpenings: 0,
        isWaiting: true,
        resolve: leaveQueueAnd(resolve),
        reject: leaveQueueAnd(reject),
      };
      deadline.explain = () => {
        const starting = [...this.sources.values()].filter(({ startingSince }) => startingSince !== null);
        const busy = [...this.sources.values()].filter(({ isBusy }) => isBusy);
        const more = [
          ...starting.map(({ id }) => ` ${id} was still waiting for its browser.`),
          ...busy.map(({ id, lastError }) => ` ${id}: ${messageOf(lastError)}`),
        ].join('');
        return `No page came free; ${this.queued} callers were waiting.${more}`;
      };
      const stopWatching = deadline.watch(waiter.reject);
      (request.isReturning ? this.#returning : this.#arriving).add(waiter);
      this.dispatch();
    });
  }

  rejectAll(error: unknown): void {
    for (const waiter of [...this.#returning, ...this.#arriving]) waiter.reject(error);
  }

  /** Hands out whatever can be, and starts what is needed. */
  dispatch(): void {
    // Handing out a tab may retire its browser, which asks for another round.
    this.#mustRepeat = true;
    if (this.#isDispatching) return;
    this.#isDispatching = true;
    try {
      while (this.#mustRepeat) {
        this.#mustRepeat = false;
        clearTimeout(this.#timer);
        const sources = [...this.sources.values()];
        const next = Math.min(
          ...sources.map((source) => source.startIfNeeded(this.queued > 0)),
          this.#serve(sources),
          this.#failIfDown(sources),
        );
        if (next === Infinity) continue;
        this.#timer = wakeAfter(next, () => this.dispatch());
        if (this.queued === 0) this.#timer.unref();
      }
    } finally {
      this.#isDispatching = false;
    }
  }

  /** Returns the milliseconds until time alone could let a waiter through. */
  #serve(sources: Source[]): number {
    let next = Infinity;
    const delays = new Map<string, number>();
    for (const queue of [this.#returning, this.#arriving]) {
      for (const waiter of queue) {
        const { host } = waiter.request;
        if (queue === this.#arriving && !sources.some((source) => source.current && source.pages < source.maxPages))
          return next;
        const delay = host ? (delays.get(host) ?? this.hosts.delay(host)) : 0;
        if (host && delay > 0) delays.set(host, delay);
        const choice = delay > 0 ? delay : choose(waiter.request, sources);
        if (typeof choice !== 'number') void this.#grant(queue, waiter, choice);
        else next = Math.min(next, choice);
        if (typeof choice === 'number' && delay <= 0 && queue === this.#arriving) return next;
      }
    }
    return next;
  }

  async #grant(queue: Set<Waiter>, waiter: Waiter, browser: PooledBrowser): Promise<void> {
    queue.delete(waiter);
    const hostTask = waiter.request.host ? this.hosts.enter(waiter.request.host) : undefined;
    try {
      const tab = await browser.take(waiter.request);
      if (waiter.isWaiting) return waiter.resolve({ tab, hostTask });
      hostTask?.leave();
      await browser.giveBack(tab);
    } catch (error) {
      hostTask?.leave();
      // The caller's work has not begun, so another browser can simply take it.
      const isWorthAnother = browser.state !== 'ready' || (error instanceof DraglineError && error.retryable);
      if (waiter.isWaiting && isWorthAnother && ++waiter.failedOpenings < MAX_FAILED_OPENINGS + this.sources.size)
        this.#returning.add(waiter);
      else waiter.reject(error);
      this.dispatch();
    }
  }

  /** Callers do not wait on a pool that has nothing to offer: each gets one more try of the sources, if that is soon. */
  #failIfDown(sources: Source[]): number {
    const now = performance.now();
    const hasNothingToOffer = ({ isDown, isBusy, startingSince }: Source): boolean =>
      isDown && !isBusy && startingSince === null;
    if (this.queued === 0 || !sources.every(hasNothingToOffer)) return Infinity;
    const waiters = [...this.#returning, ...this.#arriving];
    if (sources.length === 0) {
      const error = new DisconnectedError('The pool has no source. Add one with addSource.', { retryable: false });
      for (const waiter of waiters) if (now - waiter.since >= NO_SOURCE_WAIT_MS) waiter.reject(error);
      return this.queued > 0 ? NO_SOURCE_WAIT_MS / 5 : Infinity;
    }
    const isTrySoon = sources.some(({ retryAt }) => retryAt - now <= DOWN_SOURCE_WAIT_MS);
    const lastFailure = Math.min(...sources.map(({ failedAt }) => failedAt));
    for (const waiter of waiters) if (!isTrySoon || waiter.since <= lastFailure) waiter.reject(allDown(sources));
    return Infinity;
  }
}

/** The least loaded source with room; or how long to wait for a better one. */
function choose({ leaving, needsOtherSource, mayExceed }: TabRequest, sources: Source[]): PooledBrowser | number {
  const load = ({ pages, maxPages }: Source): number => pages / maxPages;
  const others = sources.filter(({ id, isDown }) => id !== leaving?.sourceId && !isDown);
  const hasRoom = (source: Source): boolean => !!source.current && load(source) < 1;
  const candidates = others.some(hasRoom) || (needsOtherSource && others.length > 0) ? others : sources;
  const [best] = candidates
    .filter((source) => source.current && (mayExceed || hasRoom(source)))
    .sort((a, b) => load(a) - load(b) || (a.current?.served ?? 0) - (b.current?.served ?? 0));
  if (!best?.current) return Infinity;
  const starting = candidates.filter(
    (source) => source.startingSince !== null && !source.hasStarted && !source.isDown && load(source) < load(best),
  );
  const lastStart = Math.max(...starting.map(({ startingSince }) => startingSince ?? 0));
  const waitMs = lastStart + STARTING_SOURCE_WAIT_MS - performance.now();
  return waitMs > 0 ? waitMs : best.current;
}

function allDown(sources: Source[]): DraglineError {
  const cause = sources[0]?.lastError;
  const message = `Every source of the pool is down. ${sources.map(({ id, lastError }) => `${id}: ${messageOf(lastError)}`).join(' ')}`;
  const retryable = sources.some(({ lastError }) => lastError instanceof DraglineError && lastError.retryable);
  return cause instanceof LaunchError
    ? new LaunchError(message, { cause, retryable })
    : new DisconnectedError(message, { cause, retryable });
}
