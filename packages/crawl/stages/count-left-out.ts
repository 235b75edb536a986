import { withoutCredentials } from '../../base/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import type { HandlerRun } from './handle.ts';

/** Counts and logs what the handler has left out of a page. It comes last, so that a try which fails counts for nothing. */
export function countLeftOut(
  crawl: CrawlRun,
  { pageUrl, omissions, searches, records, completeness }: HandlerRun,
): void {
  const doubts = records.length === 0 && completeness.doubts.length > 0 ? completeness : undefined;
  for (const omission of omissions) crawl.onOmission(withoutCredentials(pageUrl), omission, doubts);
  for (const [selector, hasFound] of searches) crawl.leftOut.addSearch(pageUrl, selector, hasFound);
}
