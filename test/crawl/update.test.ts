// A second crawl that brings the first up to date.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import {
  Crawler,
  type CrawlOptions,
  createHandler,
  HttpSink,
  JsonLinesSink,
  RedisQueue,
  SqliteQueue,
} from '../../packages/crawl/index.ts';
import { type Browser, BrowserPool, launch } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { folderFor, linking, siteFor, startRedis, status } from './support.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

let redis: Awaited<ReturnType<typeof startRedis>>;
let browser: Browser;
let pool: BrowserPool;
before(async () => {
  [redis, browser] = await Promise.all([startRedis(), launch(), build({ types: false })]);
  pool = new BrowserPool({ isolation: 'shared', sources: [{ endpoint: browser.endpoint }] });
});
after(async () => (await pool.close(), await browser.close(), redis.close()));

const linesOf = (file: string) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
const pathOf = (url: string) => new URL(url).pathname;
const contentOf = (file: string) =>
  linesOf(file)
    .map(({ url, data }) => `${pathOf(url)} ${data.title}`)
    .sort();
const changesIn = (file: string) =>
  linesOf(file)
    .map(({ change, url }) => `${change} ${pathOf(url)}`)
    .sort();
const redirect = (code: number, location: string) => status(code, { location });
const cached = (type: string, body: string) => (_request, response) =>
  response.writeHead(200, { 'content-type': type, 'cache-control': 'max-age=86400' }).end(body);
const fetching = (api: string) =>
  cached(
    'text/html',
    `<h1></h1><script>fetch('${api}').then((r) => r.json()).then((t) => (document.querySelector('h1').textContent = t))</script>`,
  );
const readHeading = async ({ page, emit, enqueue }) => (emit(await page.extractFields({ title: 'h1' })), enqueue());

for (const store of ['SQLite', 'Redis']) {
  test(`${store}: the output holds today's site, and what could not be read stays`, async (t) => {
    const paths = ['/gone', '/down', '/unlinked', '/renamed', '/away', '/app', '/broken-app'];
    const pages = {
      ...Object.fromEntries(paths.map((path) => [path, linking('old')])),
      '/': linking('home', ...paths),
      '/app': fetching('/api'),
      '/api': cached('application/json', '"old"'),
      '/broken-app': fetching('/broken-api'),
      '/broken-api': '"old"',
    };
    const site = await siteFor(t, pages);
    const at = folderFor(t);
    async function run(workers: number, options: CrawlOptions = {}, prepare = async (_crawler: Crawler) => {}) {
      const crawl = async () => {
        await using queue = store === 'SQLite' ? new SqliteQueue(at('queue')) : await RedisQueue.connect(redis.url);
        await using sink = new JsonLinesSink(at('out'));
        const crawler = new Crawler({ queue, sink, pool, retries: 0, handler: readHeading, ...options });
        await prepare(crawler);
        return await crawler.run(site.origin);
      };
      return (await Promise.all(Array.from({ length: workers }, crawl)))[0];
    }
    await run(1);
    Object.assign(pages, {
      '/': linking('home', '/down', '/new', '/new-name', '/app', '/broken-app'),
      '/new': linking('new'),
      '/gone': status(410),
      '/down': status(500),
      '/unlinked': linking('new'),
      '/renamed': redirect(301, '/new-name'),
      '/new-name': linking('old'),
      '/away': redirect(302, '/'),
      '/api': cached('application/json', '"new"'),
      '/broken-api': status(500),
    });
    site.hits.length = 0;
    const { update, failures } = await run(store === 'Redis' ? 2 : 1, { update: true, changes: at('changes') });

    const today = [
      '/ home',
      '/app new',
      '/away old',
      '/broken-app old',
      '/down old',
      '/new new',
      '/new-name old',
      '/unlinked new',
    ];
    assert.deepEqual(contentOf(at('out')), today);
    assert.deepEqual(changesIn(at('changes')), [
      'added /new',
      'added /new-name',
      'changed /app',
      'changed /unlinked',
      'removed /gone',
      'removed /renamed',
    ]);
    assert.deepEqual(
      { ...update, keptUrls: update?.keptUrls.map(pathOf).sort() },
      { added: 2, changed: 2, removed: 2, unchanged: 1, kept: 3, keptUrls: ['/away', '/broken-app', '/down'] },
    );
    assert.deepEqual(failures, { 'http-500': 1, 'in-doubt': 1 });
    assert.equal(site.paths().filter((path) => path === '/new').length, 1);

    // A failure that is tried again replaces its old record too.
    pages['/down'] = linking('up');
    const retried = await run(1, {}, async (crawler) => void (await crawler.requeue()));
    assert.deepEqual([retried.update?.changed, retried.conflicts], [1, 0]);
    assert.deepEqual(contentOf(at('out')), today.with(4, '/down up'));
  });
}

test('a page that fails without saying so keeps its records, and one that has emptied loses them', async (t) => {
  const priced = `<h1>old</h1><b>03/04/2026</b><script>fetch('/price').then(async (r) => r.ok && document.body.insertAdjacentHTML('beforeend', await r.text()))</script>`;
  const paths = ['/blank', '/members', '/lost', '/doubted', '/emptied'];
  const pages = {
    ...Object.fromEntries(paths.map((path) => [path, linking('old')])),
    '/': linking('home', ...paths),
    '/doubted': priced,
    '/price': '<i>5</i>',
  };
  const site = await siteFor(t, pages);
  const at = folderFor(t);
  await using sink = new JsonLinesSink(at('out'));
  const fields = { title: 'h1', day: { selector: 'b', as: 'date' }, price: 'i' } as const;
  const handler = createHandler({ fields, require: 'title' });
  const run = () => new Crawler({ sink, pool, handler, retries: 0, update: true }).run(site.origin);
  await run();
  const first = readFileSync(at('out'), 'utf8');

  for (const path of ['/', ...paths]) pages[path] = redirect(302, '/maintenance');
  assert.equal((await run()).update?.kept, 6);
  assert.equal(readFileSync(at('out'), 'utf8'), first);

  Object.assign(pages, {
    '/': linking('home'),
    '/blank': '',
    '/members':
      '<title>Sign in</title><h1>Sign in</h1><form><input name=user><input type=password><button>Sign in</button></form>',
    '/doubted': priced,
    '/price': status(503),
    '/emptied': '<p>Nothing here now.</p>',
  });
  assert.deepEqual((await run()).failures, { 'empty-page': 1, 'sign-in': 1, 'in-doubt': 1 });
  assert.deepEqual(contentOf(at('out')), ['/ home', '/blank old', '/doubted old', '/members old']);
  assert.equal(linesOf(at('out')).find(({ url }) => url.endsWith('/doubted')).data.price, '5');
});

test('a page keeps its record if it is blank, and its twin was blank first', async (t) => {
  let page = linking('old');
  const site = await siteFor(t, () => page);
  const at = folderFor(t);
  await using sink = new JsonLinesSink(at('out'));
  const options = { sink, pool, handler: readHeading, mergeIndexPages: true, concurrency: 1, retries: 0 };
  await new Crawler(options).run(`${site.origin}/d/`);
  page = '';
  const { update } = await new Crawler({ ...options, update: true }).run(`${site.origin}/d/index.html`);
  assert.deepEqual([contentOf(at('out'))[0], update?.kept], ['/d/ old', 1]);
});

test("a page gets the data of today's link, or without one that of the last", async (t) => {
  const site = await siteFor(t, () => linking('page'));
  const at = folderFor(t);
  await using sink = new JsonLinesSink(at('out'));
  await using queue = new SqliteQueue();
  const run = (links: Record<string, number>, options: CrawlOptions) => {
    const handler = async ({ request: { label, data }, emit, enqueue }) => {
      if (label) return emit({ title: `${data} on day ${links['/a']}` });
      for (const [url, data] of Object.entries(links)) await enqueue(url, { label: 'item', data });
    };
    return new Crawler({ sink, pool, handler, ...options }).run(site.origin);
  };
  await run({ '/a': 1, '/b': 1 }, { queue });
  await run({ '/a': 2 }, { queue, update: true });
  assert.deepEqual(contentOf(at('out')), ['/a 2 on day 2', '/b 1 on day 2']);
  // A new queue does not know the label of /b, whose record the other handler would take away.
  assert.equal((await run({ '/a': 3 }, { update: true })).update?.kept, 1);
  assert.deepEqual(contentOf(at('out')), ['/a 3 on day 3', '/b 1 on day 2']);
});

test('an update that could not take effect is refused before it begins', async (t) => {
  const at = folderFor(t);
  await using http = new HttpSink('http://127.0.0.1:9', { spool: at('spool') });
  await using sink = new JsonLinesSink(at('out'));
  const options = { handler: readHeading, pool, update: true };
  assert.throws(() => new Crawler({ ...options, sink: http }), /needs a sink whose records it can replace/);
  assert.throws(() => new Crawler({ ...options, keepAlive: true }), /cannot be kept alive/);
  writeFileSync(at('notes'), 'mine');
  await assert.rejects(new Crawler({ ...options, sink, changes: at('notes') }).run(), /holds something else/);
});

test('the command says when to update, and an update that is killed leaves the output whole and resumes', async (t) => {
  let child: ReturnType<typeof spawn>;
  const pages = { '/': linking('old', '/a', '/b'), '/a': linking('old'), '/b': linking('old') };
  const site = await siteFor(t, pages);
  const at = folderFor(t);
  async function crawl(...flags: string[]) {
    const args = [
      'crawl',
      site.origin,
      '-f',
      'title=h1',
      '-o',
      at('out'),
      '--connect',
      browser.endpoint,
      '--concurrency',
      '1',
    ];
    child = spawn(process.execPath, [COMMAND, ...args, ...flags]);
    const [stderr] = await Promise.all([child.stderr!.toArray(), once(child, 'exit')]);
    return stderr.join('');
  }
  assert.doesNotMatch(await crawl(), /--update/);
  assert.match(await crawl(), /add --update/);
  const first = readFileSync(at('out'), 'utf8');

  Object.assign(pages, { '/': linking('new', '/b'), '/a': status(404), '/b': () => child.kill('SIGKILL') });
  await crawl('--update', '--changes', at('changes'));
  assert.deepEqual([readFileSync(at('out'), 'utf8'), existsSync(at('changes'))], [first, false]);

  pages['/b'] = linking('old');
  site.hits.length = 0;
  assert.match(
    await crawl('--update', '--changes', at('changes')),
    /Updated: 0 added, 1 changed, 1 removed, 1 unchanged/,
  );
  assert.deepEqual(site.paths(), ['/b']);
  assert.deepEqual(contentOf(at('out')), ['/ new', '/b old']);
  assert.deepEqual(changesIn(at('changes')), ['changed /', 'removed /a']);
});
