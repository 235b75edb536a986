import { digestOfData } from '../model/data-digest.ts';
import { isInDoubt, type Revision } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import type { Row } from './log-rows.ts';
import type { SqliteFile } from './sqlite-file.ts';

/** How a file sink writes the records of a revision. */
export interface RowWriter {
  /** What a file that is still empty begins with, and the layout that this fixes. */
  start?: { text: string; layout: string };
  textOf(record: CrawlRecord): string;
}

/**
 * The pieces of a file after a revision. As they are taken, the ledger's table `next_keys` gets the key of each.
 */
export function* revisedRows(
  ledger: SqliteFile,
  rows: Iterable<Row>,
  revision: Revision,
  writer: RowWriter,
  hasHeader: boolean,
): Generator<Buffer> {
  const [dropped, written] = [revision.dropped()[Symbol.iterator](), revision.written()[Symbol.iterator]()];
  let [nextDropped, nextWritten] = [dropped.next(), written.next()];
  let length = 0;
  let hasUnknownKeys = false;
  const counted = (bytes: Buffer): Buffer => {
    length += bytes.length;
    return bytes;
  };
  function* recordsUpTo(position: number): Generator<Buffer> {
    for (; !nextWritten.done && (nextWritten.value.place ?? Infinity) <= position; nextWritten = written.next()) {
      const { record } = nextWritten.value;
      const values = [record.idempotencyKey, digestOfData(record.data), length, Number(isInDoubt(record))];
      ledger.run('INSERT OR REPLACE INTO next_keys VALUES (?, ?, ?, ?)', ...values);
      yield counted(Buffer.from(writer.textOf(record)));
    }
  }

  ledger.run('DELETE FROM next_keys');
  if (writer.start) yield counted(Buffer.from(writer.start.text));
  for (const { position, bytes } of rows) {
    yield* recordsUpTo(position);
    if (!nextDropped.done && nextDropped.value.place === position) {
      nextDropped = dropped.next();
      continue;
    }
    const copy = 'INSERT OR IGNORE INTO next_keys SELECT key, digest, ?, in_doubt FROM keys WHERE position = ?';
    if (ledger.run(copy, length, position) === 0 && !(hasHeader && position === 0)) hasUnknownKeys = true;
    yield counted(bytes);
  }
  yield* recordsUpTo(Infinity);
  // An earlier format did not say which row a key has, so its keys stay for as long as any of its rows does.
  if (hasUnknownKeys) ledger.run('INSERT OR IGNORE INTO next_keys SELECT * FROM keys WHERE position IS NULL');
}
