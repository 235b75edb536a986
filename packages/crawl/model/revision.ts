import type { CrawlRecord } from './sink.ts';

/** A record as a sink reads it back. */
export interface StoredRecord {
  /** Tells it from the sink's other records, and grows in their order. */
  place: number;
  /** Its `idempotencyKey`, or `null` if the release that wrote it did not note which record has which. */
  key: string | null;
  url: string;
  data: unknown;
  /** Whether it was stored as possibly incomplete. */
  inDoubt: boolean;
}

/** What an update changes in a sink. Both lists are read from disk as they go, and may be read more than once. */
export interface Revision {
  /** Names the update. */
  id: string;
  /** The records to store, in order. Each goes where the record at `place` was, or else at the end. */
  written(): Iterable<{ record: CrawlRecord; place: number | null }>;
  /** The stored records that go, in order. `isReplaced` says that a record with the same key is written. */
  dropped(): Iterable<{ place: number; key: string | null; isReplaced: boolean }>;
}

/** What an update needs of a sink. */
export interface RevisableStore {
  /** Where the update keeps what it has found until it is complete. */
  journalFile: string;
  /** Every record, in the order of their places. */
  records(): Iterable<StoredRecord> | AsyncIterable<StoredRecord>;
  /** The data of a valid record as `records` would give it back. */
  asStored(record: CrawlRecord): unknown;
  /**
   * Carries out a revision, so that no file is ever seen half written. One process calls it at a time. After a crash it
   * is called again with the same revision, of which any part may be done.
   */
  revise(revision: Revision): void | Promise<void>;
}

/** Whether a record's page may have been incomplete. */
export const isInDoubt = ({ metadata }: Pick<CrawlRecord, 'metadata'>): boolean =>
  metadata.settled === false || !!metadata.doubts?.length;
