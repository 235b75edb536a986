import { setImmediate as nextTurn } from 'node:timers/promises';
import { readerKeyOf } from '../model/queue.ts';
import type { SqliteFile } from './sqlite-file.ts';

export const RULES_NOTE = 'aliased key rules';
const BATCH_ROWS = 5000;
/** Of the requests that turn out to be one page, the first in this order stands for it. A skipped one never does. */
const PASSES = [
  "state = 'done'",
  "state = 'alias'",
  "state = 'active'",
  "state NOT IN ('done', 'alias', 'active', 'failed', 'skipped')",
  "state = 'failed'",
];

interface Row {
  id: number;
  key: string;
  body: string;
  state: string;
}

/** Gives the stored requests their keys under new rules, as aliases. If it is cut short, the next run repeats it. */
export async function rekey(db: SqliteFile, rules: string, keyOf: (url: string) => string): Promise<void> {
  if (db.get<{ note: string }>('SELECT note FROM notes WHERE name = ?', RULES_NOTE)?.note === rules) return;
  for (const condition of PASSES) {
    // The keys of sitemaps and other special requests start with a word.
    const select = `SELECT id, key, body, state FROM requests NOT INDEXED
      WHERE id > ? AND ${condition} AND key GLOB 'http*' ORDER BY id LIMIT ${BATCH_ROWS}`;
    let rows = db.all<Row>(select, 0);
    while (rows.length > 0) {
      const batch = rows;
      db.transaction(() => batch.forEach((row) => addAliases(db, row, keyOf(urlOf(row)))));
      await nextTurn();
      rows = db.all<Row>(select, batch.at(-1)?.id ?? 0);
    }
  }
  db.run('INSERT OR REPLACE INTO notes VALUES (?, ?)', RULES_NOTE, rules);
}

function urlOf({ key, body, state }: Row): string {
  return state === 'alias' ? key : ((JSON.parse(body) as { url?: string }).url ?? key);
}

/** The key of the request that a row is, or is an alias of. */
const requestKeyOf = ({ key, body, state }: Row): string => (state === 'alias' ? body : key);

function addAliases(db: SqliteFile, row: Row, key: string): void {
  if (key === row.key) return;
  const holder = db.get<Row>('SELECT id, key, body, state FROM requests WHERE key = ?', key);
  const isRead = ({ state }: Row): boolean => state === 'done' || state === 'alias';
  const reader = holder && holder.state !== 'skipped' && (isRead(holder) || !isRead(row)) ? holder : row;
  const insert = "INSERT OR IGNORE INTO requests (key, host, body, state) VALUES (?, '', ?, 'alias')";
  for (const alias of [key, readerKeyOf(key)]) db.run(insert, alias, requestKeyOf(reader));
}
