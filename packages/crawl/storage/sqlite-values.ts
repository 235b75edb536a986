import { type SharedValues, TROUBLE_PREFIX } from '../model/shared-values.ts';
import type { SqliteFile } from './sqlite-file.ts';

const noteNameOf = (name: string): string => `shared ${name}`;

/**
 * Keeps values that expire in a temporary table, so that they take little memory and end with the connection. Those that
 * never expire are among the queue's notes. Values are stored as JSON, since the binding would cut text at a zero byte.
 */
export class SqliteValues implements SharedValues {
  constructor(private readonly db: SqliteFile) {
    db.run('CREATE TEMP TABLE shared (name TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER NOT NULL)');
  }

  async get(name: string): Promise<string | null> {
    return this.#read(name);
  }

  async swap(name: string, expected: string | null, value: string | null, ttlMs: number): Promise<boolean> {
    if (this.#read(name) !== expected) return false;

    this.db.transaction(() => {
      this.db.run('DELETE FROM shared WHERE name = ?', name);
      this.db.run('DELETE FROM notes WHERE name = ?', noteNameOf(name));
      if (value === null) return;
      if (ttlMs === Infinity) this.setDurable(name, value);
      else this.db.run('INSERT INTO shared VALUES (?, ?, ?)', name, JSON.stringify(value), Date.now() + ttlMs);
    });
    return true;
  }

  /** Stores a value that never expires. It opens no transaction, and so can be part of another. */
  setDurable(name: string, value: string): void {
    this.db.run('INSERT OR REPLACE INTO notes VALUES (?, ?)', noteNameOf(name), JSON.stringify(value));
  }

  forgetTrouble(): void {
    this.db.run('DELETE FROM shared WHERE name GLOB ?', `${TROUBLE_PREFIX}*`);
  }

  #read(name: string): string | null {
    const select = `SELECT value FROM shared WHERE name = ? AND expires > ? UNION ALL SELECT note FROM notes WHERE name = ?`;
    const row = this.db.get<{ value: string }>(select, name, Date.now(), noteNameOf(name));
    return row ? (JSON.parse(row.value) as string) : null;
  }
}
