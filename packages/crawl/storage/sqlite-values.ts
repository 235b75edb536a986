import { type SharedValues, TROUBLE_PREFIX } from '../model/shared-values.ts';
import type { SqliteFile } from './sqlite-file.ts';

/** Keeps shared values in a temporary table, so that they take little memory and end with the connection. */
export class SqliteValues implements SharedValues {
  constructor(private readonly db: SqliteFile) {
    db.run('CREATE TEMP TABLE shared (name TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER NOT NULL)');
  }

  async get(name: string): Promise<string | null> {
    return this.#read(name);
  }

  async swap(name: string, expected: string | null, value: string | null, ttlMs: number): Promise<boolean> {
    if (this.#read(name) !== expected) return false;
    if (value === null) this.db.run('DELETE FROM shared WHERE name = ?', name);
    // As JSON, since the binding would cut text at a zero byte.
    else this.db.run('REPLACE INTO shared VALUES (?, ?, ?)', name, JSON.stringify(value), Date.now() + ttlMs);
    return true;
  }

  forgetTrouble(): void {
    this.db.run('DELETE FROM shared WHERE name GLOB ?', `${TROUBLE_PREFIX}*`);
  }

  clear(): void {
    this.db.run('DELETE FROM shared');
  }

  #read(name: string): string | null {
    const select = 'SELECT value FROM shared WHERE name = ? AND expires > ?';
    const row = this.db.get<{ value: string }>(select, name, Date.now());
    return row ? (JSON.parse(row.value) as string) : null;
  }
}
