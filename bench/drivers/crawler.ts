// Crawls a site with Dragline as the command does: the queue and the output are on disk.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Crawler, JsonLinesSink, SqliteQueue } from '../../dist/crawl.js';

export async function crawl(start: string, concurrency: number): Promise<string[]> {
  const folder = mkdtempSync(path.join(tmpdir(), 'dragline-bench-'));
  try {
    await using queue = new SqliteQueue(path.join(folder, 'queue'));
    await using sink = new JsonLinesSink(path.join(folder, 'out'));
    await new Crawler({
      queue,
      sink,
      concurrency,
      async handler({ page, emit, enqueue }) {
        emit(await page.title());
        await enqueue();
      },
    }).run(start);
    const records = readFileSync(path.join(folder, 'out'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    return records.filter(({ data }) => data).map(({ url }) => url);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
