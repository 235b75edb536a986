import path from 'node:path';
import { z } from 'zod';
import { check, shape } from '../model/check.ts';
import type { RevisableStore } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { BaseSink, SINK_OPTIONS, type SinkOptions, type Taken } from './base-sink.ts';
import { holdsFiles } from './output-folder.ts';
import { PageStore } from './page-store.ts';

/** The options of a `FolderSink`. */
export interface FolderSinkOptions extends SinkOptions {
  /**
   * The name in the data that holds the body of each file, which then ends in `.md`, `.txt` or `.html`. By default it is
   * the first of these names under which a record has text.
   */
  body?: 'markdown' | 'text' | 'html';
  /** Gives every host a folder of its own. By default the host of the first page has none, and each other host has one. */
  hostFolders?: boolean;
  /**
   * The file in which the sink records its pages, so that it can finish its work after a crash. The default is the
   * folder's name followed by `.ledger`.
   */
  ledger?: string;
  /** Removes the files that the sink has written before. */
  fresh?: boolean;
}

const FOLDER_OPTIONS = SINK_OPTIONS.extend({
  body: z.enum(['markdown', 'text', 'html']),
  hostFolders: z.boolean(),
  ledger: shape.text,
  fresh: z.boolean(),
}).partial();

/**
 * Writes a file for each record, at a path that mirrors its URL, and lists the files in `index.jsonl`. A file starts
 * with YAML front matter that has `url`, `title` and the rest of the data. The sink never changes or removes a file that
 * it did not write.
 */
export class FolderSink extends BaseSink {
  /** @internal */
  readonly mergeIndexPages = true;
  readonly #folder: string;
  readonly #store: PageStore;
  #unreportedFiles: number;

  /** Opens or creates the folder. It throws `SinkError` for one that has files in it and no ledger. */
  constructor(folder: string, options: FolderSinkOptions = {}) {
    check('new FolderSink: the folder', folder, shape.text);
    check('new FolderSink', options, FOLDER_OPTIONS);
    super(options.schema);
    const { body, hostFolders, ledger = `${path.resolve(folder)}.ledger`, fresh } = options;
    this.#folder = folder;
    this.#store = new PageStore(path.resolve(folder), ledger, { body, hostFolders });
    this.#unreportedFiles = fresh ? 0 : this.#store.restoredFiles;
    try {
      if (fresh) this.eraseIf(() => true);
    } catch (error) {
      this.#store.close();
      throw error;
    }
  }

  /** @internal Whether there is any file in or below a folder that is not hidden. */
  static holdsFiles(folder: string): boolean {
    return holdsFiles(folder);
  }

  /** Closes the ledger, the file in which the sink records its pages. */
  async close(): Promise<void> {
    this.#store.close();
  }

  /** @internal */
  get revisable(): RevisableStore {
    return this.#store;
  }

  /** @internal */
  get isEmpty(): boolean {
    return this.#store.isEmpty;
  }

  /** @internal Removes all records if `isDue`, which is asked while no other process writes. */
  eraseIf(isDue: () => boolean): void {
    this.#store.eraseIf(isDue);
  }

  /** @internal */
  onWarning(listener: (message: string) => void): () => void {
    if (this.#unreportedFiles > 0)
      listener(`${this.#unreportedFiles} file(s) were missing from ${this.#folder}, and have been written again.`);
    this.#unreportedFiles = 0;
    return () => {};
  }

  /** @internal */
  protected store(record: CrawlRecord): Taken {
    return this.#store.add(record);
  }

  protected probe(): void {
    this.#store.flush();
  }
}
