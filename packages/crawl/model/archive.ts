import type { ResponseHead } from '../../base/index.ts';

/** What a run has written to its archive. */
export interface ArchiveCounts {
  /** How many responses it has written. */
  responses: number;
  /** How many of those lack all or part of their body, and are marked `WARC-Truncated`. */
  truncated: number;
  /** How many of those have a body that the browser had turned into text, and that may not be the server's bytes. */
  inexact: number;
  /** How many documents, scripts, styles, images and other parts of pages gave no response that could be written. */
  missing: number;
}

/** Where a crawl archives the responses that it gets. A `WarcFile` is one. */
export interface ResponseArchive {
  /** The path of the file. */
  readonly file: string;
  /** Frees the file. What is written stays. */
  close(): Promise<void>;
  /** @internal Whether it is to lose what other crawls have written. */
  readonly isFresh: boolean;
  /** @internal */
  readonly isEmpty: boolean;
  /** @internal Whether a key has been claimed. */
  has(key: string): boolean;
  /** @internal Gives the records of an exchange, as they are to be appended. */
  encode(exchange: ArchivedExchange, crawlId: string): Promise<Buffer>;
  /**
   * @internal Appends what `choose` gives, which may claim keys, all or nothing. A crawl's id is claimed with its first
   * records. If it `replaces`, the file is emptied before those.
   */
  append(crawl: { id: string; replaces: boolean }, choose: (claim: (key: string) => boolean) => Buffer[]): void;
}

/** @internal A request and its response, read from the browser. */
export interface ArchivedExchange {
  url: string;
  method: string;
  sentAt: Date;
  requestHeaders: Record<string, string>;
  /** It is `null` if the request had a body that is left out. */
  requestBody: Buffer | null;
  head: ResponseHead;
  body: Buffer;
  /** Why the body is not whole, in the words of `WARC-Truncated`. */
  truncated?: 'length' | 'time' | 'disconnect' | 'unspecified';
  isExact: boolean;
}
