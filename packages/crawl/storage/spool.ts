import { createHash } from 'node:crypto';
import { digestOfData } from '../model/data-digest.ts';
import { SinkError } from '../model/errors.ts';
import type { CrawlRecord } from '../model/sink.ts';
import type { Taken } from './base-sink.ts';
import { SqliteFile, type SqliteFormat } from './sqlite-file.ts';

// A record that was sent keeps its key and the digest of its data, which format 1 lacked. `batch` is the id of its
// batch's first record, and is stored before the batch is sent. `held` marks what the server has refused in this run.
const BATCHES = `
  ALTER TABLE records ADD COLUMN digest TEXT;
  ALTER TABLE records ADD COLUMN batch INTEGER;
  ALTER TABLE records ADD COLUMN held INTEGER NOT NULL DEFAULT 0;
  CREATE INDEX due ON records (batch, id) WHERE body IS NOT NULL AND held = 0`;
const FORMAT: SqliteFormat = {
  name: 'spool',
  applicationId: 0x44524c53,
  version: 2,
  synchronous: 'FULL',
  Failure: SinkError,
  tables: `
    CREATE TABLE records (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, body TEXT, refusal TEXT);
    CREATE INDEX unsent ON records (id) WHERE body IS NOT NULL;
    ${BATCHES}`,
  migrations: { 1: BATCHES },
};
const MAX_BATCH_CHARS = 8 * 2 ** 20;
const DUE = 'records INDEXED BY due WHERE body IS NOT NULL AND held = 0';
const LISTED = 'id IN (SELECT value FROM json_each(?1))';

interface Spooled {
  id: number;
  key: string;
  body: string;
  digest: string | null;
}

/** Records that are sent together, however often that is tried. */
export type Batch = readonly Spooled[];

/** The file in which records wait for a server, and which remembers the batches that they were put in. */
export class Spool {
  readonly #db: SqliteFile;
  /** How many records an earlier run has left. What the server refused gets another chance in each run. */
  readonly leftOver: number;

  constructor(file: string) {
    this.#db = new SqliteFile(file, FORMAT);
    this.leftOver = this.#db.run('UPDATE records SET held = 0 WHERE body IS NOT NULL');
  }

  /** Adds a record whose key is new. Other data also takes the place of a record that the server has refused. */
  add(record: CrawlRecord): Taken {
    const upsert = `INSERT INTO records (key, body, digest) VALUES (?1, ?2, ?3) ON CONFLICT (key)
      DO UPDATE SET body = ?2, digest = ?3, refusal = NULL, batch = NULL, held = 0
      WHERE refusal IS NOT NULL AND digest IS NOT ?3`;
    if (this.#db.run(upsert, record.idempotencyKey, JSON.stringify(record), digestOfData(record.data)) > 0)
      return 'spooled';
    const select = 'SELECT digest, body FROM records WHERE key = ?';
    const { digest = null, body } = this.#db.get<Partial<Spooled>>(select, record.idempotencyKey) ?? {};
    return { storedDigest: digest ?? (body ? digestOfData((JSON.parse(body) as CrawlRecord).data) : null) };
  }

  /** The oldest batch that was not delivered, or else a new one. It is empty if nothing is due. */
  nextBatch(maxRecords: number): Batch {
    return this.#db.transaction(() => {
      const oldest = `SELECT batch FROM ${DUE} AND batch IS NOT NULL ORDER BY batch LIMIT 1`;
      const formed = this.#db.all<Spooled>(`SELECT * FROM ${DUE} AND batch = (${oldest}) ORDER BY id`);
      const batch = formed.length > 0 ? formed : this.#unbatched(maxRecords);
      this.#keepTogether(batch);
      return batch;
    });
  }

  /** Makes two batches of one. */
  halve(batch: Batch): [Batch, Batch] {
    const second = batch.slice(batch.length >> 1);
    this.#keepTogether(second);
    return [batch.slice(0, batch.length >> 1), second];
  }

  markSent(batch: Batch): void {
    this.#db.run(`UPDATE records SET body = NULL, refusal = NULL WHERE ${LISTED}`, idsOf(batch));
  }

  markRefused(batch: Batch, refusal: string): void {
    this.#db.run(
      `UPDATE records SET refusal = ?2, held = 1 WHERE ${LISTED} AND body IS NOT NULL`,
      idsOf(batch),
      refusal,
    );
  }

  /** How many records the server has refused, and why it refused one of them. */
  refused(): { count: number; refusal: string | null } {
    const select = 'SELECT count(*) AS count, refusal FROM records WHERE body IS NOT NULL AND refusal IS NOT NULL';
    return this.#db.get(select) ?? { count: 0, refusal: null };
  }

  /** Throws if the file cannot be read. */
  probe(): void {
    this.#db.get('SELECT id FROM records LIMIT 1');
  }

  close(): void {
    this.#db.close();
  }

  #unbatched(maxRecords: number): Batch {
    const batch: Spooled[] = [];
    const select = `SELECT * FROM ${DUE} AND batch IS NULL AND id > ? ORDER BY id LIMIT 1`;
    for (let size = 0; batch.length < maxRecords && size < MAX_BATCH_CHARS;) {
      const last = batch.at(-1);
      const next = this.#db.get<Spooled>(select, last?.id ?? 0);
      // What format 1 left may have been sent already, so no newer record joins it.
      if (!next || (last?.digest === null && next.digest !== null)) break;
      batch.push(next);
      size += next.body.length;
    }
    return batch;
  }

  /** From here on the server may have the records, so an earlier refusal no longer lets them be replaced. */
  #keepTogether(batch: Batch): void {
    const update = `UPDATE records SET batch = ?2, refusal = NULL
      WHERE ${LISTED} AND (batch IS NOT ?2 OR refusal IS NOT NULL)`;
    if (batch[0]) this.#db.run(update, idsOf(batch), batch[0].id);
  }
}

const idsOf = (batch: Batch): string => JSON.stringify(batch.map(({ id }) => id));

/** Stands for a batch's content, since a later crawl has the same keys. Records of format 1 keep the key they had. */
export function idempotencyKeyOf(batch: Batch): string {
  const members = batch.map(({ key, body, digest }) => (digest === null ? key : body));
  return createHash('sha256').update(members.join()).digest('hex');
}
