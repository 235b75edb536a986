import { z } from 'zod';
import { check, shape } from '../model/check.ts';
import { digestOfJson } from '../model/data-digest.ts';
import { SinkError } from '../model/errors.ts';
import { isInDoubt, type RevisableStore, type Revision, type StoredRecord } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { BaseSink, SINK_OPTIONS, type SinkOptions, type Taken } from './base-sink.ts';
import { rowsOf, type SqliteFormat, SqliteFile } from './sqlite-file.ts';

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

const COLUMNS = 'schema_id, url, status, fetched_at, data, metadata';

interface Row {
  place: number;
  key: string;
  url: string;
  data: string;
  metadata: string;
}

/** Keeps records in the table `records` of a SQLite file, with their data and metadata as JSON. */
export class SqliteSink extends BaseSink {
  readonly #db: SqliteFile;
  /** @internal */
  journalFile: string;

  /** Opens or creates the file. The option `fresh` removes the records that are there. */
  constructor(file: string, options: SinkOptions & { fresh?: boolean } = {}) {
    check('new SqliteSink: the file', file, shape.text);
    check('new SqliteSink', options, SINK_OPTIONS.extend({ fresh: z.boolean().optional() }));
    super(options.schema);
    this.#db = new SqliteFile(file, FORMAT);
    this.journalFile = `${file}.update`;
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
  get revisable(): RevisableStore | undefined {
    if (this.#db.file === ':memory:') return undefined;
    return {
      journalFile: this.journalFile,
      records: () => this.#records(),
      asStored: ({ data }) => data,
      revise: (revision) => this.#revise(revision),
    };
  }

  /** @internal */
  protected store(record: CrawlRecord): Taken {
    const { idempotencyKey } = record;
    if (this.#insert(record, 'DO NOTHING') > 0) return 'stored';
    // The table is the user's to edit.
    const select = 'SELECT data FROM records WHERE key = ? AND json_valid(data)';
    const stored = this.#db.get<{ data: string }>(select, idempotencyKey);
    return { storedDigest: stored ? digestOfJson(stored.data) : null };
  }

  protected probe(): void {
    this.#db.transaction(() => this.#db.get('SELECT key FROM records LIMIT 1'));
  }

  #insert({ idempotencyKey, schemaId, sourceUrl, metadata, data }: CrawlRecord, onConflict: string): number {
    const values = [
      schemaId,
      sourceUrl,
      metadata.status,
      metadata.fetchedAt,
      JSON.stringify(data),
      JSON.stringify(metadata),
    ];
    const insert = `INSERT INTO records (key, ${COLUMNS}) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT ${onConflict}`;
    return this.#db.run(insert, idempotencyKey, ...values);
  }

  *#records(): Generator<StoredRecord> {
    const select = `SELECT rowid AS place, key, url, iif(json_valid(data), data, json_quote(data)) AS data,
      iif(json_valid(metadata), metadata, '{}') AS metadata FROM records WHERE rowid > ? ORDER BY rowid`;
    for (const { data, metadata, ...row } of rowsOf<Row>(this.#db, select, [0], ({ place }) => [place])) {
      const inDoubt = isInDoubt({ metadata: { ...(JSON.parse(metadata) as CrawlRecord['metadata']) } });
      yield { ...row, data: JSON.parse(data), inDoubt };
    }
  }

  #revise(revision: Revision): void {
    this.#db.transaction(() => {
      for (const { key, isReplaced } of revision.dropped())
        if (!isReplaced) this.#db.run('DELETE FROM records WHERE key = ?', key);
      for (const { record } of revision.written())
        this.#insert(record, `DO UPDATE SET (${COLUMNS}) = (?2, ?3, ?4, ?5, ?6, ?7)`);
    });
  }
}
