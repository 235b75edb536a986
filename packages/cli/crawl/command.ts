import { appendFileSync } from 'node:fs';
import { InvalidArgumentError, redactText, shortUrl } from '../../base/index.ts';
import {
  type ControlOptions,
  type ControlServer,
  Crawler,
  type CrawlStatus,
  createHandler,
  RedisQueue,
  serveControl,
  type WarcFile,
} from '../../crawl/index.ts';
import { readArguments } from '../input/arguments.ts';
import { browsingFrom } from '../input/browsing-flags.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';
import { CrawlFiles } from './files.ts';
import { CRAWL_FLAGS, CRAWL_HELP, type CrawlFlags, crawlOptionsOf, listenAddressOf } from './flags.ts';
import { handlerOptionsOf, isSelective, recordsIdentityOf } from './handler-flags.ts';
import { keptNothing, leftOutLines, withOwnFields } from './left-out-report.ts';
import { noteLinkRules } from './link-rules.ts';
import { outFolderOf, spansHosts } from './out-folder.ts';
import { extensionWarning } from './output-format.ts';
import { showProgress } from './progress-line.ts';
import { summaryOf, warningReporter } from './report.ts';
import { StartList } from './start-list.ts';
import { withUnchanged } from './update.ts';
import { openWarc } from './warc.ts';

/** What `dragline crawl --help` prints. */
export const help = CRAWL_HELP;

const MAX_REPORTED_SIGN_OUTS = 5;
const STOP_TIMEOUT_MS = 5000;
const MAX_REPORTED_CONFLICTS = 5;

/** Crawls, resumes or joins a crawl. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values: flags, positionals } = await readArguments('crawl', args, CRAWL_FLAGS);
  const browsing = await browsingFrom(flags, warningReporter(flags.log));
  const options = crawlOptionsOf(flags, browsing);
  const address = flags.listen === undefined ? undefined : listenAddressOf(flags.listen);
  const handlerOptions = await handlerOptionsOf(flags);
  const handler = createHandler(handlerOptions);
  const warn = warningReporter(flags.log);
  const starts = await StartList.of(positionals, flags, warn);
  const files = new CrawlFiles(flags, warn, spansHosts(flags, positionals));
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
    const records = { fields: recordsIdentityOf(handlerOptions), isSelective: isSelective(handlerOptions) };
    const opened = await files.open({ starts: starts.identity, ...records }, signal);
    const misnamed = outFolderOf(flags) ? undefined : extensionWarning(flags.out);
    if (misnamed) warn(misnamed);
    const widened = await noteLinkRules(opened.queue, flags);
    if (widened) warn(widened);
    const crawler = new Crawler({ ...options, ...opened, warc, handler });
    crawler.on('record', (record) => files.doubts?.note(record));
    if (flags.changes === '-') crawler.on('change', (change) => process.stdout.write(`${JSON.stringify(change)}\n`));
    crawler.on('log', (entry) => files.doubts?.noteLeftOut(entry));
    if (flags['retry-failed']) await crawler.requeue();
    if (address) server = await listen(crawler, address, flags);
    // Only workers need to know whether they have the same list. One process reads its list in any case.
    const listId = opened.queue instanceof RedisQueue ? await starts.contentId() : starts.identity;
    const start = (): Promise<CrawlStatus> => crawler.run(starts.urls(browsing.files), { listId });
    const status = await runCrawl(crawler, start, signal, flags);
    if (status.update) await files.doubts?.keepCurrent(opened.sink);
    const { outdatedOutput } = files;
    const found = withUnchanged(status);
    if (flags.log === '-')
      report(
        JSON.stringify({ time: new Date().toISOString(), level: 'info', event: 'summary', ...status, outdatedOutput }),
      );
    else report([summaryOf(withOwnFields(status, handlerOptions), files), ...leftOutLines(found, flags)].join('\n'));
    signal.throwIfAborted();
    if (starts.badLines > 0) report(`dragline: ${starts.badLines} line(s) of the list held no URL.`);
    if (starts.badLines > 0) return EXIT.usage;
    if (keptNothing(found, files.hasRecords, flags.queue !== undefined)) return EXIT.nothingKept;
    return status.done === 0 && (status.failed > 0 || outdatedOutput) ? EXIT.navigation : EXIT.ok;
  } finally {
    await server?.close();
    await warc?.close();
    await files.close();
  }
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
