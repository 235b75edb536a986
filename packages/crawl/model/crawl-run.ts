import type { Logins } from './logins.ts';
import type { CrawlOptions, LinkOptions } from './options.ts';
import type { CrawlQueue, QueuedRequest } from './queue.ts';
import type { SharedValues } from './shared-values.ts';
import type { CrawlRecord, Receipt } from './sink.ts';

/** What all parts of one running crawl share, and what they tell their crawler. */
export interface CrawlRun {
  readonly options: CrawlOptions;
  readonly queue: CrawlQueue;
  readonly shared: SharedValues;
  readonly logins: Logins;
  /** Aborts when the work under way is to be given up. */
  readonly signal: AbortSignal;
  /** Aborts when no more pages are to be started. */
  readonly stopping: AbortSignal;
  onRecord(record: CrawlRecord, receipt: Receipt | undefined): void;
  /** A link was not followed because of this limit. */
  onLimit(limit: string): void;
  onCircuitOpen(host: string, cooldown: number): void;
  /** Tells the user of something that may cost pages or time, in whole sentences. */
  warn(message: string): void;
}

/** A request, with what its start URL decided for everything that follows from it. */
export type RootedRequest = QueuedRequest & { root: string; publicOnly: boolean };

/** A URL that a page or a sitemap leads to. */
export type Link = LinkOptions & { url: URL };
