import { deflateSync, inflateSync } from 'node:zlib';
import { SinkError } from '../model/errors.ts';
import type { PageContent } from './page-text.ts';
import { rowsOf, SqliteFile, type SqliteFormat } from './sqlite-file.ts';

// A page's `task` is what is still to be done to its file. `written` is the digest of the file as it was last written.
// `folded` is the form of `file` that no two pages may share, and `directory_url` is the URL without an index file.
// The index's first `index_bytes` are known to be written, unless it is stale, and so is to be written anew.
const FORMAT: SqliteFormat = {
  name: 'folder ledger',
  applicationId: 0x44524c46,
  version: 1,
  synchronous: 'FULL',
  Failure: SinkError,
  tables: `
    CREATE TABLE pages (
      place INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT UNIQUE, file TEXT NOT NULL, folded TEXT NOT NULL UNIQUE,
      directory_url TEXT NOT NULL, task TEXT, written TEXT, index_line TEXT NOT NULL);
    CREATE INDEX tasks ON pages (task) WHERE task IS NOT NULL;
    CREATE INDEX leaving ON pages (directory_url) WHERE task = 'remove';
    CREATE TABLE contents (place INTEGER PRIMARY KEY, content TEXT NOT NULL);
    CREATE TABLE folder (top_host TEXT, index_bytes INTEGER NOT NULL, is_index_stale INTEGER NOT NULL);
    INSERT INTO folder VALUES (NULL, 0, 0)`,
};

export interface PageRow {
  place: number;
  /** A page that is being removed has none. */
  key: string | null;
  file: string;
  task: 'write' | 'remove' | null;
  written: string | null;
  index_line: string;
}

export interface FolderRow {
  top_host: string | null;
  index_bytes: number;
  is_index_stale: 0 | 1;
}

/** What a folder of pages is to hold. It keeps each page's content, so that any file can be written again. */
export class FolderLedger extends SqliteFile {
  constructor(file: string) {
    super(file, FORMAT);
  }

  get folder(): FolderRow {
    return this.get<FolderRow>('SELECT * FROM folder') as FolderRow;
  }

  /** The first page that meets an SQL condition. */
  page(condition: string, ...values: (string | number | null)[]): PageRow | undefined {
    return this.get<PageRow>(`SELECT * FROM pages WHERE ${condition} LIMIT 1`, ...values);
  }

  /** The pages that meet an SQL condition, in order, and a few at a time. */
  pages(condition: string): Generator<PageRow> {
    const select = `SELECT * FROM pages WHERE place > ? AND ${condition} ORDER BY place`;
    return rowsOf<PageRow>(this, select, [0], ({ place }) => [place]);
  }

  contentOf({ place }: PageRow): PageContent {
    const row = this.get<{ content: string }>('SELECT content FROM contents WHERE place = ?', place);
    return JSON.parse(inflateSync(Buffer.from(row?.content ?? '', 'base64')).toString()) as PageContent;
  }

  setContent(place: number, content: PageContent): void {
    const packed = deflateSync(JSON.stringify(content)).toString('base64');
    this.run('INSERT OR REPLACE INTO contents VALUES (?, ?)', place, packed);
  }

  forget({ place }: PageRow): void {
    this.run('DELETE FROM pages WHERE place = ?', place);
    this.run('DELETE FROM contents WHERE place = ?', place);
  }

  forgetAll(): void {
    this.run('DELETE FROM pages');
    this.run('DELETE FROM contents');
    this.run('UPDATE folder SET top_host = NULL, index_bytes = 0, is_index_stale = 0');
  }
}
