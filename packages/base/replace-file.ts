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

/** Writes the next version of a file to disk, with the mode that the file has. It leaves nothing behind if it fails. */
export function writeDraft(file: string, pieces: Iterable<Buffer>): void {
  const { draft, target } = draftOf(file);
  fs.rmSync(draft, { force: true });
  const descriptor = fs.openSync(draft, 'wx');
  try {
    const mode = fs.statSync(target, { throwIfNoEntry: false })?.mode;
    if (mode !== undefined) fs.fchmodSync(descriptor, mode);
    const waiting: Buffer[] = [];
    let size = 0;
    for (const piece of pieces) {
      waiting.push(piece);
      size += piece.length;
      if (size < WRITE_BUFFER_BYTES) continue;
      fs.writeFileSync(descriptor, Buffer.concat(waiting.splice(0)));
      size = 0;
    }
    fs.writeFileSync(descriptor, Buffer.concat(waiting));
    fs.fsyncSync(descriptor);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  } finally {
    fs.closeSync(descriptor);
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
