/** Something to fetch. It is stored as JSON. */
export interface QueuedRequest {
  /** Requests with the same key are one. */
  key: string;
  url: string;
  /** Links between it and a start URL. */
  depth: number;
  /** The origin of that start URL, if it is not this URL's own. */
  root?: string;
  /** Set where it must not lead to a private address. */
  publicOnly?: boolean;
  /** Set for a sitemap, and for the robots.txt that names a site's sitemaps. */
  kind?: 'sitemap' | 'robots';
  label?: string;
  data?: unknown;
}

/** A request that one worker holds. */
export interface Job {
  request: QueuedRequest;
  host: string;
  /** From 1. */
  attempt: number;
}

/** How a job ends. */
export type Outcome =
  | { state: 'done' }
  /** It gave no page, and that is no failure. */
  | { state: 'skipped'; cause: string }
  | { state: 'failed'; cause: string; error: string }
  /** It goes back to the queue. `isAttempt` counts this try. */
  | { state: 'queued'; delay: number; isAttempt: boolean };

/** How fast a host may be asked, by all workers together. */
export interface HostPolicy {
  /** Milliseconds between two requests. */
  gap: number;
  concurrency: number;
}

/** A request that failed for good. */
export interface DeadLetter {
  url: string;
  cause: string;
  error: string;
  attempts: number;
}

/** The totals of a crawl, over all its runs and workers. */
export interface QueueCounts {
  queued: number;
  active: number;
  done: number;
  failed: number;
  skipped: number;
  /** By cause. */
  failures: Record<string, number>;
  skips: Record<string, number>;
}

/** Where a crawl keeps what it has seen and what is left. */
export interface CrawlQueue extends AsyncDisposable {
  /** Adds the requests whose keys are new, and says how many those were. */
  add(requests: readonly QueuedRequest[]): Promise<number>;
  /** Takes a request whose host is ready, unless `maxPages` are done or under way. It does not wait. */
  claim(maxPages: number): Promise<Job | null>;
  /** Takes the host's turn and gives 0, or else gives the milliseconds until the next. */
  takeTurn(host: string, policy: HostPolicy): Promise<number>;
  /** Gives a host no turn for a while. */
  hold(host: string, milliseconds: number): Promise<void>;
  /** Marks the key that a job was redirected to as seen. `false` if another request has it. */
  reserve(job: Job, key: string): Promise<boolean>;
  settle(job: Job, outcome: Outcome): Promise<void>;
  counts(): Promise<QueueCounts>;
  /** The first `limit` [1,000] of them. */
  deadLetters(limit?: number): Promise<DeadLetter[]>;
  /** Gives every dead letter a new set of attempts, and says how many there were. */
  requeue(): Promise<number>;
  /** Stores a note under a name unless there is one, and returns the one that stands. */
  remember(name: string, note: string): Promise<string>;
  /** Forgets everything. */
  clear(): Promise<void>;
  close(): Promise<void>;
}
