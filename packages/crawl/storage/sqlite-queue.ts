import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf, withoutCredentials } from '../../base/index.ts';
import { check, shape } from '../model/check.ts';
import { QueueError } from '../model/errors.ts';
import type { CrawlQueue, DeadLetter, HostPolicy, Job, Outcome, QueueCounts, QueuedRequest } from '../model/queue.ts';
import {
  attemptsAfter,
  countsOf,
  HEAD_START_MS,
  hostOfRequest,
  jobOf,
  MAX_STORED_COUNT,
  type Tally,
} from './queue-shared.ts';
import { SqliteFile, takeLock } from './sqlite-file.ts';
import { QUEUE_FORMAT } from './sqlite-queue-format.ts';
import { rekey } from './sqlite-rekey.ts';
import { HELD_BACK_DEPTH, reopen } from './sqlite-reopen.ts';
import { SqliteValues } from './sqlite-values.ts';

const BATCH_SIZE = 1000;
/** When a host may next be asked. */
const TURN = 'max(held, last + gap)';
const LISTED_HOSTS = 'name IN (SELECT value FROM json_each(?2))';

interface Row {
  key: string;
  host: string;
  body: string;
  attempts: number;
  interruptions: number;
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
    this.#db = new SqliteFile(file, QUEUE_FORMAT);
    try {
      const unlock = file === ':memory:' ? this.#unlock : takeLock(`${file}-lock`);
      if (!unlock) throw new QueueError(`Another crawl is using ${file}. Several workers need a Redis queue.`);
      this.#unlock = unlock;
      this.shared = new SqliteValues(this.#db);
      this.#db.run(`UPDATE requests INDEXED BY active
        SET attempts = attempts + 1, interruptions = interruptions + 1, suspect = 0 WHERE state = 'active' AND suspect`);
      this.#interrupted = this.#db.all("SELECT * FROM requests INDEXED BY active WHERE state = 'active' ORDER BY id");
    } catch (cause) {
      this.#db.close();
      this.#unlock();
      throw cause instanceof QueueError ? cause : new QueueError(`Cannot lock ${file}: ${messageOf(cause)}`, { cause });
    }
  }

  async add(requests: readonly QueuedRequest[]): Promise<number> {
    return requests.length === 0 ? 0 : this.#db.transaction(() => this.#insert(requests));
  }

  /** @internal */
  async defer(requests: readonly QueuedRequest[], maxKept: number): Promise<boolean> {
    const unseen = `SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(?) AS link
      WHERE NOT EXISTS (SELECT 1 FROM requests WHERE key = link.value ->> 0)
        AND NOT EXISTS (SELECT 1 FROM deferred WHERE key = link.value ->> 0 AND depth <= link.value ->> 1)`;
    const rows = JSON.stringify(requests.map((request) => [request.key, request.depth, bodyOf(request)]));
    // Rows leave from the start, so the span of their ids counts them at no cost, and never too few.
    const count = 'SELECT ifnull((SELECT max(rowid) FROM deferred) - (SELECT min(rowid) FROM deferred) + 1, 0) AS kept';
    if ((this.#db.get<{ kept: number }>(count)?.kept ?? 0) >= maxKept) return !this.#db.get(unseen, rows);
    this.#db.run(
      `INSERT INTO deferred ${unseen} ON CONFLICT DO UPDATE SET depth = excluded.depth, body = excluded.body`,
      rows,
    );
    return true;
  }

  /** @internal */
  addDeferred(maxDepth: number): Promise<number> {
    return this.#addDeferred(0, Math.min(maxDepth, MAX_STORED_COUNT));
  }

  /** @internal */
  addHeldBack(): Promise<number> {
    return this.#addDeferred(HELD_BACK_DEPTH, HELD_BACK_DEPTH);
  }

  /** @internal */
  async reopen(name: string, expected: string | null, value: string): Promise<boolean> {
    if ((await this.shared.get(name)) !== expected) return false;
    this.#db.transaction(() => {
      reopen(this.#db);
      this.#schedule('name != ?2', '');
      this.shared.setDurable(name, value);
    });
    this.#interrupted = [];
    return true;
  }

  /** @internal */
  async hasSeen(keys: readonly string[]): Promise<boolean[]> {
    return keys.map((key) => this.#db.get('SELECT 1 FROM requests WHERE key = ?', key) !== undefined);
  }

  async claim(maxPages: number): Promise<Job | null> {
    const resumed = this.#interrupted.shift();
    const row = resumed ?? this.#claimRow(maxPages);
    if (!row) return null;
    const job = jobOf(requestOf(row), row.attempts, row.interruptions);
    if (resumed?.interruptions === 0) await this.markStarted(job);
    return job;
  }

  /** @internal */
  async markStarted({ request }: Job): Promise<void> {
    this.#db.run('UPDATE requests SET suspect = 1 WHERE key = ?', request.key);
  }

  async takeTurn(host: string, { gap, concurrency }: HostPolicy): Promise<number> {
    const now = Date.now();
    return this.#db.transaction(() => {
      const upsert = `INSERT INTO hosts (name, gap, concurrency) VALUES (?1, ?2, ?3)
        ON CONFLICT DO UPDATE SET gap = ?2, concurrency = ?3`;
      this.#db.run(upsert, host, Math.ceil(gap), Math.min(concurrency, MAX_STORED_COUNT));
      const turn = this.#db.get<{ turn: number }>(`SELECT ${TURN} AS turn FROM hosts WHERE name = ?`, host)?.turn ?? 0;
      const wait = Math.max(0, turn - now);
      if (wait === 0) this.#db.run('UPDATE hosts SET last = ? WHERE name = ?', now, host);
      this.#schedule('name = ?2', host);
      return wait;
    });
  }

  async hold(host: string, milliseconds: number): Promise<void> {
    const until = Math.ceil(Date.now() + milliseconds);
    this.#db.transaction(() => {
      const upsert = 'INSERT INTO hosts (name, held) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET held = max(held, ?2)';
      this.#db.run(upsert, host, until);
      this.#schedule('name = ?2', host);
    });
  }

  /** @internal */
  async forgetPaces(): Promise<void> {
    this.#db.transaction(() => {
      this.#db.run('UPDATE hosts SET gap = 0, promised = 0, concurrency = 1');
      this.#schedule('name != ?2', '');
    });
  }

  async reserve({ request }: Job, key: string): Promise<boolean> {
    const insert = "INSERT OR IGNORE INTO requests (key, host, body, state) VALUES (?, '', ?, 'alias')";
    this.#db.run(insert, key, request.key);
    return this.#db.get<Row>('SELECT body FROM requests WHERE key = ?', key)?.body === request.key;
  }

  async settle(job: Job, outcome: Outcome): Promise<void> {
    const { request, host } = job;
    const { state } = outcome;
    const cause = 'cause' in outcome ? outcome.cause : '';
    const error = state === 'failed' ? JSON.stringify(outcome.error) : null;
    const due = state === 'queued' && outcome.delay > 0 ? Math.ceil(Date.now() + outcome.delay) : 0;
    const attempts = attemptsAfter(job, outcome);
    const update = `UPDATE requests SET state = ?, cause = ?, error = ?, due = ?, attempts = ?
      WHERE key = ? AND state = 'active'`;
    this.#db.transaction(() => {
      if (this.#db.run(update, due > 0 ? 'delayed' : state, cause, error, due, attempts, request.key) === 0) return;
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
      const count = this.#db.run(
        "UPDATE requests SET state = 'queued', due = 0, attempts = 0, interruptions = 0 WHERE state = 'failed'",
      );
      this.#db.run("DELETE FROM tallies WHERE state = 'failed'");
      this.#tally('queued', '', count);
      this.#schedule('name != ?2', '');
      return count;
    });
  }

  /** @internal */
  rekey(rules: string, keyOf: (url: string) => string): Promise<void> {
    return rekey(this.#db, rules, keyOf);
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
      for (const table of ['requests', 'hosts', 'tallies', 'notes', 'deferred', 'shared'])
        this.#db.run(`DELETE FROM ${table}`);
    });
    this.#interrupted = [];
  }

  async close(): Promise<void> {
    try {
      // The process is alive, so no job that it leaves unsettled has killed it.
      this.#db.run("UPDATE requests INDEXED BY active SET suspect = 0 WHERE state = 'active'");
    } catch {
      // The file is closed already or cannot be written, and the jobs count as interrupted.
    }
    this.#db.close();
    this.#unlock();
  }

  /** Closes the queue at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #addDeferred(minDepth: number, maxDepth: number): Promise<number> {
    const first = `FROM deferred WHERE depth BETWEEN ? AND ? ORDER BY depth, rowid LIMIT ${BATCH_SIZE}`;
    for (let added = 0; ; await nextTurn()) {
      const rows = this.#db.all<Row>(`SELECT key, body ${first}`, minDepth, maxDepth);
      if (rows.length === 0) return added;
      added += this.#db.transaction(() => {
        this.#db.run(`DELETE FROM deferred WHERE rowid IN (SELECT rowid ${first})`, minDepth, maxDepth);
        return this.#insert(rows.map(requestOf));
      });
    }
  }

  #insert(requests: readonly QueuedRequest[]): number {
    const rows = requests.map((request) => [
      request.key,
      hostOfRequest(request),
      bodyOf(request),
      request.priority ?? 0,
    ]);
    const insert = `INSERT OR IGNORE INTO requests (key, host, body, priority)
      SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3 FROM json_each(?)`;
    const added = this.#db.run(insert, JSON.stringify(rows));
    if (added === 0) return 0;
    this.#tally('queued', '', added);
    const hosts = JSON.stringify([...new Set(rows.map(([, host]) => host))]);
    this.#db.run('INSERT OR IGNORE INTO hosts (name) SELECT value FROM json_each(?)', hosts);
    this.#schedule(LISTED_HOSTS, hosts);
    return added;
  }

  /** Queues the delayed requests whose time has come. They keep it, and so go behind those that were never delayed. */
  #endDelays(now: number): void {
    const due = "state = 'delayed' AND due <= ?";
    const select = `SELECT json_group_array(DISTINCT host) AS hosts FROM requests WHERE ${due}`;
    const hosts = this.#db.get<{ hosts: string }>(select, now)?.hosts ?? '[]';
    if (hosts === '[]') return;
    this.#db.transaction(() => {
      this.#db.run(`UPDATE requests SET state = 'queued' WHERE ${due}`, now);
      this.#schedule(LISTED_HOSTS, hosts);
    });
  }

  #claimRow(maxPages: number): Row | undefined {
    this.#endDelays(Date.now());
    const now = Date.now();
    const row = this.#db.get<Row>(
      `SELECT * FROM requests WHERE state = 'queued'
         AND host = (SELECT name FROM hosts WHERE wake <= ?1 ORDER BY priority DESC, wake LIMIT 1)
         AND (SELECT total(count) FROM tallies WHERE state IN ('done', 'active')) < ?2
       ORDER BY priority DESC, due, id LIMIT 1`,
      now,
      Math.min(maxPages, Number.MAX_SAFE_INTEGER),
    );
    if (!row) return undefined;
    this.#db.transaction(() => {
      this.#db.run("UPDATE requests SET state = 'active', suspect = interruptions = 0 WHERE key = ?", row.key);
      this.#tally('queued', '', -1);
      this.#tally('active', '', 1);
      const update = `UPDATE hosts SET active = active + 1, promised = max(${TURN}, promised, ?) + gap WHERE name = ?`;
      this.#db.run(update, now, row.host);
      this.#schedule('name = ?2', row.host);
    });
    return row;
  }

  /** Works out when hosts may next be claimed from: never while full or empty, and behind those that have waited longer. */
  #schedule(condition: string, value: string): void {
    this.#db.run(
      `UPDATE hosts SET (priority, wake) = (
         SELECT priority, max(?1, max(${TURN}, promised) - ${HEAD_START_MS}) FROM requests
         WHERE host = name AND state = 'queued' AND active < concurrency ORDER BY priority DESC LIMIT 1)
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

function bodyOf({ key, url, ...rest }: QueuedRequest): string {
  return JSON.stringify(url === key ? rest : { url, ...rest });
}

function requestOf({ key, body }: Row): QueuedRequest {
  return { key, url: key, ...(JSON.parse(body) as Omit<QueuedRequest, 'key' | 'url'>) };
}
