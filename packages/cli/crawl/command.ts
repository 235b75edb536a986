import { appendFileSync } from 'node:fs';

import { Deadline, DEFAULT_TIMEOUT_MS, InvalidArgumentError, redactText, shortUrl } from '../../base/index.ts';
import {
  type ControlOptions,
  type ControlServer,
  Crawler,
  type CrawlStatus,
  type CrawlContext,
  type Handler,
  RedisQueue,
  serveControl,
  type WarcFile,
} from '../../crawl/index.ts';
import { type Fields, hasRequiredField } from '../../extract/index.ts';
import { fieldsFrom } from '../input/field-flags.ts';
import { parseArguments } from '../input/flags.ts';
import { whileResponsive } from '../input/time-limit.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';
import { CrawlFiles } from './files.ts';
import { CRAWL_FLAGS, CRAWL_HELP, type CrawlFlags, crawlOptionsOf, listenAddressOf } from './flags.ts';
import { noteLinkRules } from './link-rules.ts';
import { showProgress, summaryOf, warningReporter } from './report.ts';
import { StartList } from './start-list.ts';
import { openWarc } from './warc.ts';

/** What `dragline crawl --help` prints. */
export const help = CRAWL_HELP;

const MAX_REPORTED_SIGN_OUTS = 5;
const STOP_TIMEOUT_MS = 5000;
const MAX_REPORTED_CONFLICTS = 5;
/** Many pages of a crawl lack a field, so one that is not required does not get the whole of a page's time. */
const MAX_OPTIONAL_FIELD_WAIT_MS = 8000;

/** Crawls, resumes or joins a crawl. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values: flags, positionals } = parseArguments('crawl', args, CRAWL_FLAGS);
  const options = crawlOptionsOf(flags);
  const address = flags.listen === undefined ? undefined : listenAddressOf(flags.listen);
  const fields = (await fieldsFrom(flags)) ?? { title: 'title' };
  const warn = warningReporter(flags.log);
  const starts = await StartList.of(positionals, flags, warn);
  const files = new CrawlFiles(flags, warn);
  const hasWork = starts.identity !== undefined || flags['keep-alive'] || (files.exists && !flags.fresh);
  if (flags['show-failed'] && !files.exists)
    throw new InvalidArgumentError('--show-failed needs the --out or --queue of a crawl that has run.');
  if (!hasWork) throw new InvalidArgumentError('crawl needs a URL, or --urls FILE. See: dragline crawl --help');
  if (flags.log !== undefined && flags.log !== '-') appendFileSync(flags.log, '');

  let server: ControlServer | undefined;
  let warc: WarcFile | undefined;
  try {
    if (flags['show-failed']) {
      for (const letter of await (await files.openQueue()).deadLetters(Infinity)) await print(JSON.stringify(letter));
      return EXIT.ok;
    }
    // It is verified before anything is forgotten.
    warc = openWarc(flags, warn);
    const sortedFields = Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
    const opened = await files.open({ starts: starts.identity, fields: JSON.stringify(sortedFields) }, signal);
    const widened = await noteLinkRules(opened.queue, flags);
    if (widened) warn(widened);
    const crawler = new Crawler({ ...options, ...opened, warc, handler: handlerOf(fields, options.timeout) });
    crawler.on('record', (record) => files.doubts?.note(record));
    if (flags['retry-failed']) await crawler.requeue();
    if (address) server = await listen(crawler, address, flags);
    // Only workers need to know whether they have the same list. One process reads its list in any case.
    const listId = opened.queue instanceof RedisQueue ? await starts.contentId() : starts.identity;
    const status = await runCrawl(crawler, () => crawler.run(starts.urls(), { listId }), signal, flags.log);
    const { outdatedOutput } = files;
    if (flags.log === '-')
      report(
        JSON.stringify({ time: new Date().toISOString(), level: 'info', event: 'summary', ...status, outdatedOutput }),
      );
    else report(summaryOf(status, files));
    signal.throwIfAborted();
    if (starts.badLines > 0) report(`dragline: ${starts.badLines} line(s) of the list held no URL.`);
    if (starts.badLines > 0) return EXIT.usage;
    return status.done === 0 && (status.failed > 0 || outdatedOutput) ? EXIT.navigation : EXIT.ok;
  } finally {
    await server?.close();
    await warc?.close();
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
async function runCrawl(
  crawler: Crawler,
  start: () => Promise<CrawlStatus>,
  signal: AbortSignal,
  log?: string,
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
  const hideProgress = process.stderr.isTTY && log !== '-' ? showProgress(crawler) : undefined;
  return start().finally(hideProgress);
}
