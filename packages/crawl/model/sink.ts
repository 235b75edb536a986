import { messageOf } from '../../base/index.ts';
import type { RevisableStore } from './revision.ts';

/** One result of a crawl. */
export interface CrawlRecord<Data = unknown> {
  /** What the handler emitted. */
  data: Data;
  /** What kind of data it is. By default this is the request's label, or else `page`. */
  schemaId: string;
  /** The page that it came from, after redirects. */
  sourceUrl: string;
  /** How the page was fetched. The crawler also adds `depth` and `requestedUrl`. */
  metadata: {
    /** The page's HTTP status, or `null` if it had none. */
    status: number | null;
    /** When the page was fetched, in ISO 8601. */
    fetchedAt: string;
    /** It is `false` if the page's time ran out before it was complete. */
    settled?: boolean;
    /** Why the page's content may be incomplete. Empty if there is no reason to think so. */
    doubts?: string[];
    [name: string]: unknown;
  };
  /** The same each time that the page gives this record, so that a sink can take it once. */
  idempotencyKey: string;
}

/** A sink's confirmation that a record is safe. */
export interface Receipt {
  /** The key of the record. */
  idempotencyKey: string;
  /** A `spooled` record is on disk and will be sent. A `duplicate` was taken before. */
  status: 'stored' | 'spooled' | 'duplicate';
  /** It is `true` for a `duplicate` whose key is stored with other data. The sink keeps the data that came first. */
  conflict?: boolean;
  /** @internal For a conflict, the digest of the data that is stored. */
  storedDigest?: string;
}

/** Whether a sink can take records now, and if not, why. */
export interface SinkHealth {
  /** Whether it can take records. */
  ok: boolean;
  /** Why it cannot. */
  error?: string;
}

/** Where records go. A record may be published again after a crash, with the same `idempotencyKey`. */
export interface Sink {
  /** Stores a record, and resolves once it is safe. */
  publish(record: CrawlRecord): Promise<Receipt>;
  /** Gives the record as it would be stored, or throws `SinkValidationError`. */
  validate(record: CrawlRecord): Promise<CrawlRecord>;
  /** Says whether a record could be stored now. */
  healthCheck(): Promise<SinkHealth>;
  /** Finishes its writing, and frees its files and connections. */
  close(): Promise<void>;
  /** @internal Tells of trouble that comes after `publish` has resolved. It returns the way to stop listening. */
  onWarning?(listener: (message: string) => void): () => void;
  /** @internal The default of the crawl's option of this name. */
  readonly mergeIndexPages?: boolean;
  /** @internal Only a sink that has this can be updated. */
  readonly revisable?: RevisableStore;
}

/** Runs a check, and turns its failure into an answer. A check that gives no answer of its own has passed. */
export async function healthOf(probe: () => void | Promise<SinkHealth | undefined>): Promise<SinkHealth> {
  try {
    return (await probe()) ?? { ok: true };
  } catch (error) {
    return { ok: false, error: messageOf(error) };
  }
}
