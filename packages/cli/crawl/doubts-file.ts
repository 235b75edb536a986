import { appendFileSync, existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { PRIVATE_FILE_MODE } from '../../base/index.ts';
import type { CrawlRecord, LogEntry } from '../../crawl/index.ts';

/** The pages of all of a crawl's runs that may be incomplete, as JSON Lines. A CSV has no column to say so in. */
export class DoubtsFile {
  readonly path: string;
  #lastLine = '';

  constructor(folder: string) {
    this.path = path.join(folder, 'doubts.jsonl');
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  /** Adds a record's page if it is in doubt, under the same URL as its row has. */
  note({ sourceUrl: url, metadata: { settled, doubts } }: CrawlRecord): void {
    this.#add({ url, settled, doubts });
  }

  /** Adds a page that gave no record if it is in doubt, since some of its links may be missing. */
  noteLeftOut({ event, url, settled, doubts }: LogEntry): void {
    if (event === 'left-out') this.#add({ url, settled, doubts });
  }

  clear(): void {
    rmSync(this.path, { force: true });
  }

  #add(page: Pick<LogEntry, 'url' | 'settled' | 'doubts'>): void {
    if (!page.doubts?.length) return;
    const line = `${JSON.stringify(page)}\n`;
    // The rows of a page come one after another.
    if (line !== this.#lastLine) appendFileSync(this.path, line, { mode: PRIVATE_FILE_MODE });
    this.#lastLine = line;
  }
}
