import fs from 'node:fs';
import path from 'node:path';
import { appendAfter, makeFolderSync, writeNewFile } from '../../base/index.ts';
import { SinkError } from '../model/errors.ts';

/** No page's file is hidden, so this name is free. */
const INNER_DRAFT = '.dragline-draft';

/** What stands at a path. `other` is a link or the like, there or in the place of a folder above it. */
export type EntryKind = 'nothing' | 'file' | 'folder' | 'other';

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Whether there is any file in or below a folder. Hidden entries, such as `.git`, do not count. */
export function holdsFiles(folder: string): boolean {
  if (!fs.existsSync(folder)) return false;
  return fs
    .readdirSync(folder, { withFileTypes: true })
    .some(
      (entry) => !entry.name.startsWith('.') && (!entry.isDirectory() || holdsFiles(path.join(folder, entry.name))),
    );
}

/**
 * The files below a folder, by their paths from it with `/`. It follows no link inside the folder. Only one process may
 * write at a time.
 */
export class OutputFolder {
  #draft: string;

  /** A file is written as `draft`, outside the folder, and moved in when it is whole. */
  constructor(
    readonly root: string,
    draft: string,
  ) {
    this.#draft = draft;
  }

  pathOf(file: string): string {
    return path.join(this.root, file);
  }

  kindOf(file: string): EntryKind {
    const parent = path.posix.dirname(file);
    const above = parent === '.' ? 'folder' : this.kindOf(parent);
    if (above !== 'folder') return above === 'nothing' ? above : 'other';
    const stats = fs.lstatSync(this.pathOf(file), { throwIfNoEntry: false });
    if (!stats) return 'nothing';
    return stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : 'other';
  }

  /** Creates or replaces a file in one step. The caller has checked what stands there. */
  put(file: string, parts: () => Iterable<string>): void {
    try {
      writeNewFile(this.#draft, parts());
      makeFolderSync(path.dirname(this.pathOf(file)));
      fs.renameSync(this.#draft, this.pathOf(file));
    } catch (error) {
      fs.rmSync(this.#draft, { force: true });
      if (codeOf(error) !== 'EXDEV' || this.#draft === this.pathOf(INNER_DRAFT)) throw error;
      // The folder is a volume of its own.
      this.#draft = this.pathOf(INNER_DRAFT);
      this.put(file, parts);
    }
  }

  /** Writes text at the end of a file that has `length` bytes, or those and a part of that text. */
  append(file: string, length: number, text: string): void {
    const descriptor = fs.openSync(this.pathOf(file), 'r+');
    try {
      appendAfter(descriptor, length, Buffer.from(text));
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** Removes a file if it is there, and the folders that are empty without it. */
  remove(file: string): void {
    if (this.kindOf(file) === 'file') fs.unlinkSync(this.pathOf(file));
    for (let folder = path.posix.dirname(file); folder !== '.'; folder = path.posix.dirname(folder)) {
      try {
        if (this.kindOf(folder) === 'folder') fs.rmdirSync(this.pathOf(folder));
      } catch (error) {
        if (codeOf(error) === 'ENOTEMPTY' || codeOf(error) === 'EEXIST') return;
        throw error;
      }
    }
  }

  /** Removes what a process was writing when it died. */
  removeDrafts(): void {
    for (const draft of [this.#draft, this.pathOf(INNER_DRAFT)]) fs.rmSync(draft, { force: true });
  }

  foreignError(file: string): SinkError {
    const parent = path.posix.dirname(file);
    if (parent !== '.' && this.kindOf(parent) !== 'folder') return this.foreignError(parent);
    return new SinkError(
      `${this.pathOf(file)} holds something that this crawl did not write, and is left as it is. Move it away, and run the crawl again.`,
    );
  }
}
