import type { Change, UpdateTotals } from '../model/changes.ts';
import { digestOfData } from '../model/data-digest.ts';
import { withoutIndexFile } from '../model/index-pages.ts';
import { JobFailure } from '../model/job-errors.ts';
import type { RevisableStore, Revision, StoredRecord } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { END_PLACE, type FoundRow, JOURNAL_FORMAT, type StoredRow } from './journal-format.ts';
import { rowsOf, SqliteFile } from './sqlite-file.ts';
import { UpdatePlan } from './update-plan.ts';

/** An update reads its pages, makes a plan of what they change, and applies that to the sink. */
export type Phase = 'reading' | 'planned' | 'applied';

/** What became of a page that gave no records at its address. A `target` is the page that it redirects to. */
export type Departure = { outcome: 'gone' | 'gone-for-now' } | { outcome: 'moved' | 'moved-for-now'; target: string };

/** What one request has found. */
export interface Reading {
  /** The key of the request. */
  request: string;
  /** The page that it ended on. */
  page: string;
  records: { record: CrawlRecord; isNamed: boolean }[];
}

/** What is known of a page's records before the update. */
export type EarlierRecord = Pick<StoredRow, 'key' | 'digest' | 'in_doubt' | 'data'>;

const COPY_BATCH_RECORDS = 200;
const WORKING_TABLES = ['facts', 'stored', 'found', 'pages', 'written', 'unpaired'];

/**
 * What an update has found, in a SQLite file beside the sink. The sink is changed only when all pages have been read, so
 * it is whole at all times, and an update that is killed loses nothing. Workers that share a sink share its journal.
 */
export class UpdateJournal {
  readonly #db: SqliteFile;

  /** `pageOf` gives the same text for all spellings of a page's URL. */
  constructor(
    private readonly store: RevisableStore,
    readonly pageOf: (url: string) => string,
  ) {
    this.#db = new SqliteFile(store.journalFile, JOURNAL_FORMAT);
  }

  /** The update that the journal is for. */
  get state(): { id: string; phase: Phase; totals: UpdateTotals | null } {
    const row = this.#db.get('SELECT * FROM state') as { id: string; phase: Phase; totals: string | null };
    return { id: row.id, phase: row.phase, totals: JSON.parse(row.totals ?? 'null') as UpdateTotals | null };
  }

  /** Forgets any earlier update, and begins this one. */
  async begin(id: string): Promise<void> {
    this.#db.transaction(() => {
      for (const table of [...WORKING_TABLES, 'changes']) this.#db.run(`DELETE FROM ${table}`);
      this.#db.run("UPDATE state SET id = '', totals = NULL");
    });
    await this.#copyRecords();
    this.#db.run("UPDATE state SET id = ?, phase = 'reading'", id);
  }

  noteFact(name: string): void {
    this.#db.run('INSERT OR IGNORE INTO facts VALUES (?)', name);
  }

  hasFact(name: string): boolean {
    return !!this.#db.get('SELECT 1 FROM facts WHERE name = ?', name);
  }

  earlierRecordsOf(page: string): EarlierRecord[] {
    return this.#db.all('SELECT key, digest, in_doubt, data FROM stored WHERE page = ? ORDER BY place', page);
  }

  /** The digest by which a record is compared with those in the sink. */
  digestOf(record: CrawlRecord): string {
    return digestOfData(this.store.asStored(record));
  }

  /** Keeps what a request has found, in place of what it found before. It gives the records whose key has other data. */
  addReading(id: string, { request, page, records }: Reading): CrawlRecord[] {
    const conflicts: CrawlRecord[] = [];
    this.#whileReading(id, () => {
      this.#db.run('DELETE FROM found WHERE request = ?', request);
      for (const each of new Set([page, ...records.map(({ record }) => this.pageOf(record.sourceUrl))]))
        this.#db.run("INSERT OR REPLACE INTO pages VALUES (?, 'read', NULL)", each);
      for (const { record, isNamed } of records) if (!this.#addRecord(request, record, isNamed)) conflicts.push(record);
    });
    return conflicts;
  }

  /** Notes that a page is gone or has moved, unless another request has read it. */
  addDeparture(id: string, page: string, departure: Departure): void {
    const upsert = `INSERT INTO pages VALUES (?1, ?2, ?3)
      ON CONFLICT DO UPDATE SET outcome = ?2, target = ?3 WHERE outcome != 'read'`;
    const target = 'target' in departure ? departure.target : null;
    this.#whileReading(id, () => this.#db.run(upsert, page, departure.outcome, target));
  }

  /** The URLs of the pages that have records in the sink, and of which the update has learned nothing. */
  *unvisitedUrls(): Generator<string> {
    const select = `SELECT page, url FROM stored
      WHERE page > ? AND NOT EXISTS (SELECT 1 FROM pages WHERE pages.page = stored.page) GROUP BY page ORDER BY page`;
    for (const { url } of rowsOf<StoredRow>(this.#db, select, [''], ({ page }) => [page])) yield url;
  }

  /** Ends the reading, and works out what it changes. `mergesIndexPages` is the crawl's option. */
  async plan(mergesIndexPages = false): Promise<void> {
    // The sink may have been written to, edited or replaced since the update began.
    await this.#copyRecords();
    this.#db.transaction(() => {
      const totals = new UpdatePlan(this.#db, this.store).make(mergesIndexPages);
      this.#db.run("UPDATE state SET phase = 'planned', totals = ?", JSON.stringify(totals));
    });
  }

  /** What the plan changes in the sink. */
  get revision(): Revision {
    return { id: this.state.id, written: () => this.#written(), dropped: () => this.#dropped() };
  }

  /** Notes that the sink holds the update. Only the list of changes stays. */
  markApplied(): void {
    this.#db.transaction(() => {
      for (const table of WORKING_TABLES) this.#db.run(`DELETE FROM ${table}`);
      this.#db.run("UPDATE state SET phase = 'applied'");
    });
    try {
      this.#db.run('VACUUM file');
    } catch {
      // The space is then used again by the next update.
    }
  }

  *changes(): Generator<Change> {
    const select = 'SELECT * FROM changes WHERE id > ? ORDER BY id';
    for (const { change } of rowsOf<{ id: number; change: string }>(this.#db, select, [0], ({ id }) => [id]))
      yield JSON.parse(change) as Change;
  }

  close(): void {
    this.#db.close();
  }

  /** A page may come too late: from a worker that was taken for dead, or from a run that only had the plan to apply. */
  #whileReading(id: string, work: () => void): void {
    this.#db.transaction(() => {
      if (!this.#db.get("SELECT 1 FROM state WHERE id = ? AND phase = 'reading'", id))
        throw new JobFailure('too-late', 'The update had ended its reading before this page. Try it again.', false);
      work();
    });
  }

  /** Of two pages that give one key, the first has it, unless the other had it before. It gives `false` for a conflict. */
  #addRecord(request: string, record: CrawlRecord, isNamed: boolean): boolean {
    const [key, page, digest] = [record.idempotencyKey, this.pageOf(record.sourceUrl), this.digestOf(record)];
    const rival = this.#db.get<FoundRow>('SELECT page, digest FROM found WHERE key = ?', key);
    const takesOver =
      rival && rival.page !== page && this.#db.get('SELECT 1 FROM stored WHERE key = ? AND page = ?', key, page);
    if (!rival || takesOver) {
      const insert =
        'INSERT OR REPLACE INTO found (key, page, request, digest, is_named, record) VALUES (?, ?, ?, ?, ?, ?)';
      this.#db.run(insert, key, page, request, digest, Number(isNamed), JSON.stringify(record));
    }
    return !rival || rival.digest === digest;
  }

  async #copyRecords(): Promise<void> {
    const insert =
      'INSERT INTO stored (place, key, page, family, url, digest, in_doubt, data) VALUES (?, ?, ?, ?, ?, ?, ?, ?)';
    const batch: StoredRecord[] = [];
    const save = (): void =>
      this.#db.transaction(() => {
        for (const { place, key, url, data, inDoubt } of batch.splice(0)) {
          const page = this.pageOf(url);
          const address = [page, withoutIndexFile(page), url];
          this.#db.run(insert, place, key, ...address, digestOfData(data), Number(inDoubt), JSON.stringify(data));
        }
      });
    this.#db.run('DELETE FROM stored');
    for await (const record of this.store.records()) if (batch.push(record) === COPY_BATCH_RECORDS) save();
    save();
  }

  *#written(): ReturnType<Revision['written']> {
    const select = `SELECT place, id, record FROM written JOIN found USING (id)
      WHERE (place, id) > (?, ?) ORDER BY place, id`;
    type Row = { place: number; id: number; record: string };
    for (const { place, record } of rowsOf<Row>(this.#db, select, [-1, 0], (row) => [row.place, row.id]))
      yield { record: JSON.parse(record) as CrawlRecord, place: place === END_PLACE ? null : place };
  }

  *#dropped(): ReturnType<Revision['dropped']> {
    const select = `SELECT place, key, EXISTS (SELECT 1 FROM found JOIN written USING (id) WHERE key = stored.key) AS replaced
      FROM stored WHERE dropped AND place > ? ORDER BY place`;
    type Row = StoredRow & { replaced: number };
    for (const { place, key, replaced } of rowsOf<Row>(this.#db, select, [-1], (row) => [row.place]))
      yield { place, key, isReplaced: !!replaced };
  }
}
