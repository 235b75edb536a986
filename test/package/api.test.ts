// The reports in api/ are explained in api/README.md.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createTwoFilesPatch } from 'diff';
import { apiReport, breaksBetween, committedReport } from '../../scripts/api/report.mjs';
import { ROOT } from '../../scripts/run.mjs';

type Report = Record<string, string>;
/** An edit of the first report file in which `from` occurs. */
type Edit = [from: string | RegExp, to: string];

const current: Report = committedReport('current');
const released: Report = committedReport('released');

test('api/current describes the built package', async () => {
  const built: Report = await apiReport(ROOT);
  const patches = Object.keys(built)
    .filter((name) => built[name] !== current[name])
    .map((name) => createTwoFilesPatch(`api/current/${name}`, 'the built package', current[name] ?? '', built[name]));
  if (patches.length === 0) return;
  assert.fail(
    `The public API has changed. If that is meant, run "npm run api" and commit api/.\n${patches.join('\n')}`,
  );
});

test('the API has all that the release had', () => {
  assert.deepEqual(breaksBetween(released, current), []);
});

/** The breaks of an edited copy of the released report. */
function breaksAfter(...edits: Edit[]): string[] {
  const edited = { ...released };
  for (const [from, to] of edits) {
    const name = Object.keys(edited).find((each) => edited[each].replace(from, to) !== edited[each]);
    assert.ok(name, `The released report does not hold ${from}.`);
    edited[name] = edited[name].replace(from, to);
  }
  return breaksBetween(released, edited);
}

describe('these are breaks', () => {
  const cases: [expected: string, edit: Edit][] = [
    ["normalizeUrl is gone from 'dragline/crawl'", [/function normalizeUrl.*/, '']],
    ['SiteMemory is no longer the same kind of value', ['class SiteMemory', 'interface SiteMemory']],
    ['SpiderPage.gotoFast is gone', [/gotoFast\(.*/, '']],
    ['RedisQueue.static connect is gone', ['static connect(', 'static open(']],
    ['CrawlOptions.sitemaps is gone', ['sitemaps?: boolean;', '']],
    ['CrawlOptions.sitemaps is now required', ['sitemaps?: boolean;', 'sitemaps: boolean;']],
    ['CrawlOptions.seed is new and required', ['sitemaps?: boolean;', 'sitemaps?: boolean; seed: number;']],
    ['CrawlOptions.sitemaps changed from boolean to string', ['sitemaps?: boolean;', 'sitemaps?: string;']],
    ["CrawlOptions.scope has lost 'host'", ["'origin' | 'host' |", "'origin' |"]],
    ['CrawlStatus.pagesPerSecond may now be missing', ['pagesPerSecond:', 'pagesPerSecond?:']],
    ['CrawlStatus.pagesPerSecond may now be null', ['pagesPerSecond:', 'pagesPerSecond: null |']],
    ['CrawlStatus.pagesPerSecond is now readonly', ['pagesPerSecond:', 'readonly pagesPerSecond:']],
    ['parseRetryAfter(now) is gone', [', now?: number): number', '): number']],
    ['parseRetryAfter(now) is now required', [', now?: number): number', ', now: number): number']],
    ['findBrowsers(folder) is new and required', ['findBrowsers()', 'findBrowsers(folder: string)']],
    ['SinkAuthError changed from', ['SinkAuthError extends SinkError', 'SinkAuthError extends Error']],
    ['.within is gone', [/within\(timeout.*/, '']],
    ['dragline crawl --fresh is gone', ['dragline crawl --fresh\n', '']],
    ['dragline crawl --fresh has gained "takes a value"', ['crawl --fresh\n', 'crawl --fresh: takes a value\n']],
    ['dragline crawl --out has lost "short -o"', ['crawl --out: short -o;', 'crawl --out:']],
    ['dragline crawl --urls has lost "repeats"', ['--urls: takes a value; repeats', '--urls: takes a value']],
    ['exit code 5 has lost "timeout"', ['5: timeout', '5: slow']],
    ['control route POST /pause is gone', [/control route POST \/pause.*/, '']],
    ['control route GET /health has gained "needs the token"', ['GET /health', 'GET /health: needs the token']],
    ['mcp route /health is gone', ['mcp route /health', '']],
    ['mcp tool click ref is gone', ['mcp tool click ref: string', '']],
    ['mcp tool click x is new and required', ['mcp tool click\n', 'mcp tool click\nmcp tool click x: required\n']],
  ];
  for (const [expected, edit] of cases) {
    test(expected, () => {
      const breaks = breaksAfter(edit);
      assert.ok(
        breaks.some((each) => each.includes(expected)),
        `The breaks are: ${JSON.stringify(breaks)}`,
      );
    });
  }
});

test('additions, and new names for parameters and unexported types, are not breaks', () => {
  const breaks = breaksAfter(
    ['sitemaps?: boolean;', 'sitemaps?: boolean | string; seed?: number;'],
    ['pagesPerSecond: number;', 'pagesPerSecond: number; bytesPerSecond: number;'],
    [/within\(timeout.*/, '$& remainingMs(): number;'],
    ["'stopping' |", "'stopping' | 'draining' |"],
    ['findBrowsers()', 'findBrowsers(folder?: string)'],
    ['normalizeUrl(address', 'normalizeUrl(url'],
    [/\$BidiAdapter_frames\b/g, '$$frames'],
    ['crawl --fresh\n', 'crawl --fresh: short -F\ndragline crawl --new\n'],
    ['mcp tool fill value: required; string', 'mcp tool fill value: string\nmcp tool fill delay: number'],
  );
  assert.deepEqual(breaks, []);
});
