import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import type { FolderLedger, PageRow } from './folder-ledger.ts';
import type { OutputFolder } from './output-folder.ts';
import { pageTextOf } from './page-text.ts';

const INDEX = 'index.jsonl';

const digestOf = (content: string | Buffer): string => createHash('sha256').update(content).digest('base64url');

/**
 * Makes a folder hold what its ledger says. A change is first committed to the ledger as a task, and each step of a
 * task is safe to repeat. So whoever comes next finishes what a dead process began. Steps run under the ledger's lock.
 */
export class FolderWriter {
  constructor(
    private readonly ledger: FolderLedger,
    private readonly folder: OutputFolder,
  ) {}

  /** Does all that is left to do. Files come before the index names them, and go after it has ceased to. */
  flush(): void {
    while (this.ledger.transaction(() => this.#step()));
  }

  /** Whether the index and every page's file have been removed since they were written. */
  get isAllGone(): boolean {
    if (this.ledger.folder.index_bytes === 0 || this.folder.kindOf(INDEX) !== 'nothing') return false;
    for (const { file } of this.ledger.pages('TRUE')) if (this.folder.kindOf(file) === 'file') return false;
    return true;
  }

  /** Gives each page whose file is missing the task of writing it, and says how many those are. */
  noteMissingFiles(): number {
    const update = "UPDATE pages SET task = 'write' WHERE place = ? AND task IS NULL";
    let count = 0;
    for (const { place, file } of this.ledger.pages('task IS NULL'))
      if (this.folder.kindOf(file) !== 'file') count += this.ledger.run(update, place);
    return count;
  }

  /** Throws unless a page's file is missing, is as it was written, or is the text that is about to be written. */
  checkUnchanged({ file, written }: PageRow, next?: string): void {
    const kind = this.folder.kindOf(file);
    if (kind === 'nothing') return;
    const digest = kind === 'file' ? digestOf(readFileSync(this.folder.pathOf(file))) : '';
    if (digest !== written && digest !== next) throw this.folder.foreignError(file);
  }

  /** Has the index written anew, for a change that is more than a new page. */
  markIndexStale(): void {
    this.#checkIndex();
    this.ledger.run('UPDATE folder SET is_index_stale = 1');
  }

  /** It gives `false` if there was nothing to do. */
  #step(): boolean {
    const { index_bytes, is_index_stale } = this.ledger.folder;
    if (!is_index_stale && index_bytes > 0 && this.folder.kindOf(INDEX) === 'nothing') {
      // The whole folder may have been removed under a running crawl.
      this.noteMissingFiles();
      this.markIndexStale();
      return true;
    }
    this.#checkIndex();
    const page = this.ledger.page("task = 'write' ORDER BY place");
    if (page) this.#write(page);
    else if (is_index_stale) this.#rewriteIndex();
    else return this.#removeOne();
    return true;
  }

  #write(page: PageRow): void {
    const { place, file, written, index_line } = page;
    const text = pageTextOf(this.ledger.contentOf(page));
    const digest = digestOf(text);
    this.checkUnchanged(page, digest);
    this.folder.put(file, () => [text]);
    this.ledger.run('UPDATE pages SET task = NULL, written = ? WHERE place = ?', digest, place);
    const { index_bytes, is_index_stale } = this.ledger.folder;
    if (written !== null || is_index_stale) return;
    if (index_bytes === 0) this.folder.put(INDEX, () => [index_line]);
    else this.folder.append(INDEX, index_bytes, index_line);
    this.ledger.run('UPDATE folder SET index_bytes = ?', index_bytes + Buffer.byteLength(index_line));
  }

  #removeOne(): boolean {
    const page = this.ledger.page("task = 'remove'");
    if (!page) return false;
    this.checkUnchanged(page);
    this.folder.remove(page.file);
    this.ledger.forget(page);
    return true;
  }

  #rewriteIndex(): void {
    const hasPages = !!this.ledger.page('key IS NOT NULL');
    if (hasPages) this.folder.put(INDEX, () => this.#indexLines());
    else this.folder.remove(INDEX);
    const bytes = hasPages ? statSync(this.folder.pathOf(INDEX)).size : 0;
    this.ledger.run('UPDATE folder SET index_bytes = ?, is_index_stale = 0', bytes);
  }

  *#indexLines(): Generator<string> {
    for (const { index_line } of this.ledger.pages('task IS NULL')) yield index_line;
  }

  /** Throws unless the index is missing or has the size that it was given, with any part of the next page's line. */
  #checkIndex(): void {
    const kind = this.folder.kindOf(INDEX);
    const { index_bytes, is_index_stale } = this.ledger.folder;
    if (kind === 'nothing' || (kind === 'file' && is_index_stale)) return;
    if (kind !== 'file') throw this.folder.foreignError(INDEX);
    const path = this.folder.pathOf(INDEX);
    const extra = statSync(path).size - index_bytes;
    if (extra === 0 && index_bytes > 0) return;
    const line = this.ledger.page("task = 'write' AND written IS NULL ORDER BY place")?.index_line ?? '';
    const isOurs =
      index_bytes === 0
        ? line !== '' && extra === Buffer.byteLength(line) && readFileSync(path, 'utf8') === line
        : extra > 0 && extra <= Buffer.byteLength(line);
    if (!isOurs) throw this.folder.foreignError(INDEX);
  }
}
