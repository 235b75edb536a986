import { messageOf, withoutCredentials } from '../../base/index.ts';
import { check, shape } from '../model/check.ts';
import { QueueError } from '../model/errors.ts';
import type { CrawlQueue, DeadLetter, HostPolicy, Job, Outcome, QueueCounts, QueuedRequest } from '../model/queue.ts';
import { countsOf, HEAD_START_MS, hostOfRequest, MAX_STORED_COUNT, type Tally } from './queue-shared.ts';
import { SqliteFile, type SqliteFormat, takeLock } from './sqlite-file.ts';
import { SqliteValues } from './sqlite-values.ts';

// `body` is the request as JSON without its key, and without its URL where that is the key. For an alias, it is the key
// of the request that led to it. A host's `wake` is when its next request may be claimed.
const FORMAT: SqliteFormat = {
  name: 'crawl queue',
  applicationId: 0x44524c51,
  version: 1,
  synchronous: 'NORMAL',
  Failure: QueueError,
  tables: `
    CREATE TABLE requests (
      id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, host TEXT NOT NULL, body TEXT NOT NULL,
      state TEXT NOT NULL DEFAULT 'queued', due INTEGER NOT NULL DEFAULT 0, attempts INTEGER NOT NULL DEFAULT 0,
      cause TEXT, error TEXT);
    CREATE INDEX queued ON requests (host, due) WHERE state = 'queued';
    CREATE INDEX active ON requests (id) WHERE state = 'active';
    CREATE INDEX failed ON requests (id) WHERE state = 'failed';
    CREATE TABLE hosts (
      name TEXT PRIMARY KEY, wake INTEGER, turn INTEGER NOT NULL DEFAULT 0, promised INTEGER NOT NULL DEFAULT 0,
      gap INTEGER NOT NULL DEFAULT 0, concurrency INTEGER NOT NULL DEFAULT 1, active INTEGER NOT NULL DEFAULT 0
    ) WITHOUT ROWID;
    CREATE INDEX waking ON hosts (wake) WHERE wake IS NOT NULL;
    CREATE TABLE tallies (state TEXT, cause TEXT, count INTEGER NOT NULL, PRIMARY KEY (state, cause)) WITHOUT ROWID;
    CREATE TABLE notes (name TEXT PRIMARY KEY, note TEXT NOT NULL) WITHOUT ROWID`,
};

interface Row {
  key: string;
  host: string;
  body: string;
  attempts: number;
}

/** A queue in an embedded SQLite file, for one process at a time. With no file, it is in memory. */
export class SqliteQueue implements CrawlQueue {
  /** @internal */
  readonly shared: SqliteValues;
  readonly #db: SqliteFile;
  readonly #unlock: () => void = () => {};
  /** What was under way when the last run died. It goes first, since its records may be out already. */
  #interrupted: Row[];

  /** Opens or creates the file. It throws `QueueError` if another crawl is using it. */
  constructor(file = ':memory:') {
    check('new SqliteQueue', file, shape.text);
    this.#db = new SqliteFile(file, FORMAT);
    try {
      const unlock = file === ':memory:' ? this.#unlock : takeLock(`${file}-lock`);
      if (!unlock) throw new QueueError(`Another crawl is using ${file}. Several workers need a Redis queue.`);
      this.#unlock = unlock;
      this.shared = new SqliteValues(this.#db);
      this.#interrupted = this.#db.all("SELECT * FROM requests INDEXED BY active WHERE state = 'active' ORDER BY id");
    } catch (cause) {
      void this.close();
      throw cause instanceof QueueError ? cause : new QueueError(`Cannot lock ${file}: ${messageOf(cause)}`, { cause });
    }
  }

  async add(requests: readonly QueuedRequest[]): Promise<number> {
    if (requests.length === 0) return 0;
    const rows = requests.map((request) => {
      const { key, url, ...rest } = request;
      return [key, hostOfRequest(request), JSON.stringify(url === key ? rest : { url, ...rest })];
    });
    return this.#db.transaction(() => {
      const added = this.#db.run(
        'INSERT OR IGNORE INTO requests (key, host, body) SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(?)',
        JSON.stringify(rows),
      );
      if (added === 0) return 0;
      this.#tally('queued', '', added);
      const hosts = JSON.stringify([...new Set(rows.map(([, host]) => host))]);
      this.#db.run('INSERT OR IGNORE INTO hosts (name) SELECT value FROM json_each(?)', hosts);
      this.#schedule('name IN (SELECT value FROM json_each(?2))', hosts);
      return added;
    });
  }

  /** @internal */
  async hasSeen(keys: readonly string[]): Promise<boolean[]> {
    return keys.map((key) => this.#db.get('SELECT 1 FROM requests WHERE key = ?', key) !== undefined);
  }

  async claim(maxPages: number): Promise<Job | null> {
    const row = this.#interrupted.shift() ?? this.#claimRow(maxPages);
    return row ? { request: requestOf(row), host: row.host, attempt: row.attempts + 1 } : null;
  }

  async takeTurn(host: string, { gap, concurrency }: HostPolicy): Promise<number> {
    const now = Date.now();
    return this.#db.transaction(() => {
      const turn = this.#db.get<{ turn: number }>('SELECT turn FROM hosts WHERE name = ?', host)?.turn ?? 0;
      const wait = Math.max(0, turn - now);
      const upsert = `INSERT INTO hosts (name, gap, concurrency, turn) VALUES (?1, ?2, ?3, ?4)
        ON CONFLICT DO UPDATE SET gap = ?2, concurrency = ?3, turn = max(turn, ?4)`;
      const nextTurn = wait > 0 ? 0 : now + Math.ceil(gap);
      this.#db.run(upsert, host, Math.ceil(gap), Math.min(concurrency, MAX_STORED_COUNT), nextTurn);
      this.#schedule('name = ?2', host);
      return wait;
    });
  }

  async hold(host: string, milliseconds: number): Promise<void> {
    const until = Math.ceil(Date.now() + milliseconds);
    this.#db.transaction(() => {
      this.#db.run('UPDATE hosts SET turn = max(turn, ?) WHERE name = ?', until, host);
      this.#schedule('name = ?2', host);
    });
  }

  async reserve({ request }: Job, key: string): Promise<boolean> {
    const insert = "INSERT OR IGNORE INTO requests (key, host, body, state) VALUES (?, '', ?, 'alias')";
    this.#db.run(insert, key, request.key);
    return this.#db.get<Row>('SELECT body FROM requests WHERE key = ?', key)?.body === request.key;
  }

  async settle({ request, host }: Job, outcome: Outcome): Promise<void> {
    const { state } = outcome;
    const cause = 'cause' in outcome ? outcome.cause : '';
    const error = state === 'failed' ? JSON.stringify(outcome.error) : null;
    const due = state === 'queued' && outcome.delay > 0 ? Math.ceil(Date.now() + outcome.delay) : 0;
    const attempts = state !== 'queued' || outcome.isAttempt ? 1 : 0;
    const update = `UPDATE requests SET state = ?, cause = ?, error = ?, due = ?, attempts = attempts + ?
      WHERE key = ? AND state = 'active'`;
    this.#db.transaction(() => {
      if (this.#db.run(update, state, cause, error, due, attempts, request.key) === 0) return;
      this.#tally('active', '', -1);
      this.#tally(state, cause, 1);
      this.#db.run('UPDATE hosts SET active = active - 1 WHERE name = ?', host);
      this.#schedule('name = ?2', host);
    });
  }

  async counts(): Promise<QueueCounts> {
    const select = `SELECT json_group_array(json_object('state', state, 'cause', cause, 'count', count)) AS rows
      FROM tallies`;
    const tallies = JSON.parse(this.#db.get<{ rows: string }>(select)?.rows ?? '[]') as Tally[];
    const countOf = (wanted: string): number => tallies.find(({ state }) => state === wanted)?.count ?? 0;
    const interrupted = this.#interrupted.length;
    return countsOf(countOf('queued') + interrupted, countOf('active') - interrupted, tallies);
  }

  async deadLetters(limit = 1000): Promise<DeadLetter[]> {
    const select = "SELECT * FROM requests INDEXED BY failed WHERE state = 'failed' ORDER BY id LIMIT ?";
    const rows = this.#db.all<Row & DeadLetter>(select, Math.min(limit, MAX_STORED_COUNT));
    return rows.map((row) => ({
      url: withoutCredentials(requestOf(row).url),
      cause: row.cause,
      error: JSON.parse(row.error) as string,
      attempts: row.attempts,
    }));
  }

  async requeue(): Promise<number> {
    this.shared.forgetTrouble();
    return this.#db.transaction(() => {
      const count = this.#db.run("UPDATE requests SET state = 'queued', due = 0, attempts = 0 WHERE state = 'failed'");
      this.#db.run("DELETE FROM tallies WHERE state = 'failed'");
      this.#tally('queued', '', count);
      this.#schedule('name != ?2', '');
      return count;
    });
  }

  async remember(name: string, note: string): Promise<string> {
    this.#db.run('INSERT OR IGNORE INTO notes VALUES (?, ?)', name, note);
    return this.#db.get<{ note: string }>('SELECT note FROM notes WHERE name = ?', name)?.note ?? note;
  }

  /** @internal */
  async recall(name: string): Promise<string | null> {
    return this.#db.get<{ note: string }>('SELECT note FROM notes WHERE name = ?', name)?.note ?? null;
  }

  async clear(): Promise<void> {
    this.#db.transaction(() => {
      for (const table of ['requests', 'hosts', 'tallies', 'notes']) this.#db.run(`DELETE FROM ${table}`);
    });
    this.shared.clear();
    this.#interrupted = [];
  }

  async close(): Promise<void> {
    this.#db.close();
    this.#unlock();
  }

  /** Closes the queue at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #claimRow(maxPages: number): Row | undefined {
    const now = Date.now();
    const row = this.#db.get<Row>(
      `SELECT * FROM requests WHERE state = 'queued'
         AND host = (SELECT name FROM hosts WHERE wake <= ?1 ORDER BY wake LIMIT 1)
         AND (SELECT total(count) FROM tallies WHERE state IN ('done', 'active')) < ?2
       ORDER BY due, id LIMIT 1`,
      now,
      Math.min(maxPages, Number.MAX_SAFE_INTEGER),
    );
    if (!row) return undefined;
    this.#db.transaction(() => {
      this.#db.run("UPDATE requests SET state = 'active' WHERE key = ?", row.key);
      this.#tally('queued', '', -1);
      this.#tally('active', '', 1);
      const update = 'UPDATE hosts SET active = active + 1, promised = max(turn, promised, ?) + gap WHERE name = ?';
      this.#db.run(update, now, row.host);
      this.#schedule('name = ?2', row.host);
    });
    return row;
  }

  /** Works out when hosts may next be claimed from: never while full or empty, and behind those that have waited longer. */
  #schedule(condition: string, value: string): void {
    this.#db.run(
      `UPDATE hosts SET wake = CASE WHEN active < concurrency THEN max(
         ?1, turn - ${HEAD_START_MS}, promised - ${HEAD_START_MS},
         (SELECT min(due) FROM requests WHERE host = hosts.name AND state = 'queued')) END
       WHERE ${condition}`,
      Date.now(),
      value,
    );
  }

  #tally(state: string, cause: string, change: number): void {
    const upsert = 'INSERT INTO tallies VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET count = count + ?3';
    this.#db.run(upsert, state, cause, change);
  }
}

function requestOf({ key, body }: Row): QueuedRequest {
  return { key, url: key, ...(JSON.parse(body) as Omit<QueuedRequest, 'key' | 'url'>) };
}
