import { appendFileSync } from 'node:fs';
import path from 'node:path';
import { DEFAULT_TIMEOUT_MS, InvalidArgumentError, redactText, show } from '../../base/index.ts';
import {
  type ControlOptions,
  type ControlServer,
  Crawler,
  type CrawlStatus,
  type Handler,
  normalizeUrl,
  serveControl,
} from '../../crawl/index.ts';
import { type Fields, hasRequiredField } from '../../extract/index.ts';
import { toWebUrl } from '../input/address.ts';
import { fieldsFrom } from '../input/field-flags.ts';
import { parseArguments } from '../input/flags.ts';
import { readUrlList } from '../input/url-list.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';
import { CrawlFiles } from './files.ts';
import { CRAWL_FLAGS, CRAWL_HELP, type CrawlFlags, crawlOptionsOf, listenAddressOf } from './flags.ts';
import { showProgress, summaryOf } from './report.ts';

/** What `dragline crawl --help` prints. */
export const help = CRAWL_HELP;

const MAX_REPORTED_BAD_LINES = 20;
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
    const status = await watch(crawler, starts, signal, flags.log);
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
  return async ({ page, navigation, emit, enqueue }) => {
    const left = Math.max(0, pageTimeout - navigation.readiness.elapsed);
    const [data] = await Promise.all([page.extractFields(fields, { timeout: Math.min(left, maxWait) }), enqueue()]);
    emit(data);
    // What was waited for on behalf of an empty field may have brought links too.
    if (navigation.readiness.ignored.length > 0 && page.lastReadiness?.url === navigation.url) await enqueue();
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
async function watch(crawler: Crawler, starts: StartList, signal: AbortSignal, log?: string): Promise<CrawlStatus> {
  let hasFailed = false;
  crawler.on('log', (entry) => {
    const line = `${JSON.stringify(entry, redactStrings)}\n`;
    if (log === '-') process.stderr.write(line);
    else if (log !== undefined) appendFileSync(log, line);
    // One example, since a crawl whose start fails would otherwise give only a count.
    if (log !== '-' && entry.event === 'failed' && !hasFailed) report(`dragline: First failure: ${entry.error}`);
    hasFailed ||= entry.event === 'failed';
  });
  signal.throwIfAborted();
  signal.addEventListener('abort', () => void crawler.stop({ timeout: STOP_TIMEOUT_MS }));
  const hideProgress = process.stderr.isTTY && log !== '-' ? showProgress(crawler) : undefined;
  return crawler.run(starts.urls()).finally(hideProgress);
}

/** The start URLs of the command line and its lists. */
class StartList {
  badLines = 0;
  /** The same for the same command. A list may grow between runs, so only its name counts. */
  identity: string | undefined;
  readonly #first: string[] = [];
  readonly #lists: AsyncGenerator<string>[] = [];

  /** Reads each list up to its first URL, so that a wrong file is found before anything is written. */
  static async of(addresses: string[], files: string[]): Promise<StartList> {
    const starts = new StartList();
    for (const address of addresses) {
      const url = toWebUrl(address, true);
      if (!url)
        throw new InvalidArgumentError(`${show(address)} is not an http or https URL. For a file of URLs, use --urls.`);
      starts.#first.push(url);
    }
    const names = [...starts.#first.map(normalizeUrl), ...files.map((file) => path.basename(file))];
    if (names.length > 0) starts.identity = JSON.stringify([...new Set(names)].sort());
    for (const file of files) {
      const list = readUrlList(file, (line, problem) => {
        if (++starts.badLines <= MAX_REPORTED_BAD_LINES) report(`dragline: ${file}, line ${line}: ${problem}.`);
      });
      const first = await list.next();
      if (first.done) throw new InvalidArgumentError(`${file} holds no URL.`);
      starts.#first.push(first.value);
      starts.#lists.push(list);
    }
    return starts;
  }

  async *urls(): AsyncGenerator<string> {
    yield* this.#first;
    for (const list of this.#lists) yield* list;
  }
}
