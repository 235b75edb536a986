import { appendFileSync } from 'node:fs';

import { Deadline, DEFAULT_TIMEOUT_MS, InvalidArgumentError, redactText } from '../../base/index.ts';
import {
  type ControlOptions,
  type ControlServer,
  Crawler,
  type CrawlStatus,
  type CrawlContext,
  type Handler,
  serveControl,
} from '../../crawl/index.ts';
import { type Fields, hasRequiredField } from '../../extract/index.ts';
import { fieldsFrom } from '../input/field-flags.ts';
import { parseArguments } from '../input/flags.ts';
import { whileResponsive } from '../input/time-limit.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';
import { CrawlFiles } from './files.ts';
import { CRAWL_FLAGS, CRAWL_HELP, type CrawlFlags, crawlOptionsOf, listenAddressOf } from './flags.ts';
import { showProgress, summaryOf } from './report.ts';
import { StartList } from './start-list.ts';

/** What `dragline crawl --help` prints. */
export const help = CRAWL_HELP;

const STOP_TIMEOUT_MS = 5000;
/** Many pages of a crawl lack a field, so one that is not required does not get the whole of a page's time. */
const MAX_OPTIONAL_FIELD_WAIT_MS = 8000;

/** Crawls, resumes or joins a crawl. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values: flags, positionals } = parseArguments('crawl', args, CRAWL_FLAGS);
  const options = crawlOptionsOf(flags);
  const address = flags.listen === undefined ? undefined : listenAddressOf(flags.listen);
  const fields = (await fieldsFrom(flags)) ?? { title: 'title' };
  const starts = await StartList.of(positionals, flags.urls ?? []);
  const files = new CrawlFiles(flags);
  const hasWork = starts.identity !== undefined || flags['keep-alive'] || (files.exists && !flags.fresh);
  if (flags['show-failed'] && !files.exists)
    throw new InvalidArgumentError('--show-failed needs the --out or --queue of a crawl that has run.');
  if (!hasWork) throw new InvalidArgumentError('crawl needs a URL, or --urls FILE. See: dragline crawl --help');
  if (flags.log !== undefined && flags.log !== '-') appendFileSync(flags.log, '');

  let server: ControlServer | undefined;
  try {
    if (flags['show-failed']) {
      for (const letter of await (await files.openQueue()).deadLetters(Infinity)) await print(JSON.stringify(letter));
      return EXIT.ok;
    }
    const sortedFields = Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
    const opened = await files.open({ starts: starts.identity, fields: JSON.stringify(sortedFields) });
    const crawler = new Crawler({ ...options, ...opened, handler: handlerOf(fields, options.timeout) });
    crawler.on('record', (record) => files.doubts?.note(record));
    if (flags['retry-failed']) await crawler.requeue();
    if (address) server = await listen(crawler, address, flags);
    const status = await runCrawl(crawler, starts, signal, flags.log);
    if (flags.log === '-')
      report(JSON.stringify({ time: new Date().toISOString(), level: 'info', event: 'summary', ...status }));
    else report(summaryOf(status, files));
    signal.throwIfAborted();
    if (starts.badLines > 0) report(`dragline: ${starts.badLines} line(s) of the list held no URL.`);
    if (starts.badLines > 0) return EXIT.usage;
    return status.done === 0 && status.failed > 0 ? EXIT.navigation : EXIT.ok;
  } finally {
    await server?.close();
    await files.close();
  }
}

function handlerOf(fields: Fields, pageTimeout = DEFAULT_TIMEOUT_MS): Handler {
  const maxWait = hasRequiredField(fields) ? Infinity : MAX_OPTIONAL_FIELD_WAIT_MS;
  const read = async ({ page, navigation, emit, enqueue }: CrawlContext, left: number): Promise<void> => {
    const [data] = await Promise.all([page.extractFields(fields, { timeout: Math.min(left, maxWait) }), enqueue()]);
    emit(data);
    // What was waited for on behalf of an empty field may have brought links too.
    if (navigation.readiness.ignored.length > 0 && page.lastReadiness?.url === navigation.url) await enqueue();
  };
  return (context) => {
    // The page is going to fail, so its fields are not waited for.
    if (context.needsSignIn) return;
    const left = Math.max(0, pageTimeout - context.navigation.readiness.elapsed);
    return whileResponsive(context.page, new Deadline('The page', left), read(context, left));
  };
}

async function listen(crawler: Crawler, address: ControlOptions, flags: CrawlFlags): Promise<ControlServer> {
  const token = flags.token ?? (process.env.DRAGLINE_TOKEN || undefined);
  const server = await serveControl(crawler, { ...address, token });
  report(`Listening on ${server.url}${token ? '' : ` with the token ${server.token}`}`);
  return server;
}

const redactStrings = (_name: string, value: unknown): unknown =>
  typeof value === 'string' ? redactText(value) : value;

/** Runs the crawler with its log and its progress line, and stops it gently on an interrupt. */
async function runCrawl(crawler: Crawler, starts: StartList, signal: AbortSignal, log?: string): Promise<CrawlStatus> {
  let hasFailed = false;
  crawler.on('log', (entry) => {
    const line = `${JSON.stringify(entry, redactStrings)}\n`;
    if (log === '-') process.stderr.write(line);
    else if (log !== undefined) appendFileSync(log, line);
    if (log !== '-' && entry.event === 'warning') report(`dragline: ${entry.message}`);
    // One example, since a crawl whose start fails would otherwise give only a count.
    if (log !== '-' && entry.event === 'failed' && !hasFailed) report(`dragline: First failure: ${entry.error}`);
    hasFailed ||= entry.event === 'failed';
  });
  signal.throwIfAborted();
  signal.addEventListener('abort', () => void crawler.stop({ timeout: STOP_TIMEOUT_MS }));
  const hideProgress = process.stderr.isTTY && log !== '-' ? showProgress(crawler) : undefined;
  return crawler.run(starts.urls()).finally(hideProgress);
}
