import type { Change, UpdateTotals } from '../model/changes.ts';
import { digestOfJson } from '../model/data-digest.ts';
import { INDEX_FILE, withoutIndexFile } from '../model/index-pages.ts';
import { differenceOf, matchRecords, type NewVersion, type Version } from '../model/record-matching.ts';
import { isInDoubt, type RevisableStore } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { END_PLACE, type FoundRow, type StoredRow } from './journal-format.ts';
import { rowsOf, type SqliteFile } from './sqlite-file.ts';

type OldRecord = Version & Omit<StoredRow, 'data'>;
type NewRecord = NewVersion & { id: number; page: string; record: CrawlRecord };

interface UnpairedRow {
  id: number;
  key: string | null;
  digest: string;
  /** The page without its index file, for a record that is the only one of its page. */
  family: string | null;
}

const MAX_KEPT_URLS = 5;
/** Twins differ in their links to themselves. */
const INDEX_FILES = new RegExp(`/${INDEX_FILE}`, 'gi');
/**
 * The pages whose old records give way. A site that is down for a while may redirect every page to one notice, so a
 * temporary redirect counts only if it leads to a new page that no other leads to, or to a 404 while other pages answer.
 */
const IS_SETTLED = `(outcome IN ('read', 'gone')
  OR (outcome = 'gone-for-now' AND EXISTS (SELECT 1 FROM pages AS any WHERE any.outcome IN ('read', 'same'))) OR (
  EXISTS (SELECT 1 FROM pages AS landing WHERE landing.page = pages.target AND landing.outcome IN ('read', 'same'))
  AND (outcome = 'moved' OR (
    NOT EXISTS (SELECT 1 FROM stored WHERE stored.page = pages.target)
    AND NOT EXISTS (SELECT 1 FROM pages AS other WHERE other.target = pages.target AND other.page != pages.page)))))`;

/** Works out from a journal what an update changes. It runs in one transaction. */
export class UpdatePlan {
  readonly #counts = { added: 0, changed: 0, removed: 0, unchanged: 0 };

  constructor(
    private readonly db: SqliteFile,
    private readonly store: RevisableStore,
  ) {}

  /** Marks the records to drop and to write, and lists the changes. */
  make(mergesIndexPages: boolean): UpdateTotals {
    if (mergesIndexPages) this.#keepEarlierTwins();
    const select = `SELECT page FROM pages WHERE page > ? AND ${IS_SETTLED} ORDER BY page`;
    for (const { page } of rowsOf<{ page: string }>(this.db, select, [''], (row) => [row.page])) this.#planPage(page);
    this.#dropTakenKeys();
    for (const row of this.#unpaired(1)) this.#settleNew(row);
    for (const { id } of this.#unpaired(0)) {
      const { url, data } = this.#oldAt(id);
      this.#note({ change: 'removed', url, data });
    }
    return { ...this.#counts, ...this.#kept() };
  }

  /**
   * Of `/docs/` and `/docs/index.html`, the one that has no records may have been read first today, or alone because the
   * other failed. If it gives what is stored, the stored one still stands for both.
   */
  #keepEarlierTwins(): void {
    const select = `SELECT page FROM pages WHERE page > ? AND outcome = 'read'
      AND NOT EXISTS (SELECT 1 FROM stored WHERE stored.page = pages.page) ORDER BY page`;
    const selectTwin = `SELECT * FROM stored WHERE family = ?
      AND NOT EXISTS (SELECT 1 FROM found WHERE found.page = stored.page)
      AND NOT EXISTS (SELECT 1 FROM pages WHERE pages.page = stored.page AND outcome != 'read') ORDER BY place`;
    const textOf = (records: Version[]): string =>
      digestOfJson(JSON.stringify(records.map(({ data }) => data)).replace(INDEX_FILES, '/'));
    for (const { page } of rowsOf<{ page: string }>(this.db, select, [''], (row) => [row.page])) {
      const olds = this.db.all<StoredRow>(selectTwin, withoutIndexFile(page)).map(oldRecordOf);
      if (!olds[0] || textOf(olds) !== textOf(this.#newRecordsOf(page))) continue;
      this.db.run('DELETE FROM found WHERE page = ?', page);
      this.db.run("INSERT OR REPLACE INTO pages VALUES (?, 'same', NULL)", olds[0].page);
      this.#counts.unchanged += olds.length;
    }
  }

  /** A page in which anything differs is written anew, so that its records keep their order and their keys. */
  #planPage(page: string): void {
    const olds = this.db.all<StoredRow>('SELECT * FROM stored WHERE page = ? ORDER BY place', page).map(oldRecordOf);
    const news = this.#newRecordsOf(page);
    if (olds.length === news.length && news.every((now, index) => isStoredAs(now, olds[index]))) {
      this.#counts.unchanged += news.length;
      return;
    }
    this.db.run('UPDATE stored SET dropped = 1 WHERE page = ?', page);
    this.db.run('INSERT INTO written SELECT id, ? FROM found WHERE page = ?', olds[0]?.place ?? END_PLACE, page);
    const isList = olds.length > 1 || news.length > 1;
    // The twin of a page that is gone has another address, which whoever reads the changes must learn.
    const isThere = !!this.db.get("SELECT 1 FROM pages WHERE page = ? AND outcome = 'read'", page);
    const family = isList ? null : isThere ? withoutIndexFile(page) : `gone ${page}`;
    const { pairs, removed, added } = matchRecords(olds, news);
    for (const [old, now] of pairs) this.#notePair(old, now, isList);
    const insert = 'INSERT INTO unpaired VALUES (?, ?, ?, ?, ?)';
    for (const { place, key, digest } of removed) this.db.run(insert, 0, place, key, digest, family);
    for (const { id, key, digest, isNamed } of added) this.db.run(insert, 1, id, isNamed ? key : null, digest, family);
  }

  /** A record with a key of its own may now be on another page than the one that could not be read. */
  #dropTakenKeys(): void {
    const taken = 'NOT dropped AND key IN (SELECT key FROM written JOIN found USING (id))';
    this.db.run(`INSERT INTO unpaired SELECT 0, place, key, digest, NULL FROM stored WHERE ${taken}`);
    this.db.run(`UPDATE stored SET dropped = 1 WHERE ${taken}`);
  }

  /** A record is not new if it has only come from another page, as the last row of a list does when one is put in. */
  #settleNew({ id, key, digest, family }: UnpairedRow): void {
    const now = this.#newRecordOf(this.db.get<FoundRow>('SELECT * FROM found WHERE id = ?', id) as FoundRow);
    const find = (condition: string, value: string | null): UnpairedRow | undefined =>
      this.db.get(`SELECT * FROM unpaired WHERE is_new = 0 AND ${condition} LIMIT 1`, value);
    let origin: UnpairedRow | undefined;
    if (key !== null) origin = find('key = ?', key) ?? find('digest = ? AND key IS NULL', digest);
    else if (family === null) origin = find('digest = ?', digest);
    else origin = find('family = ?', family) ?? find('digest = ? AND family IS NULL', digest);
    if (!origin) return this.#note({ change: 'added', url: now.record.sourceUrl, data: now.record.data });
    this.db.run('DELETE FROM unpaired WHERE is_new = 0 AND id = ?', origin.id);
    this.#notePair(this.#oldAt(origin.id), now, family === null);
  }

  #notePair(old: OldRecord, now: NewRecord, isInList: boolean): void {
    if (old.digest === now.digest) return void this.#counts.unchanged++;
    const { sourceUrl: url, data } = now.record;
    this.#note({ change: 'changed', url, ...differenceOf(old, now, data), data: isInList ? data : undefined });
  }

  #note(change: Change): void {
    this.#counts[change.change]++;
    this.db.run('INSERT INTO changes (change) VALUES (?)', JSON.stringify(change));
  }

  #kept(): Pick<UpdateTotals, 'kept' | 'keptUrls'> {
    const from = `FROM stored WHERE NOT dropped
      AND NOT EXISTS (SELECT 1 FROM pages WHERE pages.page = stored.page AND outcome IN ('read', 'same'))`;
    const urls = this.db.all<StoredRow>(`SELECT DISTINCT url ${from} ORDER BY place LIMIT ${MAX_KEPT_URLS}`);
    const kept = this.db.get<{ kept: number }>(`SELECT count(*) AS kept ${from}`)?.kept ?? 0;
    return { kept, keptUrls: urls.map(({ url }) => url) };
  }

  #unpaired(isNew: 0 | 1): Iterable<UnpairedRow> {
    const select = `SELECT * FROM unpaired WHERE is_new = ${isNew} AND id > ? ORDER BY id`;
    return rowsOf<UnpairedRow>(this.db, select, [-1], ({ id }) => [id]);
  }

  #oldAt(place: number): OldRecord {
    return oldRecordOf(this.db.get<StoredRow>('SELECT * FROM stored WHERE place = ?', place) as StoredRow);
  }

  #newRecordsOf(page: string): NewRecord[] {
    const rows = this.db.all<FoundRow>('SELECT * FROM found WHERE page = ? ORDER BY id', page);
    return rows.map((row) => this.#newRecordOf(row));
  }

  #newRecordOf({ id, key, page, digest, is_named, record: json }: FoundRow): NewRecord {
    const record = JSON.parse(json) as CrawlRecord;
    return { id, key, page, digest, isNamed: !!is_named, record, data: this.store.asStored(record) };
  }
}

const oldRecordOf = (row: StoredRow): OldRecord => ({ ...row, data: JSON.parse(row.data) });

function isStoredAs({ key, digest, record }: NewRecord, old: OldRecord | undefined): boolean {
  return old?.key === key && old.digest === digest && !!old.in_doubt === isInDoubt(record);
}
