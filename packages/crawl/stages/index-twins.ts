import { parseWebUrl } from '../../base/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { digestOfJson } from '../model/data-digest.ts';
import { INDEX_FILE, withoutIndexFile } from '../model/index-pages.ts';
import type { Job } from '../model/queue.ts';
import type { CrawlRecord } from '../model/sink.ts';

/** Whether a directory's page has given the same records under its other address. It is safe to repeat. */
export async function isIndexTwin(crawl: CrawlRun, job: Job, records: CrawlRecord[]): Promise<boolean> {
  const { sink, mergeIndexPages = sink?.mergeIndexPages } = crawl.options;
  const directory = mergeIndexPages && records[0] ? parseWebUrl(withoutIndexFile(records[0].sourceUrl)) : null;
  if (!directory?.pathname.endsWith('/')) return false;
  const digest = digestOf(records, directory);
  // Each update decides anew, since the twin that was kept may be gone.
  const key = `index ${crawl.updateId()} ${digest} ${crawl.keys.of(directory)}`;
  return digest !== null && !(await crawl.queue.reserve(job, key));
}

/** The twins differ in their links to themselves, such as `/docs/#top` and `/docs/index.html#top`. */
function digestOf(records: CrawlRecord[], { origin, pathname }: URL): string | null {
  let json: string;
  try {
    json = JSON.stringify(records.map(({ schemaId, data }) => [schemaId, data]));
  } catch {
    // The sink will say what is wrong with the data, unless a middleware mends it.
    return null;
  }
  // Markdown puts a backslash before a bracket in a link, and JSON doubles that.
  const address = (origin + pathname).replace(
    /[^\w/]/g,
    (sign) => String.raw`\\{0,2}[${sign.replace(/[\]^\\]/, '\\$&')}]`,
  );
  return digestOfJson(json.replace(new RegExp(String.raw`(${address})${INDEX_FILE}(?![\w/-]|\.\w)`, 'gi'), '$1'));
}
