import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { CrawlRun } from '../model/crawl-run.ts';
import { JobFailure, JobPostponed } from '../model/job-errors.ts';
import type { CrawlQueue } from '../model/queue.ts';
import { TROUBLE_PREFIX } from '../model/shared-values.ts';
import type { Downloader } from './downloader.ts';
import { MAX_PAUSE_MS } from './limits.ts';
import { downloadRobots, ROBOTS_TIMEOUT_MS, type RobotsFault, type RobotsRequest } from './robots-download.ts';
import { asSentence, inSeconds, type Outage, outageAfter } from './robots-outage.ts';
import { packRobots, RobotsRules, unpackRobots } from './robots-rules.ts';

const FRESH_MS = 24 * 3600 * 1000;
/** How long a copy is kept for a time when the file cannot be had. */
const STALE_MS = 30 * FRESH_MS;
/** How long a stale copy is used before the file is asked for again. */
const STALE_RETRY_MS = 300_000;
/** A worker that has not fetched the file in this time is taken for dead. */
const FETCH_LEASE_MS = ROBOTS_TIMEOUT_MS + 5000;
const POLL_INTERVAL_MS = 50;
/** A job waits this long for another worker's fetch, and then goes back to the queue. */
const MAX_FETCH_WAIT_MS = 2000;
/** The parsed copies are bounded by an estimate of their memory. Others are parsed again from the shared values. */
const MAX_PARSED_BYTES = 64_000_000;
const SITE_OVERHEAD_BYTES = 1000;
const PARSED_BYTES_PER_BYTE = 4;
const MAX_WARNINGS = 20;
/** A pause this long is announced even if a shorter one was. */
const LONG_PAUSE_MS = 60_000;

/** What the cache needs of its crawl. */
type Crawl = Pick<CrawlRun, 'options' | 'shared' | 'warn' | 'onCircuitOpen'> & { queue: Pick<CrawlQueue, 'hold'> };

/**
 * While a site has a lock, nobody asks for its robots.txt. The lock ends by expiring, so workers need not agree on the
 * time, and the one that sets the next does the asking.
 */
type Lock =
  | [state: 'fetching', worker: string]
  /** The stored rules hold, or with `outage` the stored outage does. `until` is an estimate of the lock's end. */
  | [state: 'rules' | 'outage', until: number];

/** The names of a site's shared values. */
type Names = Record<'lock' | 'rules' | 'outage', string>;

/** Packed rules, and how long a process may use them without looking again. */
type Copy = { packed: string; ttlMs: number };

type StoredOutage = Outage & { notedAt: number };

/** Has each site's robots.txt fetched once a day, by all workers together. */
export class RobotsCache {
  readonly #parsed = new LRUCache<string, RobotsRules>({ maxSize: MAX_PARSED_BYTES, ttlResolution: 0 });
  readonly #loading = new Map<string, Promise<RobotsRules>>();
  readonly #warnedOf = new Set<string>();
  readonly #startedAt = Date.now();

  constructor(
    private readonly downloader: Downloader,
    /** The first pause after a failure to fetch one. */
    private readonly backoffMs: number,
    private readonly signal: AbortSignal,
    private readonly crawl: Crawl,
  ) {}

  /** Throws `JobPostponed` while the file is waited for, and `JobFailure` if it cannot be had, which forbids everything. */
  async rulesOf(origin: string, admit: RobotsRequest['admit'], site = origin): Promise<RobotsRules> {
    const url = new URL('/robots.txt', origin);
    // A site may refuse the file to a stranger, which allows everything. That must not hold for a user who is let in.
    const key = `${origin} ${await this.downloader.fingerprint(url, site)}`.trimEnd();
    const known = this.#parsed.get(key) ?? this.#loading.get(key);
    if (known) return known;
    const names = { lock: `robots-lock ${key}`, rules: `robots ${key}`, outage: `${TROUBLE_PREFIX}robots ${key}` };
    const loading = this.#load({ url, admit, site }, names)
      .then(({ packed, ttlMs }) => {
        const content = unpackRobots(packed);
        const rules = new RobotsRules(content);
        const size = SITE_OVERHEAD_BYTES + PARSED_BYTES_PER_BYTE * content.length;
        this.#parsed.set(key, rules, { size, ttl: Math.ceil(ttlMs) });
        return rules;
      })
      .finally(() => this.#loading.delete(key));
    this.#loading.set(key, loading);
    return loading;
  }

  async #load(request: RobotsRequest, names: Names): Promise<Copy> {
    const { shared } = this.crawl;
    for (let waitedMs = 0; waitedMs < MAX_FETCH_WAIT_MS;) {
      const text = await shared.get(names.lock);
      if (text === null) {
        const mine = JSON.stringify(['fetching', randomUUID()] satisfies Lock);
        if (await shared.swap(names.lock, null, mine, FETCH_LEASE_MS)) return this.#fetchUnder(mine, request, names);
        continue;
      }
      const [state, until] = JSON.parse(text) as Lock;
      const leftMs = state === 'fetching' ? 0 : until - Date.now();
      if (state === 'outage') {
        const outage = this.#outageIn(await shared.get(names.outage));
        if (outage) throw this.#errorFor(request.url, outage, Math.min(leftMs, outage.pauseMs));
      } else {
        const packed = await shared.get(names.rules);
        if (packed !== null) return { packed, ttlMs: Math.min(FRESH_MS, Math.max(leftMs, MAX_FETCH_WAIT_MS)) };
      }
      // What the lock stood for has been forgotten, as by `requeue()`.
      if (state !== 'fetching') await shared.swap(names.lock, text, null, 0);
      else waitedMs += await sleep(POLL_INTERVAL_MS, POLL_INTERVAL_MS, { signal: this.signal });
    }
    throw new JobPostponed(MAX_FETCH_WAIT_MS, `Another worker is fetching ${request.url.href}.`);
  }

  /** Fetches the file, and stores what came of it before the lock says so. */
  async #fetchUnder(lock: string, request: RobotsRequest, names: Names): Promise<Copy> {
    const { shared } = this.crawl;
    const relock = (state: 'rules' | 'outage', ttlMs: number): Promise<boolean> => {
      const next = ttlMs > 0 ? JSON.stringify([state, Math.ceil(Date.now() + ttlMs)] satisfies Lock) : null;
      return shared.swap(names.lock, lock, next, ttlMs);
    };
    const result = await downloadRobots(this.downloader, request, this.signal).catch(async (error: unknown) => {
      await shared.swap(names.lock, lock, null, 0);
      throw error;
    });
    const [stale, storedOutage] = await Promise.all([shared.get(names.rules), shared.get(names.outage)]);
    if (Buffer.isBuffer(result)) {
      const packed = packRobots(result);
      await shared.swap(names.rules, stale, packed, STALE_MS);
      await relock('rules', FRESH_MS);
      if (storedOutage !== null) await shared.swap(names.outage, storedOutage, null, 0);
      return { packed, ttlMs: FRESH_MS };
    }
    if (stale !== null) {
      const ttlMs = Math.min(FRESH_MS, Math.max(STALE_RETRY_MS, result.rateLimit?.retryAfter ?? 0));
      await this.#holdForRateLimit(result, this.backoffMs);
      await relock('rules', ttlMs);
      this.#warn(
        request.url,
        'stale',
        `${asSentence(result.detail)} The crawl goes on with the rules that it read earlier.`,
      );
      return { packed: stale, ttlMs };
    }
    const outage = outageAfter(result, this.#outageIn(storedOutage), {
      ...this.crawl.options,
      backoff: this.backoffMs,
    });
    const noted: StoredOutage = { ...outage, notedAt: Date.now() };
    const pauseMs = Math.min(outage.pauseMs, FRESH_MS);
    await shared.swap(names.outage, storedOutage, JSON.stringify(noted), pauseMs + MAX_PAUSE_MS);
    await relock('outage', pauseMs);
    if (outage.action === 'wait') await this.#pause(request.url.host, result, pauseMs);
    throw this.#errorFor(request.url, outage, pauseMs);
  }

  /** A site that was given up before this run began gets a new start. */
  #outageIn(text: string | null): Outage | null {
    const outage = text === null ? null : (JSON.parse(text) as StoredOutage);
    return outage && (outage.action === 'wait' || outage.notedAt > this.#startedAt) ? outage : null;
  }

  async #pause(host: string, fault: RobotsFault, pauseMs: number): Promise<void> {
    await this.#holdForRateLimit(fault, pauseMs);
    // A crawl that ignores the rules wants the file only for its sitemaps, and its pages need not wait.
    if (this.crawl.options.robots === false) return;
    this.crawl.onCircuitOpen(host, pauseMs);
    await this.crawl.queue.hold(host, pauseMs);
  }

  async #holdForRateLimit({ rateLimit }: RobotsFault, usualMs: number): Promise<void> {
    if (rateLimit) await this.crawl.queue.hold(rateLimit.host, Math.min(rateLimit.retryAfter ?? usualMs, MAX_PAUSE_MS));
  }

  #errorFor(url: URL, { action, detail }: Outage, leftMs: number): Error {
    const message = `${url.href} is out of reach, which forbids the site: ${detail}`;
    if (action !== 'wait') return new JobFailure('robots-unreachable', message, action === 'retry');
    const delay = Math.max(leftMs, POLL_INTERVAL_MS);
    this.#warn(
      url,
      delay < LONG_PAUSE_MS ? 'pause' : 'long pause',
      `${asSentence(detail)} The crawl waits for it, and asks again in ${inSeconds(delay)}.`,
    );
    return new JobPostponed(delay, message);
  }

  /** Warns once of each site and topic, and not of every site in a crawl of thousands. */
  #warn({ href }: URL, topic: 'stale' | 'pause' | 'long pause', detail: string): void {
    const key = `${topic} ${href}`;
    if (this.#warnedOf.has(key) || this.#warnedOf.size >= MAX_WARNINGS) return;
    this.#warnedOf.add(key);
    const last = this.#warnedOf.size === MAX_WARNINGS ? ' No more sites will be named for this.' : '';
    this.crawl.warn(`${href} is out of reach: ${detail}${last}`);
  }
}
