import type { QueueCounts } from './queue.ts';

/** Where a crawl stands. The queue's counts are of all runs and workers, and the rest is of this run. */
export interface CrawlStatus extends QueueCounts {
  state: 'idle' | 'running' | 'paused' | 'stopping' | 'finished' | 'stopped';
  concurrency: number;
  records: number;
  /** Pages that were read although their time had run out. */
  unsettled: number;
  /** Other pages that were read with `doubts`. */
  inDoubt: number;
  /** The fields that were `null` or empty in every record. */
  emptyFields: string[];
  /** Milliseconds. */
  elapsed: number;
  pagesPerSecond: number;
  /** How many links were left because of each limit. */
  limits: Record<string, number>;
}

/** One thing that happened, ready to be written as a line of JSON. */
export interface LogEntry {
  time: string;
  level: 'info' | 'warn' | 'error';
  event: 'start' | 'done' | 'skipped' | 'retry' | 'failed' | 'circuit-open' | 'pause' | 'resume' | 'end';
  url?: string;
  host?: string;
  cause?: string;
  error?: string;
  attempt?: number;
  /** Milliseconds that the page took, or until the next try. */
  elapsed?: number;
  delay?: number;
  /** These two are set for a page that is done and may be incomplete. */
  settled?: boolean;
  doubts?: string[];
}
