import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { browsingFrom } from '../../packages/cli/input/browsing-flags.ts';
import { Crawler, type CrawlOptions, SqliteQueue } from '../../packages/crawl/index.ts';
import { LocalValues } from '../../packages/crawl/model/shared-values.ts';
import { StartOrigins } from '../../packages/crawl/model/start-origins.ts';
import { type Browser, launch, readCookieFile } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { RESTLESS_PAGE, startBrowsingSite } from '../support/browsing-site.ts';
import { PROSE } from '../support/site.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const folder = mkdtempSync(path.join(tmpdir(), 'dragline-browsing-'));
after(() => rmSync(folder, { recursive: true }));

let fileCount = 0;
function saved(content: string | Buffer): string {
  const file = path.join(folder, `file-${++fileCount}`);
  writeFileSync(file, content);
  return file;
}

describe('cookie files', () => {
  const plain = { path: '/', expires: -1, httpOnly: false, secure: false };

  test('a cookies.txt, however it was saved', async () => {
    const text = [
      '# Netscape HTTP Cookie File',
      '#HttpOnly_.a.test\tTRUE\t/\tTRUE\t4000000000\tsid\tx y',
      'a.test\tFALSE\t/\tFALSE\t0\tempty\t',
      'a.test\tTRUE\t/\tFALSE\t\tcut',
      'a.test:8080   FALSE   /docs   FALSE   0   spaced   1 2',
      '.a.test\tTRUE\t/\tTRUE\t0\t__Host-id\t1',
      'a.test\tFALSE\t/\tFALSE\t1000\told\tSECRET',
      'sid=SECRET',
      'SECRET/\tFALSE/\tFALSE\t0\tsid\tSECRET',
      'SECRET?\tFALSE\t/\tFALSE\t0\tsid\tSECRET',
    ].join('\r\n');
    for (const encoding of ['utf8', 'utf16le'] as const) {
      const { cookies, skipped } = await readCookieFile(saved(Buffer.from(`\uFEFF${text}`, encoding)));
      assert.deepEqual(cookies, [
        { ...plain, name: 'sid', value: 'x y', domain: '.a.test', expires: 4e9, httpOnly: true, secure: true },
        { ...plain, name: 'empty', value: '', domain: 'a.test' },
        { ...plain, name: 'cut', value: '', domain: '.a.test' },
        { ...plain, name: 'spaced', value: '1 2', domain: 'a.test', path: '/docs' },
        { ...plain, name: '__Host-id', value: '1', domain: 'a.test', secure: true },
      ]);
      assert.deepEqual(
        skipped.map(({ line, isExpired }) => `${line} ${isExpired}`),
        ['7 true', '8 false', '9 false', '10 false'],
      );
      assert.doesNotMatch(JSON.stringify(skipped), /SECRET/);
    }
  });

  test('the JSON of extensions and of other drivers', async () => {
    const items = [
      { name: 'a', value: '[,', domain: 'a.test', hostOnly: false, sameSite: 'no_restriction', session: true },
      { name: 'b', value: '2', domain: '.a.test', hostOnly: true, sameSite: null, expirationDate: 4e9 + 0.5 },
      { name: 'bad', value: 'x;y', domain: 'a.test' },
      {
        'Host raw': 'https://.a.test/',
        'Name raw': 'c',
        'Content raw': '3',
        'Expires raw': '0',
        'Send for raw': 'true',
      },
      { name: 'd', value: '4', domain: 'a.test', expiry: 4e12, sameSite: 'Lax', partitionKey: null },
    ];
    const list = `[\n${items.map((item) => JSON.stringify(item)).join(',\n')}\n]`;
    for (const text of [list, `{"tags": [1, 2], "cookies": ${list}}`]) {
      const { cookies, skipped } = await readCookieFile(saved(text));
      assert.deepEqual(cookies, [
        { ...plain, name: 'a', value: '[,', domain: '.a.test' },
        { ...plain, name: 'b', value: '2', domain: 'a.test', expires: 4e9 + 0.5 },
        { ...plain, name: 'c', value: '3', domain: '.a.test', secure: true },
        { ...plain, name: 'd', value: '4', domain: 'a.test', expires: 4e9, sameSite: 'Lax' },
      ]);
      assert.deepEqual(
        skipped.map(({ line, position }) => [line, position]),
        [[4, 3]],
      );
    }
  });

  test('a file with nothing to use is an error that quotes none of it', async () => {
    const cases: [string, RegExp][] = [
      ['', /no usable cookie/],
      ['sid=SECRET; b=2', /At line 1, it does not have the columns/],
      ['a.test\tFALSE\t/\tFALSE\t1000\told\tSECRET', /have expired/],
      ['[{"name": "a",\n "value": SECRET}]', /JSON is damaged/],
      ['#'.repeat(8 * 2 ** 20 + 1), /over the limit/],
    ];
    for (const [text, expected] of cases)
      await assert.rejects(
        readCookieFile(saved(text)),
        ({ message }: Error) => expected.test(message) && !/SECRET/.test(message),
      );
  });

  test('one that is for another site gives a warning', async () => {
    const cookies = saved('.a.test\tTRUE\t/in\tFALSE\t0\tsid\t1');
    const warnings: string[] = [];
    for (const start of ['https://www.a.test/', 'https://b.test/'])
      (await browsingFrom({ cookies }, (message) => warnings.push(`${start} ${message}`))).files.check([start]);
    assert.match(warnings.join('\n'), /^https:\/\/b.test\/ No cookie in .* Its cookies are for a.test.$/);
  });
});

describe('flags', () => {
  test('a malformed one is refused without its secret', async () => {
    const cases: [Parameters<typeof browsingFrom>[0], RegExp][] = [
      [{ header: ['Bearer SECRET'] }, /a name, a colon and a value/],
      [{ header: ['Authorization:'] }, /in quotes/],
      [{ header: ['X-Key: SECRET\r\nHost: b'] }, /one line/],
      [{ header: ['Proxy-Authorization: SECRET'] }, /the browser's to set/],
      [{ auth: 'SECRET' }, /USER:PASSWORD/],
      [{ proxy: ['http://ada:123#SECRET@p.test'] }, /%23/],
      [{ proxy: ['p.test:80:ada:SECRET'] }, /must be an http:/],
      [{ block: ['image,fonts'] }, /Write font/],
      [{ locale: 'de,en' }, /one language tag/],
      [{ 'use-browser-session': true }, /needs --connect/],
      [{ 'use-browser-session': true, connect: 'a:1', proxy: ['ada:SECRET@p.test'] }, /cannot go with/],
      [{ headful: true, connect: 'a:1' }, /only one/],
    ];
    for (const [flags, expected] of cases)
      await assert.rejects(
        browsingFrom(flags, assert.fail),
        ({ message }: Error) => expected.test(message) && !/SECRET/.test(message),
      );
  });

  test('the environment stands in for those that are left out', async (t) => {
    const variables = { DRAGLINE_PROXY: 'a.test:1 b.test:2', DRAGLINE_HEADER: 'A: 1\nB: 2\n', DRAGLINE_AUTH: 'a:b' };
    Object.assign(process.env, variables);
    t.after(() => Object.keys(variables).forEach((name) => delete process.env[name]));
    const given = await browsingFrom({ auth: 'c:d:e', block: ['Image, *.mp4', '*?ids=1,2'] }, assert.fail);
    assert.deepEqual(given.proxies, ['a.test:1', 'b.test:2']);
    assert.deepEqual(given.headers, { a: '1', b: '2' });
    assert.deepEqual(given.credentials, { username: 'c', password: 'd:e' });
    assert.deepEqual(given.page.block, ['image', '*.mp4', '*?ids=1,2']);
  });
});

test('another worker knows every start origin, also past those that all pages send to', async () => {
  const shared = new LocalValues();
  const [first, second] = [0, 1].map(() => new StartOrigins({ startOriginHeaders: { a: '1' } }, shared, assert.fail));
  await assert.rejects(second.checkKnown(), /Run it again with its start URLs/);
  await first.list([
    { url: 'http://a.test/' },
    ...Array.from({ length: 200 }, (_, i) => ({ url: `https://s${i}.test/` })),
  ]);
  await first.confirm(new URL('https://s150.test/'));
  const origins = await second.forPage(new URL('https://s150.test/page'));
  assert.deepEqual([origins.length, origins[1], origins.at(-1)], [101, 'https://a.test', 'https://s150.test']);
  for (const other of ['http://s1.test', 'https://www.a.test']) assert.equal(await second.includes(other), false);
});

describe('in a browser', () => {
  let site: Awaited<ReturnType<typeof startBrowsingSite>>;
  let browser: Browser;
  let proxies: string[];
  before(async () => {
    [site, browser] = await Promise.all([startBrowsingSite(), launch(), build({ types: false })]);
    proxies = await Promise.all([site.startProxy('one'), site.startProxy('two')]);
  });
  after(async () => {
    await browser?.close();
    site.close();
  });

  const dragline = (...args: string[]) =>
    promisify(execFile)(process.execPath, [COMMAND, ...args, '--connect', browser.endpoint]);
  /** Takes the requests so far, each as its URL and some of its headers. */
  const requests = (...names: string[]): string[] =>
    site.seen
      .splice(0)
      .filter(({ url }) => !url.endsWith('.ico'))
      .map(({ url, headers }) =>
        [
          url.replace(site.origin, '').replaceAll(site.other, 'other'),
          ...names.map((name) => headers[name] ?? '-'),
        ].join(' '),
      );
  const cookieFile = () => saved('127.0.0.1\tFALSE\t/\tFALSE\t0\tonce\t1');
  const withoutCounts = (lines: string[]): string[] => {
    const first = Number(/visit=(\d+)/.exec(lines.join())?.[1]);
    return lines.map((line) => line.replace(/visit=(\d+)/, (_, count) => `visit=${count - first}`));
  };

  test('crawl takes the proxies in turn with one session, and logs no secret', async () => {
    const log = path.join(folder, 'log');
    const flags = proxies.flatMap((proxy) => ['--proxy', proxy.replace('//', '//ada:SECRET@')]);
    const { stdout, stderr } = await dragline(
      'crawl',
      `${site.origin}/visit?n=1`,
      ...flags,
      '--cookies',
      cookieFile(),
      '--header',
      'X-Key: SECRET',
      '--log',
      log,
    );
    assert.deepEqual(withoutCounts(requests('via', 'cookie', 'x-key')), [
      '/robots.txt one once=1 SECRET',
      '/visit?n=1 one once=1 SECRET',
      '/visit?n=2 two visit=0 SECRET',
      '/visit?n=3 one visit=1 SECRET',
      '/visit?n=4 two visit=2 SECRET',
    ]);
    assert.doesNotMatch(stdout + stderr + readFileSync(log, 'utf8'), /SECRET/);
  });

  test('so does fetch, and it tells of a redirect that leaves its header behind', async () => {
    const urls = ['/visit', '/visit', `/go?to=${site.other}/away`].map((each) => site.origin + each);
    const flags = proxies.flatMap((proxy) => ['--proxy', proxy]);
    const { stderr } = await dragline('fetch', ...urls, ...flags, '--cookies', cookieFile(), '--header', 'X-Key: 1');
    assert.deepEqual(withoutCounts(requests('via', 'cookie', 'x-key')), [
      '/visit one once=1 1',
      '/visit two visit=0 1',
      '/go?to=other/away one visit=1 1',
      'other/away one - -',
    ]);
    assert.match(stderr, /leads to http:\/\/localhost:\d+, which is not the origin of a start URL/);
  });

  test("mcp has the browser's login, and sends its header to the first origin alone", async (t) => {
    const own = await browser.newPage();
    await own.setCookies([{ name: 'mine', value: '1', url: site.origin }]);
    const args = [COMMAND, 'mcp', '--connect', browser.endpoint, '--use-browser-session', '--header', 'X-Key: 1'];
    const client = new Client({ name: 'test', version: '1' });
    await client.connect(new StdioClientTransport({ command: process.execPath, args, stderr: 'ignore' }));
    t.after(() => own.close());
    const results = [];
    for (const url of [`${site.origin}/a`, `${site.other}/b`, `${site.origin}/c`])
      results.push(JSON.stringify(await client.callTool({ name: 'navigate', arguments: { url } })));
    await client.close();
    assert.deepEqual(requests('cookie', 'x-key'), ['/a mine=1 1', 'other/b - -', '/c mine=1 1']);
    assert.deepEqual(
      results.map((result) => result.includes('were not sent here')),
      [false, true, false],
    );
    assert.deepEqual(
      (await own.cookies()).map(({ name }) => name),
      ['mine'],
    );
  });

  test('a resumed crawl sends its secrets to the start origin alone, and does not store them', async (t) => {
    site.pages['/private'] =
      `<h1>Private</h1>${PROSE}<iframe src="${site.other}/frame"></iframe><a href="/private/in">In</a>
      <a href="${site.other}/out">Out</a><a href="/go?to=${site.other}/away">Away</a>`;
    t.after(() => delete site.pages['/private']);
    const file = path.join(folder, 'queue.sqlite');
    const crawl = async (starts: string[], options: CrawlOptions): Promise<string[]> => {
      const queue = new SqliteQueue(file);
      const warnings: string[] = [];
      const pool = { sources: [{ endpoint: browser.endpoint }] };
      const crawler = new Crawler({ ...options, queue, pool, scope: 'any', handler: ({ enqueue }) => enqueue() });
      crawler.on('log', ({ event, message }) => void (event === 'warning' && warnings.push(message!)));
      await crawler.run(starts).finally(() => queue.close());
      return warnings;
    };
    const secrets = {
      startOriginHeaders: { 'X-Key': 'SECRET' },
      startOriginCredentials: { username: 'a', password: 'SECRET' },
    };
    assert.deepEqual(await crawl([`${site.origin}/private`], { ...secrets, maxPages: 1 }), []);
    assert.deepEqual(await crawl([], secrets), []);
    const seen = requests('x-key', 'authorization');
    const basic = `Basic ${btoa('a:SECRET')}`;
    for (const each of ['/robots.txt', '/private', '/private/in'])
      assert.ok(seen.includes(`${each} SECRET ${basic}`), each);
    assert.deepEqual(
      [...new Set(seen.filter((line) => line.startsWith('other')))].sort(),
      ['away', 'frame', 'out', 'robots.txt'].map((each) => `other/${each} - -`),
    );
    assert.doesNotMatch(readFileSync(file, 'latin1'), /SECRET/);
    assert.match((await crawl([], {})).join(), /this run has none/);
  });

  test('each page of a context gets the session storage of its state', async () => {
    const state = { origins: [{ origin: site.origin, sessionStorage: [{ name: 'token', value: '1' }] }] };
    const context = await browser.newContext({ state });
    const [, second] = await Promise.all([context.newPage(), context.newPage()]);
    await second.goto(site.origin);
    assert.equal(await second.evaluate('sessionStorage.token'), '1');
    await context.close();
  });

  test('scrolling gives every row once and in order, or says why not', async () => {
    const page = await browser.newPage();
    const scroll = async (name: string, maxSteps?: number) => {
      await page.goto(site.origin + name);
      const result = await page.scrollToEnd({ maxSteps });
      return { ...result, ...(await page.extractFields({ rows: { selector: '.row a', all: true } }, { timeout: 0 })) };
    };
    const rows = Array.from({ length: 60 }, (_, i) => `Row ${i}`);
    for (const name of ['/feed', '/recycled', '/redrawn', '/emptied'])
      assert.deepEqual(await scroll(name), { stopped: 'end', doubts: [], rows }, name);
    const { stopped, doubts } = await scroll('/endless', 3);
    assert.deepEqual(
      [stopped, doubts],
      ['maxSteps', ['scrolling did not reach the end of the page within the limit of 3 steps']],
    );
    site.pages['/restless'] = RESTLESS_PAGE;
    assert.deepEqual((await scroll('/restless')).doubts, []);
    assert.deepEqual(await page.evaluate('[app.isOriginal, ticker.children.length]'), [true, 3]);
    await page.close();
  });
});
