import { chmodSync, lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { makeFolderSync } from './folders.ts';

/** The mode of a file that only its owner may read or write. */
export const PRIVATE_FILE_MODE = 0o600;
const PRIVATE_FOLDER_MODE = 0o700;

/** Creates an empty file for its owner alone. One that exists is not opened, since closing it would drop our locks. */
export function makePrivateFile(file: string): void {
  unlessItExists(() => writeFileSync(file, '', { flag: 'wx', mode: PRIVATE_FILE_MODE }));
}

/** Creates a folder for its owner alone, unless it exists. Missing parents get ordinary modes. */
export function makePrivateFolder(folder: string): void {
  makeFolderSync(path.dirname(path.resolve(folder)));
  unlessItExists(() => mkdirSync(folder, PRIVATE_FOLDER_MODE));
}

/** Takes away what others may do with a file or folder of this user's. A link, or another user's file, is left. */
export function restrictToOwner(name: string): void {
  try {
    const stats = lstatSync(name);
    const isOurs = stats.uid === process.getuid?.() && (stats.isFile() || stats.isDirectory());
    if (isOurs && (stats.mode & 0o077) !== 0) chmodSync(name, stats.mode & 0o700);
  } catch {
    // It does not exist, or its file system has no modes.
  }
}

function unlessItExists(create: () => void): void {
  try {
    create();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
