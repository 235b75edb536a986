import type { SharedValues } from './shared-values.ts';

/** Something to fetch. It is stored as JSON. */
export interface QueuedRequest {
  /** Requests with the same key count as one. */
  key: string;
  /** The address to fetch. */
  url: string;
  /** How many links lie between it and a start URL. */
  depth: number;
  /** The origin of that start URL. A start URL itself has none. */
  root?: string;
  /** It is `true` if the request must not lead to a private address. */
  publicOnly?: boolean;
  /** The credentials of the URL that it follows from, with their origin. They are encoded, and not encrypted. */
  login?: string;
  /** Marks a sitemap, or the robots.txt that names a site's sitemaps. A page has no kind. */
  kind?: 'sitemap' | 'robots';
  /** @internal It is `true` if the words of a link to it said that it signs out. */
  signsOut?: boolean;
  /** @internal It is `true` if an update knows of it only from the sink's records, and so not its label or data. */
  isUnlinked?: boolean;
  /** The label that was given with the URL. */
  label?: string;
  /** The data that was given with the URL. */
  data?: unknown;
  /** Requests with a higher priority are claimed first. The default is 0. */
  priority?: number;
}

/** The key whose holder reads a page that a queue has several requests for. */
export const readerKeyOf = (key: string): string => `reader ${key}`;

/** A request that one worker holds. */
export interface Job {
  /** What is to be fetched. */
  request: QueuedRequest;
  /** The name and port of the request's host. */
  host: string;
  /** Which try this is, counting from 1. */
  attempt: number;
  /** @internal How many of the earlier tries ended with the death of their process, if any did. */
  interruptions?: number;
}

/** How a job ends: it is done, is skipped, has failed for good, or goes back to the queue. */
export type Outcome =
  | { state: 'done' }
  /** It gave no page, and that is no failure. */
  | { state: 'skipped'; cause: string }
  | {
      state: 'failed';
      cause: string;
      error: string;
      /** @internal It is `false` if the request was given up without another try. */
      isAttempt?: boolean;
    }
  /** It goes back to the queue. `isAttempt` says whether this try counts as an attempt. */
  | { state: 'queued'; delay: number; isAttempt: boolean };

/** How fast a host may be asked, by all workers together. */
export interface HostPolicy {
  /** The milliseconds between two requests. */
  gap: number;
  /** How many of the host's pages may be open at once. */
  concurrency: number;
}

/** A request that failed for good. */
export interface DeadLetter {
  /** The address that was asked for. */
  url: string;
  /** A short name for the kind of failure, such as `http-404` or `timeout`. */
  cause: string;
  /** The message of the last error. */
  error: string;
  /** How many times it was tried. */
  attempts: number;
}

/** The totals of a crawl, over all its runs and workers. */
export interface QueueCounts {
  /** How many requests are waiting. */
  queued: number;
  /** How many are under way. */
  active: number;
  /** How many pages were handled. */
  done: number;
  /** How many requests failed for good. */
  failed: number;
  /** How many gave no page without failing, such as those that robots.txt forbids. */
  skipped: number;
  /** How many requests failed for each cause. */
  failures: Record<string, number>;
  /** How many requests were skipped for each cause. */
  skips: Record<string, number>;
}

/** @internal A running crawl, as its queue sees it. */
export interface QueueObserver {
  /** Aborts when the crawl no longer wants to wait for the queue. */
  signal: AbortSignal;
  warn(message: string): void;
  /** The queue's server has gone out of reach, or has come back. */
  onOutage(isDown: boolean, message: string): void;
}

/** Where a crawl keeps what it has seen and what is left. */
export interface CrawlQueue extends AsyncDisposable {
  /** Adds the requests whose keys are new, and says how many those were. */
  add(requests: readonly QueuedRequest[]): Promise<number>;
  /**
   * Takes a request whose host is ready. It does not wait, and gives `null` if there is none, or if `maxPages` are done
   * or under way.
   */
  claim(maxPages: number): Promise<Job | null>;
  /**
   * Asks to send a request to a host now. It gives 0 and counts the request if the policy allows that, and otherwise
   * gives the milliseconds to wait.
   */
  takeTurn(host: string, policy: HostPolicy): Promise<number>;
  /** Keeps all requests to a host waiting for this many milliseconds. */
  hold(host: string, milliseconds: number): Promise<void>;
  /** Marks the key that a job was redirected to as seen. It gives `false` if another request has that key. */
  reserve(job: Job, key: string): Promise<boolean>;
  /** Records how a job ended. */
  settle(job: Job, outcome: Outcome): Promise<void>;
  /** Gives the totals of the whole crawl. */
  counts(): Promise<QueueCounts>;
  /** Lists the requests that failed for good, up to `limit`, which is 1,000 by default. */
  deadLetters(limit?: number): Promise<DeadLetter[]>;
  /** Gives every request that failed for good a new set of attempts, and says how many there were. */
  requeue(): Promise<number>;
  /** Stores a note under a name unless there is one already, and returns the one that is stored. */
  remember(name: string, note: string): Promise<string>;
  /** Forgets everything. */
  clear(): Promise<void>;
  /** Frees the file or the connection. What is stored stays. */
  close(): Promise<void>;

  // What follows is optional, since a queue of the user's own has only the members above.

  /** @internal */
  readonly shared?: SharedValues;
  /** @internal Gives each stored page its key under other rules as an alias, unless those were the last rules. */
  rekey?(rules: string, keyOf: (url: string) => string): Promise<void>;
  /** @internal Gives the note of that name, or `null`, and stores none. */
  recall?(name: string): Promise<string | null>;
  /** @internal Says of each key whether the queue has seen it. */
  hasSeen?(keys: readonly string[]): Promise<boolean[]>;
  /** @internal How long a worker may be silent before it is taken for dead. Only a queue for many workers has it. */
  readonly leaseMs?: number;
  /** @internal Until the returned function is called, calls wait out an outage of the queue's server. */
  observe?(observer: QueueObserver): () => void;
  /** @internal Like `counts`, which does not wait out an outage since people and health checks ask for it. */
  awaitCounts?(): Promise<QueueCounts>;
  /** @internal Keeps new requests without queuing them. It gives `false` if it left any out, because it has `maxKept`. */
  defer?(requests: readonly QueuedRequest[], maxKept: number): Promise<boolean>;
  /** @internal Queues the deferred requests that are no deeper than this, and says how many were new. */
  addDeferred?(maxDepth: number): Promise<number>;
  /**
   * @internal A job that has been interrupted before is about to be tried. Only from now on does another death of the
   * process count against it.
   */
  markStarted?(job: Job): Promise<void>;
  /** @internal Forgets how fast each host may be asked, until its next `takeTurn`. Holds stay. */
  forgetPaces?(): Promise<void>;
  /**
   * @internal Makes the queue take each page once more, and swaps a durable shared value in the same step. It does neither
   * unless that value is the expected one. Notes stay. A queue that knows the URLs that are done queues them again.
   */
  reopen?(name: string, expected: string | null, value: string): Promise<boolean>;
  /** @internal Queues the requests that `reopen` left for links to bring, if none has, and says how many those were. */
  addHeldBack?(): Promise<number>;
}

/** @internal The totals for a crawl's own use, which is to wait out an outage. */
export function awaitCounts(queue: CrawlQueue): Promise<QueueCounts> {
  return queue.awaitCounts?.() ?? queue.counts();
}
