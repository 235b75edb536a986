import { realpathSync } from 'node:fs';
import path from 'node:path';
import Database from 'libsql';
import { DraglineError, makeFolderSync, makePrivateFile, messageOf, restrictToOwner } from '../../base/index.ts';

type Value = string | number | null;

/** One kind of SQLite file. */
export interface SqliteFormat {
  /** What it is, for messages. */
  name: string;
  /** Tells it from any other program's database. */
  applicationId: number;
  version: number;
  tables: string;
  /** For each earlier version, the statements that bring a file to the next. */
  migrations?: Readonly<Record<number, string>>;
  /** `FULL` where a commit must outlast a power cut, and not only the process. */
  synchronous: 'NORMAL' | 'FULL';
  /** An output gets ordinary modes. Any other file may hold secrets, and is for its owner alone. */
  isOutput?: boolean;
  Failure: new (message: string, options?: { cause?: unknown }) => DraglineError;
}

const BUSY_TIMEOUT_MS = 10_000;
const BUSY_RETRY_MS = 5;
/** The endings of a database and of the files that SQLite keeps beside it, which it creates with the same mode. */
const FILE_ENDINGS = ['', '-wal', '-shm', '-journal'];

const isLocked = (error: unknown): boolean => /locked|busy/i.test(messageOf(error));

export const otherFormat = (subject: string, found: number | string, known: number | string): string =>
  `${subject} has format ${found}, and this release reads ${known}. Upgrade Dragline.`;

/**
 * A versioned SQLite file, whose failures have a type. The binding keeps a connection open until its statements are
 * collected, so the file is attached to a connection in memory, from which it can be detached at any time. Statements
 * name its tables as usual. Only the format's `tables` and `migrations` can create one, and a pragma needs `file.`.
 */
export class SqliteFile {
  readonly #database = new Database(':memory:');
  readonly #statements = new Map<string, Database.Statement>();

  constructor(
    readonly file: string,
    private readonly format: SqliteFormat,
  ) {
    try {
      if (file === ':memory:') this.#exec(format.tables);
      // An absolute path cannot be taken for the address of a server.
      else this.#withTypedErrors(() => this.#open(path.resolve(file)));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Runs a statement, and returns how many rows it changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#withTypedErrors(() => this.#prepare(sql).run(values).changes);
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.#withTypedErrors(() => this.#prepare(sql).get(values) as Row | undefined);
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#withTypedErrors(() => this.#prepare(sql).all(values) as Row[]);
  }

  /** All of the work or none of it, while no other process writes. */
  transaction<T>(work: () => T): T {
    this.#exec('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.#exec('COMMIT');
      return result;
    } catch (error) {
      // A full disk has rolled it back already.
      if (this.#database.open && this.#database.inTransaction) this.#exec('ROLLBACK');
      throw error;
    }
  }

  close(): void {
    if (!this.#database.open) return;
    try {
      this.#database.exec('DETACH file');
    } catch {
      // Nothing was attached.
    }
    this.#statements.clear();
    this.#database.close();
  }

  #open(file: string): void {
    makeFolderSync(path.dirname(file));
    if (!this.format.isOutput) makePrivateFile(file);
    // With no room in memory, a table that is created there by mistake is an error, and not a loss.
    this.#exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; PRAGMA main.max_page_count = 1`);
    // This connection prepares no statement, so it closes at once.
    const direct = new Database(file);
    try {
      direct.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; BEGIN IMMEDIATE`);
      this.run('ATTACH ? AS file', file);
      const upgrades = this.#upgrades();
      this.#exec('DETACH file');
      if (!this.format.isOutput) for (const ending of FILE_ENDINGS) restrictToOwner(realpathSync(file) + ending);
      direct.exec([...upgrades, 'COMMIT'].join(';\n'));
      switchToWriteAheadLog(direct);
      this.run('ATTACH ? AS file', file);
    } finally {
      direct.close();
    }
    this.#exec(`PRAGMA file.synchronous = ${this.format.synchronous}`);
  }

  /** The statements that bring the file to this release's format. It throws for a file that is not ours to change. */
  #upgrades(): string[] {
    const { name, applicationId, version, tables, migrations = {}, Failure } = this.format;
    const pragma = (key: string): number => this.get<Record<string, number>>(`PRAGMA file.${key}`)?.[key] ?? 0;
    const [foundId, foundVersion] = [pragma('application_id'), pragma('user_version')];
    if (foundId === 0 && !this.get('SELECT 1 FROM file.sqlite_master'))
      return [tables, `PRAGMA application_id = ${applicationId}`, `PRAGMA user_version = ${version}`];
    if (foundId !== applicationId) throw new Failure(`${this.file} is not a Dragline ${name}, and is left as it is.`);
    const upgrades: string[] = [];
    for (let from = foundVersion; from !== version; from++) {
      const migration = migrations[from];
      if (migration === undefined) throw new Failure(otherFormat(this.file, foundVersion, version));
      upgrades.push(migration, `PRAGMA user_version = ${from + 1}`);
    }
    return upgrades;
  }

  #exec(sql: string): void {
    this.#withTypedErrors(() => this.#database.exec(sql));
  }

  #prepare(sql: string): Database.Statement {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  #withTypedErrors<T>(work: () => T): T {
    const { name, Failure } = this.format;
    if (!this.#database.open) throw new Failure(`The ${name} ${this.file} is closed.`);
    try {
      return work();
    } catch (cause) {
      if (cause instanceof DraglineError) throw cause;
      throw new Failure(`Cannot use the ${name} ${this.file}: ${messageOf(cause)}.`, { cause });
    }
  }
}

/** SQLite does not apply its busy timeout to this switch while another process writes, so the waiting is done here. */
function switchToWriteAheadLog(database: Database.Database): void {
  const giveUpAt = performance.now() + BUSY_TIMEOUT_MS;
  for (;;) {
    try {
      return void database.exec('PRAGMA journal_mode = WAL');
    } catch (error) {
      if (!isLocked(error) || performance.now() > giveUpAt) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, BUSY_RETRY_MS);
    }
  }
}

/** Takes a lock that the system frees when the process dies. Returns the way to free it, or `null` if it is taken. */
export function takeLock(file: string): (() => void) | null {
  makePrivateFile(file);
  const database = new Database(path.resolve(file));
  try {
    database.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
  } catch (error) {
    database.close();
    if (isLocked(error)) return null;
    throw error;
  }
  restrictToOwner(file);
  return () => {
    if (database.open) database.close();
  };
}

/** A record may have 32 MiB, so few are read at once. */
const BATCH_ROWS = 50;

/** The rows of a query that takes a cursor and is ordered by it, without holding them all or keeping a statement open. */
export function* rowsOf<Row>(
  db: SqliteFile,
  select: string,
  start: Value[],
  cursorOf: (row: Row) => Value[],
): Generator<Row> {
  for (let cursor = start; ;) {
    const rows = db.all<Row>(`${select} LIMIT ${BATCH_ROWS}`, ...cursor);
    const last = rows.at(-1);
    if (last === undefined) return;
    yield* rows;
    cursor = cursorOf(last);
  }
}
