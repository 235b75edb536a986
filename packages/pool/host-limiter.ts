import type { Deadline } from '../base/index.ts';
import { RequestPacer } from './request-pacer.ts';
import { TokenBucket } from './token-bucket.ts';

/** How a pool paces each host: a pacer whose timing every host gets its own copy of, a bucket keyed by host, or a rate a second. */
export type Pacing = RequestPacer | TokenBucket | { rate: number } | ((host: string) => RequestPacer | null);

interface Host {
  pacer: RequestPacer | null;
  pausedUntil: number;
  /** Tasks that hold a page for it, and navigations that wait for it. */
  tasks: number;
  waits: number;
  /** Tasks among those that have not navigated yet. */
  unstarted: number;
}

const SWEEP_ABOVE_HOSTS = 1000;

/** The host, with its port, of a web URL; otherwise `null`. */
export function hostOf(url: unknown): string | null {
  const text = url instanceof URL ? url.href : url;
  return typeof text === 'string' && /^https?:/i.test(text) && URL.canParse(text) ? new URL(text).host : null;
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
    if (host.tasks >= this.maxPages || (isPaced && host.unstarted + host.waits > 0)) return Infinity;
    return Math.max(bucketDelay, host.pacer?.delay ?? 0, host.pausedUntil - performance.now());
  }

  /** Counts a task that got its page. It reports its first navigation and its end, each at most once. */
  enter(name: string): { start(): void; leave(): void } {
    const host = this.#get(name);
    let stage = 0;
    host.tasks++;
    host.unstarted++;
    const start = (): void => void (stage === 0 && (host.unstarted--, (stage = 1)));
    return { start, leave: () => void (start(), stage === 1 && (host.tasks--, (stage = 2))) };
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
    let host = this.#hosts.get(name);
    if (!host) {
      if (this.#hosts.size >= this.#sweepAt) this.#sweep();
      this.#hosts.set(name, (host = { pacer: this.#newPacer(name), pausedUntil: 0, tasks: 0, waits: 0, unstarted: 0 }));
    }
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
      if (host.tasks + host.waits === 0 && this.delay(name) <= 0) this.#hosts.delete(name);
    this.#sweepAt = Math.max(SWEEP_ABOVE_HOSTS, this.#hosts.size * 2);
  }
}
