import { InvalidArgumentError, isParameterName, show } from '../../base/index.ts';
import type { ControlOptions, CrawlOptions } from '../../crawl/index.ts';
import { CONFIG_FLAG } from '../input/arguments.ts';
import {
  type Browsing,
  BROWSING_FLAGS,
  BROWSING_GROUPS,
  poolOptionsFor,
  SCROLL_FLAG,
} from '../input/browsing-flags.ts';
import { type FlagValues, parseChoice, parseDuration, parseNumber, repeated, single, toggle } from '../input/flags.ts';
import { groupedHelpOf, HELP_FLAG, namesOf } from '../input/help.ts';
import { READINESS_FLAGS, readinessSettings } from '../input/readiness-flags.ts';
import { RECORD_FLAGS } from '../input/record-flags.ts';
import { UPDATE_FLAGS, updateOptionsOf } from './update.ts';

const WHAT = {
  ...RECORD_FLAGS,
  format: single('NAME', "Keep each page's content, as markdown, text, html or article"),
  save: repeated('PATTERN', 'Write records only for pages whose URL matches; the others are still followed'),
  follow: repeated('SELECTOR', 'Follow only these links, or those inside these elements'),
  urls: repeated('FILE', 'Start URLs, one a line or in a column of a CSV; - is standard input'),
  'url-column': single('COLUMN', 'The column of --urls to read: its header, or its number from 1'),
  sitemap: toggle("Also start from the sites' sitemaps; a URL may be a sitemap itself"),
  scope: single('NAME', 'origin, host (default), domain or any'),
  include: repeated('PATTERN', 'Follow only links that contain this, or match it with * as a wildcard'),
  exclude: repeated('PATTERN', 'Never follow such links. Both may be repeated'),
  'ignore-param': repeated('NAME', 'URLs that differ only in this parameter are one page, as with session ids'),
  'keep-param': repeated('NAME', 'This parameter tells pages apart, although it looks like a session id'),
  'respect-nofollow': toggle('Do not follow links that are marked nofollow'),
  'max-pages': single('N', 'Stop after N pages, counted over all runs'),
  'max-depth': single('N', 'Links from a start URL (default: 500); 0 follows none'),
};
const WHERE = {
  out: {
    ...single('FILE', '.csv, .sqlite, .db, FOLDER/ for a file a page, or else JSON Lines (default: stdout)'),
    short: 'o',
  },
  ...UPDATE_FLAGS,
  warc: single('FILE', 'Also archive the responses, as .warc or .warc.gz'),
  fresh: toggle('Start over; the first new record replaces the output'),
  queue: single('ADDRESS', 'redis://… to share the crawl with other workers, or a SQLite file'),
  name: single('NAME', 'Tells crawls in one Redis apart (default: crawl)'),
  'show-failed': toggle('Print the pages that failed for good, and stop'),
  'retry-failed': toggle('Queue those pages again'),
};
const PACE = {
  concurrency: single('N', 'Pages at once (default: 4)'),
  rate: single('N', 'Requests a second to one host (default: 2; on loopback, no limit)'),
  'host-concurrency': single('N', 'Pages at once from one host (default: 2; on loopback, no limit)'),
  retries: single('N', 'Further tries at a page (default: 2)'),
  timeout: single('TIME', 'The limit for each page (default: 30s)'),
  'ignore-robots': toggle('Do not read robots.txt'),
  'allow-private': toggle('Follow links from a public site to private addresses'),
};
const WATCHING = {
  listen: single('[HOST:]PORT', 'Serve /health, /metrics and the controls (default host: 127.0.0.1)'),
  token: single('TOKEN', "The controls' bearer token (default: DRAGLINE_TOKEN, or a random one)"),
  'keep-alive': toggle('Wait for more URLs when none is left'),
  log: single('FILE', 'Append a line of JSON for each event; - is stderr'),
};

export const CRAWL_FLAGS = {
  ...WHAT,
  ...READINESS_FLAGS,
  ...WHERE,
  ...PACE,
  ...WATCHING,
  ...BROWSING_FLAGS,
  ...SCROLL_FLAG,
};

export type CrawlFlags = FlagValues<typeof CRAWL_FLAGS>;

const HELP_GROUPS = {
  'Most used': ['out', 'field', 'format', 'max-pages', 'include', 'exclude', 'save', 'update', 'config'],
  'What to keep': namesOf(RECORD_FLAGS),
  'Which pages': namesOf(WHAT),
  'Where it goes': namesOf(WHERE),
  ...BROWSING_GROUPS,
  'When a page is complete': ['scroll', ...namesOf(READINESS_FLAGS)],
  'How fast': namesOf(PACE),
  'Watching it': [...namesOf(WATCHING), 'help'],
} as const;

export const CRAWL_HELP = `Usage: dragline crawl URL... [options]

Follows links from the URLs, and writes a record for each page. The same command again resumes.

${groupedHelpOf({ ...CRAWL_FLAGS, ...CONFIG_FLAG, ...HELP_FLAG }, HELP_GROUPS)}

Examples:
  dragline crawl example.com --field title=h1 --max-pages 100 --out pages.jsonl
  dragline crawl example.com --save /item/ -f name=h1 -f price=.price --as price=number -o shop.csv
  dragline crawl example.com/docs/ --include /docs/ --format markdown --main-only -o docs/`;

/** The crawler's options, checked before anything is opened. */
export function crawlOptionsOf(flags: CrawlFlags, browsing: Browsing): CrawlOptions {
  if ([...(flags.include ?? []), ...(flags.exclude ?? [])].includes(''))
    throw new InvalidArgumentError('--include and --exclude need a pattern.');
  const { readiness, ...completeness } = readinessSettings(flags);
  return {
    pool: { ...poolOptionsFor(browsing), page: { ...browsing.page, readiness } },
    startOriginHeaders: browsing.headers,
    startOriginCredentials: browsing.credentials,
    scroll: flags.scroll,
    ...completeness,
    scope: parseChoice('--scope', flags.scope, ['origin', 'host', 'domain', 'any']),
    include: flags.include,
    exclude: flags.exclude,
    ignoreParams: parameterNames('--ignore-param', flags['ignore-param']),
    keepParams: parameterNames('--keep-param', flags['keep-param']),
    respectNofollow: flags['respect-nofollow'],
    mergeIndexPages: flags.format === undefined ? undefined : true,
    sitemaps: flags.sitemap,
    maxPages: parseNumber('max-pages', flags['max-pages'], 1),
    maxDepth: parseNumber('max-depth', flags['max-depth'], 0),
    concurrency: parseNumber('concurrency', flags.concurrency, 1, 256),
    hostConcurrency: parseNumber('host-concurrency', flags['host-concurrency'], 1),
    rate: parseNumber('rate', flags.rate, 0.001),
    retries: parseNumber('retries', flags.retries, 0, 1000),
    timeout: parseDuration('--timeout', flags.timeout),
    robots: !flags['ignore-robots'],
    allowPrivate: flags['allow-private'],
    keepAlive: flags['keep-alive'],
    ...updateOptionsOf(flags),
  };
}

function parameterNames(flag: string, names: string[] | undefined): string[] | undefined {
  const wrong = names?.find((name) => !isParameterName(name));
  if (wrong === undefined) return names;
  throw new InvalidArgumentError(`${flag} needs the name of one parameter, got ${show(wrong)}. Repeat it for more.`);
}

/** Reads `PORT` or `HOST:PORT`. */
export function listenAddressOf(typed: string): ControlOptions {
  const [, host, port] = /^(?:\[?(.*?)\]?:)?([^:]*)$/.exec(typed) ?? [];
  return { host: host || undefined, port: parseNumber('listen', port ?? typed, 0, 65_535) };
}
