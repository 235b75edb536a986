import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { PRIVATE_FILE_MODE, replaceByDraft, writeDraft } from '../../base/index.ts';
import type { CrawlRecord, Sink } from '../../crawl/index.ts';

/** The pages of all of a crawl's runs that may be incomplete, as JSON Lines. A CSV has no column to say so in. */
export class DoubtsFile {
  readonly path: string;

  constructor(folder: string) {
    this.path = path.join(folder, 'doubts.jsonl');
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  /** Adds a record's page if it is in doubt, under the same URL as its row has. */
  note({ sourceUrl: url, metadata: { settled, doubts } }: CrawlRecord): void {
    if (doubts?.length)
      appendFileSync(this.path, `${JSON.stringify({ url, settled, doubts })}\n`, { mode: PRIVATE_FILE_MODE });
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
    const current = new Set<string>();
    for await (const { url, key, inDoubt } of sink.revisable.records()) {
      const line = latest.get(JSON.stringify(url));
      // A CSV that an earlier release wrote does not say which of its rows are in doubt.
      if (line !== undefined && (inDoubt || key === null)) current.add(line);
    }
    if (current.size === 0) return this.clear();
    writeDraft(
      this.path,
      [...current].map((line) => Buffer.from(`${line}\n`)),
    );
    replaceByDraft(this.path);
  }

  clear(): void {
    rmSync(this.path, { force: true });
  }
}
