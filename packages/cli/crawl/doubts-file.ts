import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { PRIVATE_FILE_MODE, replaceByDraft, writeDraft } from '../../base/index.ts';
import type { CrawlRecord, LogEntry, Sink } from '../../crawl/index.ts';

/** The pages of all of a crawl's runs that may be incomplete, as JSON Lines. A CSV has no column to say so in. */
export class DoubtsFile {
  readonly path: string;
  /** The pages of this run that are in doubt and gave no record, as JSON. */
  readonly #withoutRecord = new Set<string>();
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
    if (event !== 'left-out' || !doubts?.length) return;
    this.#add({ url, settled, doubts });
    this.#withoutRecord.add(JSON.stringify(url));
  }

  /** After an update, keeps the latest line of each page that is still in doubt. */
  async keepCurrent(sink: Sink): Promise<void> {
    if (!this.exists || !sink.revisable) return;
    const urlOf = (line: string): string | undefined => /^\{"url":("(?:[^"\\]|\\.)*").*\}$/.exec(line)?.[1];
    const latest = new Map(
      readFileSync(this.path, 'utf8')
        .split('\n')
        .map((line) => [urlOf(line), line]),
    );
    const current = new Set([...this.#withoutRecord].flatMap((url) => latest.get(url) ?? []));
    for await (const { url, key, inDoubt } of sink.revisable.records()) {
      const line = latest.get(JSON.stringify(url));
      // A CSV that an earlier release wrote does not say which of its rows are in doubt.
      if (line !== undefined && (inDoubt || key === null)) current.add(line);
    }
    if (current.size === 0) return this.clear();
    writeDraft(
      this.path,
      [...current].map((line) => `${line}\n`),
    );
    replaceByDraft(this.path);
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
