import fs from 'node:fs';
import path from 'node:path';

const WRITE_BUFFER_BYTES = 1024 * 1024;

/** Where the next version of a file is written: hidden, and beside the file itself, so that it can be renamed to it. */
export function draftOf(file: string): { draft: string; target: string } {
  const target = fs.existsSync(file) ? fs.realpathSync(file) : path.resolve(file);
  // A name may be as long as the file system allows.
  const name = Buffer.from(path.basename(target)).subarray(-200).toString().replaceAll('\ufffd', '');
  return { draft: path.join(path.dirname(target), `.${name}.draft`), target };
}

/** Writes the next version of a file to disk, with the mode that the file has. */
export function writeDraft(file: string, pieces: Iterable<Buffer | string>): void {
  const { draft, target } = draftOf(file);
  writeNewFile(draft, pieces, fs.statSync(target, { throwIfNoEntry: false })?.mode);
}

/** Writes a file to disk in place of whatever has its name. It leaves nothing behind if it fails. */
export function writeNewFile(file: string, pieces: Iterable<Buffer | string>, mode?: number): void {
  fs.rmSync(file, { force: true });
  const descriptor = fs.openSync(file, 'wx');
  try {
    if (mode !== undefined) fs.fchmodSync(descriptor, mode);
    const waiting: Buffer[] = [];
    let size = 0;
    for (const piece of pieces) {
      waiting.push(typeof piece === 'string' ? Buffer.from(piece) : piece);
      size += piece.length;
      if (size < WRITE_BUFFER_BYTES) continue;
      fs.writeFileSync(descriptor, Buffer.concat(waiting.splice(0)));
      size = 0;
    }
    fs.writeFileSync(descriptor, Buffer.concat(waiting));
    fs.fsyncSync(descriptor);
  } catch (error) {
    fs.rmSync(file, { force: true });
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Writes bytes to disk behind the first `length` of a file, which has `written` of them already. A failure takes all back. */
export function appendAfter(descriptor: number, length: number, bytes: Buffer, written = 0): void {
  try {
    for (let at = written; at < bytes.length;)
      at += fs.writeSync(descriptor, bytes, at, bytes.length - at, length + at);
    fs.fsyncSync(descriptor);
  } catch (error) {
    fs.ftruncateSync(descriptor, length);
    throw error;
  }
}

/** Puts the draft in the file's place in one step, so that a reader sees all of the one or all of the other. */
export function replaceByDraft(file: string): void {
  const { draft, target } = draftOf(file);
  fs.renameSync(draft, target);
  syncFolder(path.dirname(target));
}

/** Makes the names in a folder outlast a power cut. */
export function syncFolder(folder: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(folder, 'r');
    fs.fsyncSync(descriptor);
  } catch {
    // Windows cannot sync a folder.
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
