import { appendFileSync, existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { PRIVATE_FILE_MODE } from '../../base/index.ts';
import type { CrawlRecord } from '../../crawl/index.ts';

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

  clear(): void {
    rmSync(this.path, { force: true });
  }
}
