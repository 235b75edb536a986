import { MAX_STORED_COUNT } from './queue-shared.ts';
import type { SqliteFile } from './sqlite-file.ts';
import { RULES_NOTE } from './sqlite-rekey.ts';

/** Requests that an update holds back are deferred at this depth, which no limit of depth reaches. */
export const HELD_BACK_DEPTH = MAX_STORED_COUNT + 1;
/** Under a limit of pages, those that have records come before any new one. */
const REVISIT_PRIORITY = 1e9;

/** Start URLs, and the pages that may have records. All else is found again if anything still leads to it. */
const IS_REVISITED = `CASE WHEN state = 'alias' THEN 0 WHEN body ->> 'root' IS NULL THEN 1
  WHEN body ->> 'kind' IS NOT NULL THEN 0 WHEN state = 'failed' THEN cause NOT IN ('http-404', 'http-410')
  ELSE state = 'done' OR (state != 'skipped' AND priority > ${REVISIT_PRIORITY / 2}) END`;
/** What a link gave its page may have changed, so such a page waits for the link. */
const IS_HELD_BACK = "body ->> 'label' IS NOT NULL OR body -> 'data' IS NOT NULL";

/** Queues a crawl's pages once more, and forgets how they ended. It runs in a transaction, and leaves the hosts unscheduled. */
export function reopen(db: SqliteFile): void {
  db.run(`DELETE FROM requests WHERE NOT (${IS_REVISITED})`);
  db.run('DELETE FROM deferred WHERE depth < ?', HELD_BACK_DEPTH);
  db.run(`INSERT OR REPLACE INTO deferred SELECT key, ?, body FROM requests WHERE ${IS_HELD_BACK}`, HELD_BACK_DEPTH);
  db.run(`DELETE FROM requests WHERE ${IS_HELD_BACK}`);
  db.run(`UPDATE requests SET state = 'queued', due = 0, attempts = 0, interruptions = 0, suspect = 0, cause = NULL,
    error = NULL, priority = iif(state = 'done', ifnull(body ->> 'priority', 0) + ${REVISIT_PRIORITY}, priority)`);
  db.run('DELETE FROM tallies');
  db.run("INSERT INTO tallies SELECT 'queued', '', count(*) FROM requests");
  db.run('UPDATE hosts SET active = 0');
  // The aliases under other rules have gone with all the others.
  db.run('DELETE FROM notes WHERE name = ?', RULES_NOTE);
}
