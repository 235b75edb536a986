import { readSync } from 'node:fs';

/** One row of a text file, with its line break. */
export interface Row {
  /** Where it starts in the file, in bytes. */
  position: number;
  bytes: Buffer;
}

const CHUNK_BYTES = 1024 * 1024;
const LINE_FEED = 0x0a;
const QUOTE = 0x22;

/** The rows in the first `length` bytes of a file. If `isCsv`, a line break between quotes does not end one. */
export function* rowsIn(descriptor: number, length: number, isCsv: boolean): Generator<Row> {
  let pieces: Buffer[] = [];
  let position = 0;
  let isQuoted = false;
  for (let offset = 0; offset < length;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, length - offset));
    const chunk = buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, offset));
    if (chunk.length === 0) throw new Error('it has become shorter');
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (isCsv && chunk[at] === QUOTE) isQuoted = !isQuoted;
      if (chunk[at] !== LINE_FEED || isQuoted) continue;
      yield { position, bytes: Buffer.concat([...pieces, chunk.subarray(start, at + 1)]) };
      pieces = [];
      start = at + 1;
      position = offset + start;
    }
    pieces.push(chunk.subarray(start));
    offset += chunk.length;
  }
}
