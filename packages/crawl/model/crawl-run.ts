import type { Completeness } from '../../extract/index.ts';
import type { Landings } from './landings.ts';
import type { LeftOutTally, PageOmission } from './left-out.ts';
import type { Logins } from './logins.ts';
import type { CrawlOptions, LinkOptions } from './options.ts';
import type { CrawlQueue, QueuedRequest } from './queue.ts';
import type { RequestKeys } from './request-keys.ts';
import type { SharedValues } from './shared-values.ts';
import type { CrawlRecord, Receipt } from './sink.ts';

/** What all parts of one running crawl share, and what they tell their crawler. */
export interface CrawlRun {
  readonly options: CrawlOptions;
  readonly queue: CrawlQueue;
  readonly shared: SharedValues;
  readonly logins: Logins;
  readonly keys: RequestKeys;
  readonly landings: Landings;
  readonly leftOut: LeftOutTally;
  /** Aborts when the work under way is to be given up. */
  readonly signal: AbortSignal;
  /** Aborts when no more pages are to be started. */
  readonly stopping: AbortSignal;
  /** Names the latest update of the crawl, which reads each page once more. It is empty if there has been none. */
  updateId(): string;
  /** Queues links. Those that are `tooDeep` are kept for a run with a higher limit. */
  addLinks(links: QueuedRequest[], tooDeep: QueuedRequest[]): Promise<void>;
  onRecord(record: CrawlRecord, receipt: Receipt | undefined): void;
  /** A link was not followed because of this limit. */
  onLimit(limit: string): void;
  /** Something of a page that is done is not in its records. One with no record has only this to tell its `doubts` by. */
  onOmission(url: string, omission: PageOmission, doubts?: Completeness): void;
  onCircuitOpen(host: string, cooldown: number): void;
  /** Tells the user of something that may cost pages or time, in whole sentences. */
  warn(message: string): void;
}

/** A request, with what its start URL decided for everything that follows from it. */
export type RootedRequest = QueuedRequest & { root: string; publicOnly: boolean };

/** A URL that a page or a sitemap leads to. */
export type Link = LinkOptions & {
  url: URL;
  /** The words of a link to it are the command to sign out. */
  saysSignOut?: boolean;
  /** The crawl respects `nofollow`, and the page asks not to follow any link to it. */
  isNofollow?: boolean;
};
