import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { DraglineError, makeFolderSync, messageOf } from '../../base/index.ts';
import { digestOfData } from '../model/data-digest.ts';
import { SinkError } from '../model/errors.ts';
import { withoutIndexFile } from '../model/index-pages.ts';
import type { RevisableStore, Revision, StoredRecord } from '../model/revision.ts';
import type { CrawlRecord } from '../model/sink.ts';
import type { Taken } from './base-sink.ts';
import { FolderLedger, type PageRow } from './folder-ledger.ts';
import { FolderWriter } from './folder-writer.ts';
import { holdsFiles, OutputFolder } from './output-folder.ts';
import { foldPath, hostOf, namesToTry, pagePathOf } from './page-paths.ts';
import { type BodyField, contentOf, EXTENSIONS, type PageContent, pageTextOf, titleOf } from './page-text.ts';

interface Layout {
  body?: BodyField;
  hostFolders?: boolean;
}

/** Keeps each record as one file of a folder, whenever the process dies and however many share the folder. */
export class PageStore implements RevisableStore {
  readonly journalFile: string;
  /** How many files were missing when the folder was opened, and have been written again. */
  readonly restoredFiles: number;
  readonly #folder: OutputFolder;
  readonly #ledger: FolderLedger;
  readonly #writer: FolderWriter;

  constructor(
    root: string,
    ledgerFile: string,
    private readonly layout: Layout,
  ) {
    this.journalFile = `${ledgerFile}.update`;
    this.#folder = new OutputFolder(root, path.resolve(`${ledgerFile}.draft`));
    this.#withTypedErrors(() => {
      if (statSync(root, { throwIfNoEntry: false })?.isDirectory() === false)
        throw new SinkError(`${root} is not a folder.`);
      if (holdsFiles(root) && !existsSync(ledgerFile))
        throw new SinkError(
          `${root} holds files that this crawl did not write, and is left as it is. Choose a new or empty folder.`,
        );
      makeFolderSync(root);
    });
    this.#ledger = new FolderLedger(ledgerFile);
    this.#writer = new FolderWriter(this.#ledger, this.#folder);
    try {
      this.restoredFiles = this.#withTypedErrors(() => this.#recover());
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get isEmpty(): boolean {
    return !this.#ledger.page('key IS NOT NULL');
  }

  /** Writes a record's file unless its key is stored. */
  add(record: CrawlRecord): Taken {
    return this.#change((): Taken => {
      const stored = this.#ledger.page('key = ?', record.idempotencyKey);
      if (stored) return { storedDigest: digestOfData(this.#ledger.contentOf(stored).data) };
      this.#insert(record.idempotencyKey, contentOf(record, this.layout.body));
      return 'stored';
    });
  }

  /** Removes all pages if `isDue`, which is asked while no other process writes. */
  eraseIf(isDue: () => boolean): void {
    this.flush();
    this.#change(() => {
      if (!isDue()) return;
      for (const page of this.#ledger.pages('key IS NOT NULL')) this.#drop(page);
      this.#ledger.run('UPDATE folder SET top_host = NULL');
    });
  }

  *records(): Generator<StoredRecord> {
    for (const page of this.#ledger.pages('key IS NOT NULL')) {
      const { url, data, settled, doubts } = this.#ledger.contentOf(page);
      yield { place: page.place, key: page.key, url, data, inDoubt: settled === false || doubts !== undefined };
    }
  }

  asStored(record: CrawlRecord): unknown {
    return contentOf(record).data;
  }

  /** The ledger takes all of the revision or none, so a file that someone has edited stops it before any file changes. */
  revise(revision: Revision): void {
    this.flush();
    this.#change(() => {
      for (const { place, key, isReplaced } of revision.dropped()) {
        const page = isReplaced ? undefined : this.#ledger.page('place = ? AND key = ?', place, key);
        if (page) this.#drop(page);
      }
      for (const { record } of revision.written())
        this.#replace(record.idempotencyKey, contentOf(record, this.layout.body));
    });
  }

  /** Brings the folder up to date, or throws why that cannot be. */
  flush(): void {
    this.#withTypedErrors(() => this.#writer.flush());
  }

  close(): void {
    this.#ledger.close();
  }

  /** Mends what has happened to the folder since it was last open, and says how many files were missing. */
  #recover(): number {
    this.#ledger.transaction(() => {
      this.#folder.removeDrafts();
      // A folder that was emptied or removed has none of its records any more.
      if (this.#writer.isAllGone) this.#ledger.forgetAll();
    });
    const missing = this.#writer.noteMissingFiles();
    this.#writer.flush();
    return missing;
  }

  #insert(key: string, content: PageContent): void {
    const file = this.#freeFileFor(key, content);
    const insert = `INSERT INTO pages (key, file, folded, directory_url, index_line, task) VALUES (?, ?, ?, ?, ?, 'write')`;
    this.#ledger.run(insert, key, file, foldPath(file), withoutIndexFile(content.url), indexLineOf(file, content));
    this.#ledger.setContent((this.#ledger.page('key = ?', key) as PageRow).place, content);
  }

  /** A page keeps its file, also if it now comes under another key, as `/docs/` does in the place of `/docs/index.html`. */
  #replace(key: string, content: PageContent): void {
    const directoryUrl = withoutIndexFile(content.url);
    const page =
      this.#ledger.page('key = ?', key) ?? this.#ledger.page("task = 'remove' AND directory_url = ?", directoryUrl);
    if (!page?.file.endsWith(EXTENSIONS[content.body])) {
      if (page) this.#drop(page);
      return this.#insert(key, content);
    }
    const isSame = pageTextOf(this.#ledger.contentOf(page)) === pageTextOf(content);
    if (!isSame) this.#writer.checkUnchanged(page);
    const line = indexLineOf(page.file, content);
    if (line !== page.index_line) this.#writer.markIndexStale();
    const task = isSame && page.task !== 'write' ? null : 'write';
    const update = 'UPDATE pages SET key = ?, directory_url = ?, task = ?, index_line = ? WHERE place = ?';
    this.#ledger.run(update, key, directoryUrl, task, line, page.place);
    this.#ledger.setContent(page.place, content);
  }

  #drop(page: PageRow): void {
    this.#writer.checkUnchanged(page);
    this.#writer.markIndexStale();
    this.#ledger.run("UPDATE pages SET key = NULL, task = 'remove' WHERE place = ?", page.place);
  }

  /** A path that no other page has on any file system, and that leads through no link and to nothing that exists. */
  #freeFileFor(key: string, { url, body }: PageContent): string {
    const topHost = this.#ledger.folder.top_host ?? (this.layout.hostFolders ? '' : hostOf(url));
    this.#ledger.run('UPDATE folder SET top_host = ?', topHost);
    const { folders, stem } = pagePathOf(url, EXTENSIONS[body], topHost);
    let parent = '';
    for (const folder of folders) {
      const isUsable = (name: string): boolean => ['nothing', 'folder'].includes(this.#folder.kindOf(name));
      parent = `${firstOf(namesToTry(parent + folder, folder), isUsable)}/`;
    }
    const isFree = (file: string): boolean =>
      !this.#ledger.page('folded = ?', foldPath(file)) && this.#folder.kindOf(file) === 'nothing';
    return firstOf(namesToTry(parent + stem, key), (name) => isFree(name + EXTENSIONS[body])) + EXTENSIONS[body];
  }

  /** Commits a change to the ledger, and then makes it in the folder. */
  #change<T>(work: () => T): T {
    const result = this.#withTypedErrors(() => this.#ledger.transaction(work));
    this.flush();
    return result;
  }

  #withTypedErrors<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      if (cause instanceof DraglineError) throw cause;
      throw new SinkError(`Cannot write to ${this.#folder.root}: ${messageOf(cause)}`, { cause });
    }
  }
}

function indexLineOf(file: string, content: PageContent): string {
  return `${JSON.stringify({ file, url: content.url, title: titleOf(content) })}\n`;
}

function firstOf(names: Generator<string, never>, isUsable: (name: string) => boolean): string {
  for (;;) {
    const { value: name } = names.next();
    if (isUsable(name)) return name;
  }
}
