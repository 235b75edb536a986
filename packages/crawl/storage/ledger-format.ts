import { SinkError } from '../model/errors.ts';
import type { SqliteFormat } from './sqlite-file.ts';

// `pending` is text that was accepted and may not be in the file yet. The file's first `length` bytes are known to be.
// A key has the `digest` of its record's data, since format 2, and the `position` of its row, since format 3.
//
// An update writes a draft of the whole file. `next` and `next_keys` describe that until it has taken the file's place, and
// `revision` names the update from then on.
const SINCE_VERSION_3 = `
  ALTER TABLE keys ADD COLUMN position INTEGER;
  ALTER TABLE keys ADD COLUMN in_doubt INTEGER;
  CREATE INDEX positions ON keys (position) WHERE position IS NOT NULL;
  CREATE TABLE next_keys (key TEXT PRIMARY KEY, digest TEXT, position INTEGER, in_doubt INTEGER) WITHOUT ROWID;
  ALTER TABLE file ADD COLUMN revision TEXT;
  ALTER TABLE file ADD COLUMN next TEXT`;

export const LEDGER_FORMAT: SqliteFormat = {
  name: 'output ledger',
  applicationId: 0x44524c4c,
  version: 3,
  synchronous: 'FULL',
  Failure: SinkError,
  tables: `
    CREATE TABLE keys (key TEXT PRIMARY KEY, digest TEXT) WITHOUT ROWID;
    CREATE TABLE file (length INTEGER NOT NULL, digest TEXT NOT NULL, pending TEXT NOT NULL, layout TEXT);
    INSERT INTO file VALUES (0, '', '""', NULL);
    ${SINCE_VERSION_3}`,
  migrations: { 1: 'ALTER TABLE keys ADD COLUMN digest TEXT', 2: SINCE_VERSION_3 },
};
