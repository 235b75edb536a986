import path from 'node:path';
import Database from 'libsql';
import { DraglineError, makeFolderSync, messageOf } from '../../base/index.ts';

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
  Failure: new (message: string, options?: { cause?: unknown }) => DraglineError;
}

const BUSY_TIMEOUT_MS = 10_000;
const BUSY_RETRY_MS = 5;

const isLocked = (error: unknown): boolean => /locked|busy/i.test(messageOf(error));

export const otherFormat = (subject: string, found: number | string, known: number | string): string =>
  `${subject} has format ${found}, and this release reads ${known}. Upgrade Dragline.`;

/** A versioned SQLite file, whose failures have a type. */
export class SqliteFile {
  readonly #database: Database.Database;
  readonly #statements = new Map<string, Database.Statement>();

  constructor(
    readonly file: string,
    private readonly format: SqliteFormat,
  ) {
    this.#database = this.#withTypedErrors(() => {
      if (file !== ':memory:') makeFolderSync(path.dirname(path.resolve(file)));
      // An absolute path cannot be taken for the address of a server.
      return new Database(file === ':memory:' ? file : path.resolve(file));
    });
    try {
      this.#exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
      this.transaction(() => this.#createOrCheckFormat());
      this.#switchToWriteAheadLog();
      this.#exec(`PRAGMA synchronous = ${format.synchronous}`);
    } catch (error) {
      this.#database.close();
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
      // The binding keeps the file open until its statements are collected, so the log is folded in here.
      this.#database.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // The next opening does it.
    }
    this.#statements.clear();
    this.#database.close();
  }

  #createOrCheckFormat(): void {
    const { name, applicationId, version, tables, migrations = {}, Failure } = this.format;
    const found = this.get<{ id: number; version: number; tables: number }>(
      `SELECT application_id AS id, user_version AS version, (SELECT count(*) FROM sqlite_master) AS tables
       FROM pragma_application_id, pragma_user_version`,
    );
    if (found?.id === 0 && found.tables === 0)
      return this.#exec(`${tables}; PRAGMA application_id = ${applicationId}; PRAGMA user_version = ${version}`);
    if (found?.id !== applicationId) throw new Failure(`${this.file} is not a Dragline ${name}, and is left as it is.`);
    for (let from = found.version; from !== version; from++) {
      const migration = migrations[from];
      if (migration === undefined) throw new Failure(otherFormat(this.file, found.version, version));
      this.#exec(`${migration}; PRAGMA user_version = ${from + 1}`);
    }
  }

  /** SQLite does not apply its busy timeout to this switch while another process writes, so the waiting is done here. */
  #switchToWriteAheadLog(): void {
    const giveUpAt = performance.now() + BUSY_TIMEOUT_MS;
    this.#withTypedErrors(() => {
      for (;;) {
        try {
          return this.#database.exec('PRAGMA journal_mode = WAL');
        } catch (error) {
          if (!isLocked(error) || performance.now() > giveUpAt) throw error;
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, BUSY_RETRY_MS);
        }
      }
    });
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
    if (this.#database?.open === false) throw new Failure(`The ${name} ${this.file} is closed.`);
    try {
      return work();
    } catch (cause) {
      if (cause instanceof DraglineError) throw cause;
      throw new Failure(`Cannot use the ${name} ${this.file}: ${messageOf(cause)}.`, { cause });
    }
  }
}

/** Takes a lock that the system frees when the process dies. Returns the way to free it, or `null` if it is taken. */
export function takeLock(file: string): (() => void) | null {
  const database = new Database(path.resolve(file));
  try {
    database.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
  } catch (error) {
    database.close();
    if (isLocked(error)) return null;
    throw error;
  }
  return () => {
    if (database.open) database.close();
  };
}
