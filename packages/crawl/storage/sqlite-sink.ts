import { z } from 'zod';
import { check, shape } from '../model/check.ts';
import { SinkError } from '../model/errors.ts';
import type { CrawlRecord, Receipt } from '../model/sink.ts';
import { BaseSink, SINK_OPTIONS, type SinkOptions } from './base-sink.ts';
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

  protected store({ idempotencyKey, schemaId, sourceUrl, metadata, data }: CrawlRecord): Receipt['status'] {
    const columns = [idempotencyKey, schemaId, sourceUrl, metadata.status, metadata.fetchedAt];
    const insert = 'INSERT OR IGNORE INTO records VALUES (?, ?, ?, ?, ?, ?, ?)';
    return this.#db.run(insert, ...columns, JSON.stringify(data), JSON.stringify(metadata)) ? 'stored' : 'duplicate';
  }

  protected probe(): void {
    this.#db.transaction(() => this.#db.get('SELECT key FROM records LIMIT 1'));
  }
}
