import { type Deadline, parseWebUrl } from '../base/index.ts';
import { RequestPacer } from './request-pacer.ts';
import { TokenBucket } from './token-bucket.ts';

/**
 * How a pool spaces out the requests to each host. Each host gets its own copy of a `RequestPacer`, or its own key in a
 * `TokenBucket`. `{ rate }` is a number of requests a second. A function returns the pacer of a host, or `null` for none.
 */
export type Pacing = RequestPacer | TokenBucket | { rate: number } | ((host: string) => RequestPacer | null);

interface Host {
  pacer: RequestPacer | null;
  pausedUntil: number;
  /** The tasks that hold a page for it, and those of them that have not navigated yet. */
  tasks: Set<HostTask>;
  unstarted: Set<HostTask>;
  /** How many navigations are waiting for their turn. */
  waits: number;
}

/** How a task reports its first navigation and its end. A second report changes nothing. */
export interface HostTask {
  start(): void;
  leave(): void;
}

const SWEEP_ABOVE_HOSTS = 1000;

/** The host, with its port, of a web URL; otherwise `null`. */
export function hostOf(url: unknown): string | null {
  return parseWebUrl(url)?.host ?? null;
}

/** The pace, pauses and share of pages of each host. */
export class HostLimiter {
  readonly #hosts = new Map<string, Host>();
  #sweepAt = SWEEP_ABOVE_HOSTS;

  constructor(
    private readonly pacing: Pacing | undefined,
    private readonly maxPages: number,
  ) {}

  /** Milliseconds until a task for this host is worth a page; `Infinity` until another of its tasks has moved on. */
  delay(name: string): number {
    const host = this.#hosts.get(name);
    const bucketDelay = this.pacing instanceof TokenBucket ? this.pacing.delay(name) : 0;
    if (!host) return bucketDelay;
    const isPaced = host.pacer !== null || this.pacing instanceof TokenBucket;
    if (host.tasks.size >= this.maxPages || (isPaced && host.unstarted.size + host.waits > 0)) return Infinity;
    return Math.max(bucketDelay, host.pacer?.delay ?? 0, host.pausedUntil - performance.now());
  }

  /** Counts a task that got its page. */
  enter(name: string): HostTask {
    const { tasks, unstarted } = this.#get(name);
    const task: HostTask = {
      start: () => unstarted.delete(task),
      leave() {
        unstarted.delete(task);
        tasks.delete(task);
      },
    };
    tasks.add(task);
    unstarted.add(task);
    return task;
  }

  /** Waits for a navigation's turn. The gap is kept here, at the request, and not when the page was handed out. */
  async pace(name: string, deadline: Deadline): Promise<void> {
    if (!this.pacing && !this.#hosts.has(name)) return;
    const host = this.#get(name);
    const options = { timeout: deadline.remaining, signal: deadline.signal };
    deadline.explain = () => `Its turn for ${name} had not come.`;
    host.waits++;
    try {
      while (host.pausedUntil > performance.now()) await deadline.sleep(host.pausedUntil - performance.now());
      await (this.pacing instanceof TokenBucket ? this.pacing.take(name, options) : host.pacer?.wait(options));
    } finally {
      host.waits--;
    }
  }

  /** Holds back every task for a host, as its `Retry-After` asked. */
  pause(name: string, milliseconds: number): void {
    const host = this.#get(name);
    host.pausedUntil = Math.max(host.pausedUntil, performance.now() + milliseconds);
  }

  #get(name: string): Host {
    const known = this.#hosts.get(name);
    if (known) return known;
    if (this.#hosts.size >= this.#sweepAt) this.#sweep();
    const host: Host = {
      pacer: this.#newPacer(name),
      pausedUntil: 0,
      tasks: new Set(),
      unstarted: new Set(),
      waits: 0,
    };
    this.#hosts.set(name, host);
    return host;
  }

  #newPacer(name: string): RequestPacer | null {
    const { pacing } = this;
    if (!pacing || pacing instanceof TokenBucket) return null;
    if (typeof pacing === 'function') return pacing(name) ?? null;
    return pacing instanceof RequestPacer ? new RequestPacer(pacing.timing) : RequestPacer.withRate(pacing.rate);
  }

  #sweep(): void {
    for (const [name, host] of this.#hosts)
      if (host.tasks.size + host.waits === 0 && this.delay(name) <= 0) this.#hosts.delete(name);
    this.#sweepAt = Math.max(SWEEP_ABOVE_HOSTS, this.#hosts.size * 2);
  }
}
