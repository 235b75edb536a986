import { appendFileSync } from 'node:fs';
import { redactText, shortUrl } from '../../base/index.ts';
import type { Crawler, CrawlStatus } from '../../crawl/index.ts';
import { report } from '../output/streams.ts';
import type { CrawlFlags } from './flags.ts';
import { showProgress } from './progress-line.ts';

const MAX_REPORTED_SIGN_OUTS = 5;
const STOP_TIMEOUT_MS = 5000;
const MAX_REPORTED_CONFLICTS = 5;

const redactStrings = (_name: string, value: unknown): unknown =>
  typeof value === 'string' ? redactText(value) : value;

/** Runs the crawler with its log and its progress line, and stops it gently on an interrupt. */
export async function runCrawl(
  crawler: Crawler,
  start: () => Promise<CrawlStatus>,
  signal: AbortSignal,
  { log, 'max-pages': maxPages }: CrawlFlags,
): Promise<CrawlStatus> {
  let hasFailed = false;
  let conflicts = 0;
  let signOuts = 0;
  crawler.on('log', (entry) => {
    const line = `${JSON.stringify(entry, redactStrings)}\n`;
    if (log === '-') process.stderr.write(line);
    else if (log !== undefined) appendFileSync(log, line);
    if (log !== '-' && entry.event === 'warning') report(`dragline: ${entry.message}`);
    if (log !== '-' && entry.event === 'conflict' && ++conflicts <= MAX_REPORTED_CONFLICTS)
      report(`dragline: A record of ${entry.url} was dropped, because its key is stored with other data.`);
    if (log !== '-' && entry.cause === 'sign-out' && ++signOuts <= MAX_REPORTED_SIGN_OUTS)
      report(
        `dragline: ${shortUrl(entry.url ?? '')} seems to sign out, and was skipped. To read it, name it in --include.`,
      );
    // One example, since a crawl whose start fails would otherwise give only a count.
    if (log !== '-' && entry.event === 'failed' && !hasFailed) report(`dragline: First failure: ${entry.error}`);
    hasFailed ||= entry.event === 'failed';
  });
  signal.throwIfAborted();
  signal.addEventListener('abort', () => void crawler.stop({ timeout: STOP_TIMEOUT_MS }));
  const hideProgress = log === '-' ? undefined : showProgress(crawler, Number(maxPages ?? Infinity));
  return start().finally(hideProgress);
}
