import { SinkError } from '../model/errors.ts';
import type { SqliteFormat } from './sqlite-file.ts';

// `stored` is a copy of the sink's records, `found` has those that the update has read, and `pages` says what became of
// each page. `data` is JSON, in the form that the sink stores. The plan then marks which stored records are `dropped` and
// which found ones are `written` in whose `place`, and lists the `changes`. `unpaired` is only used while it is made.
// A page's `family` is its address without an index file.
export const JOURNAL_FORMAT: SqliteFormat = {
  name: 'update journal',
  applicationId: 0x44524c55,
  version: 1,
  synchronous: 'FULL',
  Failure: SinkError,
  tables: `
    CREATE TABLE state (id TEXT NOT NULL, phase TEXT NOT NULL, totals TEXT);
    INSERT INTO state VALUES ('', 'applied', NULL);
    CREATE TABLE facts (name TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE stored (
      place INTEGER PRIMARY KEY, key TEXT, page TEXT NOT NULL, family TEXT NOT NULL, url TEXT NOT NULL,
      digest TEXT NOT NULL, in_doubt INTEGER NOT NULL, dropped INTEGER NOT NULL DEFAULT 0, data TEXT NOT NULL);
    CREATE INDEX stored_pages ON stored (page);
    CREATE INDEX stored_families ON stored (family);
    CREATE INDEX stored_keys ON stored (key);
    CREATE TABLE found (
      id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, page TEXT NOT NULL, request TEXT NOT NULL, digest TEXT NOT NULL,
      is_named INTEGER NOT NULL, record TEXT NOT NULL);
    CREATE INDEX found_pages ON found (page);
    CREATE INDEX found_requests ON found (request);
    CREATE TABLE pages (page TEXT PRIMARY KEY, outcome TEXT NOT NULL, target TEXT) WITHOUT ROWID;
    CREATE INDEX targets ON pages (target) WHERE target IS NOT NULL;
    CREATE TABLE written (id INTEGER PRIMARY KEY, place INTEGER NOT NULL);
    CREATE INDEX written_places ON written (place, id);
    CREATE TABLE unpaired (
      is_new INTEGER, id INTEGER, key TEXT, digest TEXT NOT NULL, family TEXT, PRIMARY KEY (is_new, id)) WITHOUT ROWID;
    CREATE INDEX unpaired_keys ON unpaired (is_new, key);
    CREATE INDEX unpaired_digests ON unpaired (is_new, digest);
    CREATE INDEX unpaired_families ON unpaired (is_new, family);
    CREATE TABLE changes (id INTEGER PRIMARY KEY, change TEXT NOT NULL)`,
};

export interface StoredRow {
  place: number;
  key: string | null;
  page: string;
  url: string;
  digest: string;
  in_doubt: number;
  data: string;
}

export interface FoundRow {
  id: number;
  key: string;
  page: string;
  digest: string;
  is_named: number;
  record: string;
}

/** The place of a written record that goes at the end. */
export const END_PLACE = Number.MAX_SAFE_INTEGER;
