import { QueueError } from '../model/errors.ts';
import type { SqliteFormat } from './sqlite-file.ts';

// A request's `body` is JSON without its key, and without its URL where that is the key. For an alias, it is the key of the
// request that led to it. A request is `delayed` until it is `due`, and is tallied as `queued` meanwhile. An active one is a
// `suspect` if the death of the process would count against it.
//
// A host was `last` asked at one time and is `held` until another. `promised` is its turn after those already claimed,
// `wake` is when its next request may be claimed, and `priority` is that request's.
const SINCE_VERSION_2 = `
  CREATE INDEX queued ON requests (host, priority DESC, due) WHERE state = 'queued';
  CREATE INDEX delayed ON requests (due) WHERE state = 'delayed';
  CREATE INDEX waking ON hosts (priority DESC, wake) WHERE wake IS NOT NULL;
  CREATE TABLE deferred (key TEXT NOT NULL UNIQUE, depth INTEGER NOT NULL, body TEXT NOT NULL);
  CREATE INDEX shallowest ON deferred (depth)`;

const TABLES = `
  CREATE TABLE requests (
    id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, host TEXT NOT NULL, body TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued', due INTEGER NOT NULL DEFAULT 0, attempts INTEGER NOT NULL DEFAULT 0,
    cause TEXT, error TEXT, priority NUMERIC NOT NULL DEFAULT 0, interruptions INTEGER NOT NULL DEFAULT 0,
    suspect INTEGER NOT NULL DEFAULT 0);
  CREATE INDEX active ON requests (id) WHERE state = 'active';
  CREATE INDEX failed ON requests (id) WHERE state = 'failed';
  CREATE TABLE hosts (
    name TEXT PRIMARY KEY, wake INTEGER, held INTEGER NOT NULL DEFAULT 0, promised INTEGER NOT NULL DEFAULT 0,
    gap INTEGER NOT NULL DEFAULT 0, concurrency INTEGER NOT NULL DEFAULT 1, active INTEGER NOT NULL DEFAULT 0,
    last INTEGER NOT NULL DEFAULT 0, priority NUMERIC DEFAULT 0
  ) WITHOUT ROWID;
  CREATE TABLE tallies (state TEXT, cause TEXT, count INTEGER NOT NULL, PRIMARY KEY (state, cause)) WITHOUT ROWID;
  CREATE TABLE notes (name TEXT PRIMARY KEY, note TEXT NOT NULL) WITHOUT ROWID;
  ${SINCE_VERSION_2}`;

// Version 1 had one time for a host's pace and its hold. A turn that the pace explains is no hold.
const FROM_VERSION_1 = `
  DROP INDEX queued;
  DROP INDEX waking;
  ALTER TABLE requests ADD priority NUMERIC NOT NULL DEFAULT 0;
  ALTER TABLE requests ADD interruptions INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE requests ADD suspect INTEGER NOT NULL DEFAULT 0;
  UPDATE requests SET state = 'delayed' WHERE state = 'queued' AND due > 0;
  ALTER TABLE hosts RENAME turn TO held;
  ALTER TABLE hosts ADD last INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE hosts ADD priority NUMERIC DEFAULT 0;
  UPDATE hosts SET last = held - gap, held = 0 WHERE held - gap <= 1000 * (unixepoch() + 1);
  ${SINCE_VERSION_2};
  UPDATE hosts SET wake = NULL WHERE NOT EXISTS (SELECT 1 FROM requests WHERE host = name AND state = 'queued')`;

export const QUEUE_FORMAT: SqliteFormat = {
  name: 'crawl queue',
  applicationId: 0x44524c51,
  version: 2,
  synchronous: 'NORMAL',
  Failure: QueueError,
  tables: TABLES,
  migrations: { 1: FROM_VERSION_1 },
};
