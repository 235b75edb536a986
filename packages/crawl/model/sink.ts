import { messageOf } from '../../base/index.ts';

/** One result of a crawl. */
export interface CrawlRecord<Data = unknown> {
  data: Data;
  /** What kind of data it is. Default: the request's label, or `page`. */
  schemaId: string;
  /** The page that it came from, after redirects. */
  sourceUrl: string;
  metadata: {
    status: number | null;
    /** In ISO 8601. */
    fetchedAt: string;
    /** `false` if the page's time ran out before it was complete. */
    settled?: boolean;
    /** Why the page's content may be incomplete. Empty if there is no reason to think so. */
    doubts?: string[];
    [name: string]: unknown;
  };
  /** The same each time that the page gives this record, so that a sink can take it once. */
  idempotencyKey: string;
}

/** A sink's word that a record is safe. */
export interface Receipt {
  idempotencyKey: string;
  /** `spooled` is on disk and will be sent; `duplicate` was taken before. */
  status: 'stored' | 'spooled' | 'duplicate';
}

/** Whether a sink can take records now, and if not, why. */
export interface SinkHealth {
  ok: boolean;
  error?: string;
}

/** Where records go. A record may be published again after a crash, with the same `idempotencyKey`. */
export interface Sink {
  publish(record: CrawlRecord): Promise<Receipt>;
  /** Gives the record as it would be stored, or throws `SinkValidationError`. */
  validate(record: CrawlRecord): Promise<CrawlRecord>;
  healthCheck(): Promise<SinkHealth>;
  close(): Promise<void>;
}

/** Runs a check, and turns its failure into an answer. A check that gives no answer of its own has passed. */
export async function healthOf(probe: () => void | Promise<SinkHealth | undefined>): Promise<SinkHealth> {
  try {
    return (await probe()) ?? { ok: true };
  } catch (error) {
    return { ok: false, error: messageOf(error) };
  }
}
