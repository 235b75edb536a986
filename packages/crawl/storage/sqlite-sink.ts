import { z } from 'zod';
import { check, shape } from '../model/check.ts';
import { digestOfJson } from '../model/data-digest.ts';
import { SinkError } from '../model/errors.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { BaseSink, SINK_OPTIONS, type SinkOptions, type Taken } from './base-sink.ts';
import { type SqliteFormat, SqliteFile } from './sqlite-file.ts';

const FORMAT: SqliteFormat = {
  name: 'record store',
  applicationId: 0x44524c52,
  version: 1,
  synchronous: 'FULL',
  isOutput: true,
  Failure: SinkError,
  tables: `CREATE TABLE records (
    key TEXT PRIMARY KEY, schema_id TEXT NOT NULL, url TEXT NOT NULL, status INTEGER, fetched_at TEXT NOT NULL,
    data TEXT NOT NULL, metadata TEXT NOT NULL)`,
};

/** Keeps records in the table `records` of a SQLite file, with their data and metadata as JSON. */
export class SqliteSink extends BaseSink {
  readonly #db: SqliteFile;

  /** Opens or creates the file. The option `fresh` removes the records that are there. */
  constructor(file: string, options: SinkOptions & { fresh?: boolean } = {}) {
    check('new SqliteSink: the file', file, shape.text);
    check('new SqliteSink', options, SINK_OPTIONS.extend({ fresh: z.boolean().optional() }));
    super(options.schema);
    this.#db = new SqliteFile(file, FORMAT);
    if (options.fresh) this.#db.run('DELETE FROM records');
  }

  /** Closes the SQLite file. */
  async close(): Promise<void> {
    this.#db.close();
  }

  /** @internal */
  get isEmpty(): boolean {
    return !this.#db.get('SELECT 1 FROM records LIMIT 1');
  }

  /** @internal Removes all records if `isDue`, which is asked while no other process writes. */
  eraseIf(isDue: () => boolean): void {
    this.#db.transaction(() => isDue() && this.#db.run('DELETE FROM records'));
  }

  /** @internal */
  protected store({ idempotencyKey, schemaId, sourceUrl, metadata, data }: CrawlRecord): Taken {
    const columns = [idempotencyKey, schemaId, sourceUrl, metadata.status, metadata.fetchedAt];
    const insert = 'INSERT OR IGNORE INTO records VALUES (?, ?, ?, ?, ?, ?, ?)';
    if (this.#db.run(insert, ...columns, JSON.stringify(data), JSON.stringify(metadata)) > 0) return 'stored';
    // The table is the user's to edit.
    const select = 'SELECT data FROM records WHERE key = ? AND json_valid(data)';
    const stored = this.#db.get<{ data: string }>(select, idempotencyKey);
    return { storedDigest: stored ? digestOfJson(stored.data) : null };
  }

  protected probe(): void {
    this.#db.transaction(() => this.#db.get('SELECT key FROM records LIMIT 1'));
  }
}
