import { redactText, shortUrl } from '../../base/index.ts';
import type { CrawlStatus } from '../../crawl/index.ts';
import { report } from '../output/streams.ts';
import type { CrawlFiles } from './files.ts';
import { updateSummaryOf } from './update.ts';
import { archiveLines } from './warc.ts';

/** Tells the user something before the crawl runs. Where stderr is the log, it is an entry like the crawl's own. */
export function warningReporter(log: string | undefined): (message: string) => void {
  return (message) => {
    const entry = { time: new Date().toISOString(), level: 'warn', event: 'warning', message: redactText(message) };
    if (log === '-') process.stderr.write(`${JSON.stringify(entry)}\n`);
    else report(`dragline: ${message}`);
  };
}

/** What a crawl came to, and what to do next. */
export function summaryOf(status: CrawlStatus, { isResumable, doubts, outdatedOutput }: CrawlFiles): string {
  const { done, failed, queued, records, elapsed, pagesPerSecond, failures, limits } = status;
  const { sitemap: _read, ...skips } = status.skips;
  const listed = (title: string, counts: Record<string, number>): string[] => {
    const entries = Object.entries(counts).sort(([, a], [, b]) => b - a);
    return entries.length === 0 ? [] : [`${title}: ${entries.map(([cause, count]) => `${count} ${cause}`).join(', ')}`];
  };
  const lines = [
    `${done} done, ${queued} queued, ${failed} failed. This run wrote ${records} records in ${(elapsed / 1000).toFixed(1)} s, at ${pagesPerSecond.toFixed(1)} pages a second.`,
    ...updateSummaryOf(status, isResumable),
    ...doubtsOf(status, doubts),
    ...archiveLines(status.archive),
    ...listed('Failed', failures),
    ...listed('Skipped', skips),
    ...listed('Links left at a limit', limits),
    ...status.landings.map(({ url, count }) => `${count} different URLs were redirected to ${shortUrl(url)}`),
  ];
  if (failures['sign-in'])
    lines.push('Pages that failed as sign-in led to a sign-in page: the crawl has no session, or has lost it.');
  if (status.conflicts > 0)
    lines.push(
      `Dropped: ${status.conflicts} record(s) whose key is stored with other data. --log lists each as a conflict.`,
    );
  if (outdatedOutput)
    lines.push(`${outdatedOutput} still holds the earlier crawl, since no new record has replaced it.`);
  if (done === 0 && skips.robots)
    lines.push('robots.txt forbids the start. On a site of your own, add --ignore-robots.');
  if (isResumable && failed > 0)
    lines.push('Add --show-failed to list the failures, or --retry-failed to try them again.');
  if (isResumable && queued > 0)
    lines.push(status.state === 'stopped' ? 'Run the same command to resume.' : 'Raise --max-pages to go on.');
  return lines.join('\n');
}

function doubtsOf({ unsettled, inDoubt, emptyFields }: CrawlStatus, file: CrawlFiles['doubts']): string[] {
  const lines: string[] = [];
  if (unsettled + inDoubt > 0) {
    const where = file ? `They are listed in ${file.path}` : 'Their records have `doubts`';
    const counts = `${unsettled} page(s) unsettled, ${inDoubt} in doubt`;
    lines.push(`May be incomplete: ${counts}. ${where}. With --strict they fail and are tried again.`);
  } else if (file?.exists) lines.push(`Pages of earlier runs may be incomplete. They are listed in ${file.path}.`);
  if (emptyFields.length > 0)
    lines.push(`Empty on every page of this run: ${emptyFields.join(', ')}. Check the selectors.`);
  return lines;
}
