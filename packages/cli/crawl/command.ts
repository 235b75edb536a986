import { appendFileSync } from 'node:fs';
import { InvalidArgumentError } from '../../base/index.ts';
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
import { noteBrowsingFlags } from './dropped-flags.ts';
import { CrawlFiles } from './files.ts';
import { CRAWL_FLAGS, CRAWL_HELP, type CrawlFlags, crawlOptionsOf, listenAddressOf } from './flags.ts';
import { handlerOptionsOf, type HandlerSettings, isSelective, recordsIdentityOf } from './handler-flags.ts';
import { keptNothing, leftOutLines, withOwnFields } from './left-out-report.ts';
import { noteLinkRules } from './link-rules.ts';
import { outFolderOf, spansHosts } from './out-folder.ts';
import { changesExtensionWarning, extensionWarning } from './output-format.ts';
import { summaryOf, warningReporter } from './report.ts';
import { runCrawl } from './run-crawl.ts';
import { StartList } from './start-list.ts';
import { withUnchanged } from './update.ts';
import { openWarc } from './warc.ts';

/** What `dragline crawl --help` prints. */
export const help = CRAWL_HELP;

/** Crawls, resumes or joins a crawl. */
export async function run(args: string[], signal: AbortSignal): Promise<number> {
  const { values: flags, positionals } = await readArguments('crawl', args, CRAWL_FLAGS);
  const warn = warningReporter(flags.log);
  const browsing = await browsingFrom(flags, warn);
  const options = crawlOptionsOf(flags, browsing);
  const address = flags.listen === undefined ? undefined : listenAddressOf(flags.listen);
  const handlerOptions = await handlerOptionsOf(flags);
  const handler = createHandler(handlerOptions);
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
    const warnings = [
      misnamed,
      changesExtensionWarning(flags.changes),
      await noteLinkRules(opened.queue, flags),
      await noteBrowsingFlags(opened.queue, flags, browsing),
    ];
    for (const warning of warnings) if (warning) warn(warning);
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
    reportSummary(status, flags, handlerOptions, files);
    signal.throwIfAborted();
    if (starts.badLines > 0) report(`dragline: ${starts.badLines} line(s) of the list held no URL.`);
    if (starts.badLines > 0) return EXIT.usage;
    return exitCodeOf(status, flags, files);
  } finally {
    await server?.close();
    await warc?.close();
    await files.close();
  }
}

function reportSummary(status: CrawlStatus, flags: CrawlFlags, settings: HandlerSettings, files: CrawlFiles): void {
  const { outdatedOutput } = files;
  const entry = { time: new Date().toISOString(), level: 'info', event: 'summary', ...status, outdatedOutput };
  const lines = [summaryOf(withOwnFields(status, settings), files), ...leftOutLines(withUnchanged(status), flags)];
  report(flags.log === '-' ? JSON.stringify(entry) : lines.join('\n'));
}

function exitCodeOf(status: CrawlStatus, flags: CrawlFlags, files: CrawlFiles): number {
  if (keptNothing(withUnchanged(status), files.hasRecords, flags.queue !== undefined)) return EXIT.nothingKept;
  return status.done === 0 && (status.failed > 0 || files.outdatedOutput) ? EXIT.navigation : EXIT.ok;
}

async function listen(crawler: Crawler, address: ControlOptions, flags: CrawlFlags): Promise<ControlServer> {
  const token = flags.token ?? (process.env.DRAGLINE_TOKEN || undefined);
  const server = await serveControl(crawler, { ...address, token });
  report(`Listening on ${server.url}${token ? '' : ` with the token ${server.token}`}`);
  return server;
}
