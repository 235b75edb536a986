import type { UpdateTotals } from './changes.ts';
import type { ArchiveCounts } from './archive.ts';
import type { Landing } from './landings.ts';
import type { LeftOut, LeftOutCause } from './left-out.ts';
import type { QueueCounts } from './queue.ts';

/** Where a crawl stands. The queue's counts are of all runs and workers, and the rest is of this run. */
export interface CrawlStatus extends QueueCounts {
  /** What this crawler is doing. It ends as `finished` by itself, and as `stopped` after `stop()` or an error. */
  state: 'idle' | 'running' | 'paused' | 'stopping' | 'finished' | 'stopped';
  /** How many pages this process may have open at once. */
  concurrency: number;
  /** How many new records this run has made. */
  records: number;
  /** How many records were dropped because the sink has their key with other data. */
  conflicts: number;
  /** How many pages were read although their time had run out. */
  unsettled: number;
  /** How many other pages were read with `doubts`. */
  inDoubt: number;
  /** The fields that were `null` or empty in every record. */
  emptyFields: string[];
  /** The milliseconds that this run has taken. */
  elapsed: number;
  /** The pages that this run has done, divided by its time. */
  pagesPerSecond: number;
  /** How many links were not followed because of each limit: `depth`, `url-length`, `repeating-path` or `nofollow`. */
  limits: Record<string, number>;
  /** The pages that five or more different URLs were redirected to: the ten with the most, and those first. */
  landings: Landing[];
  /** It is `true` while an update has yet to change the sink, which it does when it has read all pages. */
  isUpdating?: boolean;
  /** What an update has changed, over all its runs. Only a run that has finished one has this. */
  update?: UpdateTotals;
  /** What each option has left out, with an example. One that has left out nothing is not listed. */
  leftOut: Partial<Record<LeftOutCause, LeftOut>>;
  /** What this run has written to the archive, if it has the option `warc`. */
  archive?: ArchiveCounts;
}

/** One thing that happened, ready to be written as a line of JSON. */
export interface LogEntry {
  /** When it happened, in ISO 8601. */
  time: string;
  /** How serious it is. */
  level: 'info' | 'warn' | 'error';
  /** What happened. */
  event:
    | 'start'
    | 'done'
    | 'skipped'
    | 'retry'
    | 'failed'
    | 'circuit-open'
    | 'pause'
    | 'resume'
    | 'warning'
    | 'conflict'
    | 'left-out'
    | 'end';
  /** The URL of the request, or for a `conflict` that of the dropped record, without credentials. */
  url?: string;
  /** The `idempotencyKey` of the dropped record, for a `conflict`. */
  key?: string;
  /** The host that is being left alone, for `circuit-open`. */
  host?: string;
  /** A short name for why a request failed or was skipped, or for how the crawl ended. */
  cause?: string;
  /** The error's message. */
  error?: string;
  /** What a `warning` says, or why something was `left-out`. */
  message?: string;
  /** Which try at the request this was, counting from 1. */
  attempt?: number;
  /** The milliseconds that the page took. */
  elapsed?: number;
  /** The milliseconds until the next try. */
  delay?: number;
  /** For a page that is done and may be incomplete, whether it settled before its time ran out. */
  settled?: boolean;
  /** For a page that is done and may be incomplete, the reasons to think so. */
  doubts?: string[];
}
