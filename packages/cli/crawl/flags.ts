import { InvalidArgumentError } from '../../base/index.ts';
import type { CrawlOptions } from '../../crawl/index.ts';
import { BROWSER_FLAGS, BROWSER_HELP, browserSource } from '../input/browser-flags.ts';
import { FIELD_FLAGS, FIELD_HELP } from '../input/field-flags.ts';
import { parseChoice, type Parsed, parseDuration, parseNumber } from '../input/flags.ts';
import { READINESS_FLAGS, READINESS_HELP, readinessSettings } from '../input/readiness-flags.ts';

const [text, texts, toggle] = [{ type: 'string' }, { type: 'string', multiple: true }, { type: 'boolean' }] as const;

export const CRAWL_FLAGS = {
  ...FIELD_FLAGS,
  ...BROWSER_FLAGS,
  ...READINESS_FLAGS,
  out: { ...text, short: 'o' },
  ...{ urls: texts, sitemap: toggle, fresh: toggle, queue: text, name: text },
  ...{ scope: text, include: texts, exclude: texts, 'max-pages': text, 'max-depth': text },
  ...{ concurrency: text, 'host-concurrency': text, rate: text, retries: text, timeout: text },
  ...{ 'ignore-robots': toggle, 'allow-private': toggle, 'show-failed': toggle, 'retry-failed': toggle },
  ...{ listen: text, token: text, 'keep-alive': toggle, log: text },
} as const;

export type CrawlFlags = Parsed<typeof CRAWL_FLAGS>['values'];

export const CRAWL_HELP = `Usage: dragline crawl URL... [options]

Follows links from the URLs, and writes a record for each page. The same command again resumes.

What to read:
${FIELD_HELP}
      --urls FILE            Start URLs, one a line or in a column of a CSV; - is standard input
      --sitemap              Also start from the sites' sitemaps; a URL may be a sitemap itself
      --scope NAME           origin, host (default), domain or any
      --include PATTERN      Follow only links that contain this, or match it with * as a wildcard
      --exclude PATTERN      Never follow such links. Both may be repeated
      --max-pages N          Stop after N pages, counted over all runs
      --max-depth N          Links from a start URL (default: 500); 0 follows none

When a page is complete:
${READINESS_HELP}

Where it goes:
  -o, --out FILE             .csv, .sqlite or .db, or else JSON Lines (default: stdout, with no resuming)
      --fresh                Start over
      --queue ADDRESS        redis://… to share the crawl with other workers, or a SQLite file
      --name NAME            Tells crawls in one Redis apart (default: crawl)
      --show-failed          Print the pages that failed for good, and stop
      --retry-failed         Queue those pages again

How fast:
      --concurrency N        Pages at once (default: 4)
      --rate N               Requests a second to one host (default: 2; on loopback, no limit)
      --host-concurrency N   Pages at once from one host (default: 2; on loopback, no limit)
      --retries N            Further tries at a page (default: 2)
      --timeout TIME         The limit for each page (default: 30s)
      --ignore-robots        Do not read robots.txt
      --allow-private        Follow links from a public site to private addresses

Watching it:
      --listen [HOST:]PORT   Serve /health, /metrics and the controls (default host: 127.0.0.1)
      --token TOKEN          The controls' bearer token (default: DRAGLINE_TOKEN, or a random one)
      --keep-alive           Wait for more URLs when none is left
      --log FILE             Append a line of JSON for each event; - is stderr
${BROWSER_HELP}
  -h, --help                 Show this help

Example:
  dragline crawl example.com --field title=h1 --max-pages 100 --out pages.jsonl`;

/** The crawler's options, checked before anything is opened. */
export function crawlOptionsOf(flags: CrawlFlags): CrawlOptions {
  if ([...(flags.include ?? []), ...(flags.exclude ?? [])].includes(''))
    throw new InvalidArgumentError('--include and --exclude need a pattern.');
  const { readiness, waitFor, strict } = readinessSettings(flags);
  return {
    pool: { sources: [browserSource(flags)], page: { readiness } },
    waitFor,
    strict,
    scope: parseChoice('--scope', flags.scope, ['origin', 'host', 'domain', 'any']),
    ...{ include: flags.include, exclude: flags.exclude, sitemaps: flags.sitemap },
    maxPages: parseNumber('max-pages', flags['max-pages'], 1),
    maxDepth: parseNumber('max-depth', flags['max-depth'], 0),
    concurrency: parseNumber('concurrency', flags.concurrency, 1, 256),
    hostConcurrency: parseNumber('host-concurrency', flags['host-concurrency'], 1),
    rate: parseNumber('rate', flags.rate, 0.001),
    retries: parseNumber('retries', flags.retries, 0, 1000),
    timeout: flags.timeout === undefined ? undefined : parseDuration('--timeout', flags.timeout),
    ...{ robots: !flags['ignore-robots'], allowPrivate: flags['allow-private'], keepAlive: flags['keep-alive'] },
  };
}

/** Reads `PORT` or `HOST:PORT`. */
export function listenAddressOf(typed: string): { host?: string; port?: number } {
  const [, host, port] = /^(?:\[?(.*?)\]?:)?([^:]*)$/.exec(typed) ?? [];
  return { host: host || undefined, port: parseNumber('listen', port ?? typed, 0, 65_535) };
}
