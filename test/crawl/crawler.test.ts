import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { after, test } from 'node:test';
import { createGzip, gzipSync } from 'node:zlib';
import { z } from 'zod';
import {
  Crawler,
  type CrawlOptions,
  JsonLinesSink,
  serveControl,
  SqliteQueue,
  type StartUrls,
} from '../../packages/crawl/index.ts';
import { BrowserPool } from '../../packages/index.ts';
import { eventually } from '../browser/support.ts';
import { folderFor, linking, siteFor, status, tree } from './support.ts';

const pool = new BrowserPool({ isolation: 'shared' });
after(() => pool.close());

function crawlerFor(options: CrawlOptions = {}) {
  const handler = async ({ page, emit, enqueue }) => (emit(await page.title()), enqueue());
  const crawler = new Crawler({ pool, handler, backoff: 10, ...options });
  const records: any[] = [];
  crawler.on('record', (record) => records.push(record));
  return { crawler, records, titles: () => records.map(({ data }) => data).sort() };
}
async function crawl(urls: StartUrls, options?: CrawlOptions) {
  const { crawler, titles, records } = crawlerFor(options);
  return { ...(await crawler.run(urls)), titles: titles(), emitted: records, crawler };
}
const moved = (location: string) => status(302, { location });

test('each page in scope is read once, however it is spelt or reached', async (t) => {
  const other = await siteFor(t, {});
  const links = [
    '/a?x=1&y=2',
    '/%61?y=2&x=1&utm_source=z#part',
    '/old',
    '/older',
    '/away',
    '/private/x',
    '/gone',
    '/file',
    '/photo.jpg',
  ];
  const site = await siteFor(t, {
    '/': linking(
      'home',
      ...links,
      other.origin,
      'mailto:a@b.example',
      'javascript:void 0',
      'file:///etc/hosts',
      'http://[',
    ),
    '/a?x=1&y=2': linking('a', '/'),
    ...{ '/old': moved('/new'), '/older': moved('/new'), '/new': linking('new', '/new'), '/away': moved(other.origin) },
    '/file': status(200, { 'content-disposition': 'attachment' }),
  });
  const { titles, skips, failures } = await crawl(site.origin, { exclude: '/private/' });
  assert.deepEqual(titles, ['a', 'home', 'new']);
  assert.deepEqual(
    [skips, failures, other.hits],
    [{ duplicate: 1, 'out-of-scope': 1, download: 1 }, { 'http-404': 1 }, []],
  );
  assert.ok(!site.paths().some((path) => /private|photo|%61/.test(path)));
});

test("a frameset's frames are pages, and a new exclusion holds for what is queued", async (t) => {
  const site = await siteFor(t, {
    '/': '<title>set</title><frameset cols="*,*"><frame src="/menu"><frame src="/text"></frameset>',
    '/menu': linking('menu'),
    '/text': linking('text'),
  });
  await using queue = new SqliteQueue();
  await crawl(site.origin, { queue, maxPages: 1 });
  const { titles, skips } = await crawl([], { queue, exclude: '/menu' });
  assert.deepEqual([titles, skips], [['text'], { 'out-of-scope': 1 }]);
});

test('data that JSON would write as {} is refused', async (t) => {
  const site = await siteFor(t, tree(1));
  await using sink = new JsonLinesSink(folderFor(t)('out.jsonl'));
  for (const [handler, error] of [
    [({ page, emit }) => emit({ title: page.textContent('#never') }), /holds a promise/],
    [({ emit }) => emit({ tags: new Set(['a']) }), /holds a Set/],
  ] as const) {
    const { crawler } = await crawl(site.origin, { handler, sink });
    assert.match((await crawler.deadLetters())[0].error, error);
  }
});

test('labels choose handlers, data travels, and middleware and the schema see each record', async (t) => {
  const site = await siteFor(t, (path) =>
    path === '/' ? linking('home', '/item/1', '/item/2', '/item/3') : linking(path),
  );
  await using sink = new JsonLinesSink(folderFor(t)('out'), {
    schema: z.object({ n: z.number().max(20), shop: z.string() }),
  });
  const { emitted, failures, crawler } = await crawl(
    { url: site.origin, data: { shop: 'Lamps' } },
    {
      sink,
      handlers: [
        {
          label: 'item',
          handler: ({ request, emit }) => emit({ n: Number(request.url.at(-1)), ...(request.data as object) }),
        },
        {
          url: /\/$/,
          handler: ({ request, enqueue }) => void enqueue({ selector: 'a', label: 'item', data: request.data }),
        },
      ],
      middleware: [
        ({ data }: any) => (data.n === 1 ? null : undefined),
        (record: any) => ({ ...record, data: { ...record.data, n: record.data.n * 10 } }),
      ],
    },
  );
  assert.deepEqual(
    emitted.map(({ data, schemaId }) => [data, schemaId]),
    [[{ n: 20, shop: 'Lamps' }, 'item']],
  );
  assert.deepEqual(failures, { 'invalid-record': 1 });
  assert.match((await crawler.deadLetters())[0].error, /item\/3.*n:/);
});

test('the scope may be a registrable domain', async (t) => {
  const site = await siteFor(
    t,
    () => (req, res) =>
      res
        .setHeader('content-type', 'text/html')
        .end(
          linking(
            req.headers.host!.split('.')[0],
            `//b.shop.localhost:${site.port}/`,
            `//c.other.localhost:${site.port}/`,
          ),
        ),
  );
  assert.deepEqual((await crawl(`http://a.shop.localhost:${site.port}/`, { scope: 'domain' })).titles, ['a', 'b']);
});

test('robots.txt: rules hold for redirects too, 4xx allows, and 5xx or no answer forbids', async (t) => {
  const pages = { '/': linking('home', '/secret', '/hop'), '/secret': linking('secret'), '/hop': moved('/secret/2') };
  const strict = await siteFor(t, {
    ...pages,
    '/robots.txt': moved('/rules'),
    '/rules': 'User-agent: dragline\nDisallow: /secret',
  });
  assert.deepEqual((await crawl(strict.origin)).skips, { robots: 2 });
  assert.deepEqual(
    strict.hits.map(({ path }) => path),
    ['/robots.txt', '/rules', '/', '/hop'],
  );
  assert.equal((await crawl((await siteFor(t, { ...pages, '/robots.txt': status(403) })).origin)).done, 2);
  // Each of these crawls waits for the site for a while, so they run side by side.
  const forbids = async (answer) => {
    const site = await siteFor(t, { ...pages, '/robots.txt': answer });
    assert.deepEqual([(await crawl(site.origin)).failures, site.paths()], [{ 'robots-unreachable': 1 }, []]);
  };
  await Promise.all([forbids(status(503)), forbids((req) => req.socket.destroy())]);
});

test('Crawl-delay, the rate and Retry-After space out requests', async (t) => {
  const span = ({ hits }) => hits.at(-1).at - hits[0].at;
  const delayed = await siteFor(t, (path) =>
    path === '/robots.txt' ? 'User-agent: *\nCrawl-delay: 0.3' : tree(4)(path),
  );
  const rated = await siteFor(t, tree(4));
  let refusals = 1;
  const limited = await siteFor(t, (path) =>
    path === '/' && refusals-- > 0 ? status(429, { 'retry-after': '1' }) : tree(1)(path),
  );
  const results = await Promise.all([crawl(delayed.origin), crawl(rated.origin, { rate: 4 }), crawl(limited.origin)]);
  assert.deepEqual(
    results.map(({ done }) => done),
    [4, 4, 1],
  );
  assert.ok(span(delayed) >= 900 && span(rated) >= 750 && span(limited) >= 1000);
});

test("a host's concurrency is kept", async (t) => {
  let [open, most] = [0, 0];
  const site = await siteFor(t, (path) => (_req, res) => {
    most = Math.max(most, ++open);
    setTimeout(() => (open--, res.setHeader('content-type', 'text/html').end(tree(7)(path))), 60);
  });
  assert.deepEqual([(await crawl(site.origin, { hostConcurrency: 1 })).done, most], [7, 1]);
});

test('a failing host is left alone and then given up; a challenge is never a record', async (t) => {
  const down = await siteFor(t, (path) => (path === '/robots.txt' ? undefined : status(500)));
  const urls = Array.from({ length: 20 }, (_, n) => `${down.origin}/${n}`);
  const { failed, failures } = await crawl(urls, {
    concurrency: 1,
    retries: 0,
    breaker: { failures: 3, cooldown: 5000, giveUpAfter: 1 },
  });
  assert.deepEqual(
    [failed, failures['http-500'], failures['host-down']],
    [20, down.paths().length, 20 - down.paths().length],
  );
  assert.ok(down.paths().length < 10);

  let faults = 2;
  const flaky = await siteFor(t, (path) => (path === '/' && faults-- > 0 ? status(502) : tree(1)(path)));
  assert.equal((await crawl(flaky.origin, { breaker: { failures: 2, cooldown: 400 } })).done, 1);
  assert.ok(flaky.hits.at(-1)!.at - flaky.hits.at(-2)!.at >= 400);

  const walled = await siteFor(t, {
    '/': (_req, res) => res.writeHead(403, { 'content-type': 'text/html' }).end('<h1>You have been blocked</h1>'),
  });
  const blocked = await crawl(walled.origin);
  assert.deepEqual([blocked.titles, blocked.failures], [[], { blocked: 1 }]);
});

for (const launch of [{}, { protocol: 'bidi' }, { browser: 'firefox', timeout: 90_000 }] as const) {
  test(`from a public host, nothing leads to a private one: ${JSON.stringify(launch)}`, async (t) => {
    const inside = await siteFor(t, () => linking('inside'));
    const named = `http://intranet.localhost:${inside.port}/`;
    const site = await siteFor(t, {
      '/': `${linking('home', inside.origin, named, '/hop', '/script', '/ok')}<iframe src="${inside.origin}/frame"></iframe>`,
      ...{
        '/hop': moved(`${inside.origin}/hop`),
        '/script': `<script>location = '${inside.origin}/script'</script>`,
        '/ok': linking('ok'),
      },
    });
    // The crawler takes the name for a public one, and the browser still finds it on loopback.
    const resolve = (name: string) => (name === 'localhost' ? ['203.0.113.7'] : ['127.0.0.1']);
    const options = { resolve, scope: 'any', rate: 100, pool: { sources: [{ launch }] } } as const;
    const { titles, skips } = await crawl(`http://localhost:${site.port}/`, options);
    assert.deepEqual([titles, skips, inside.hits], [['home', 'ok'], { 'private-address': 4 }, []]);
    if (Object.keys(launch).length === 0)
      assert.ok(
        (await crawl(`http://localhost:${site.port}/`, { ...options, pool, allowPrivate: true })).titles.includes(
          'inside',
        ),
      );
  });
}

test('sitemaps: indexes, gzip and text are read; a huge or endless one meets a limit', async (t) => {
  const locations = (tag: string, paths: string[]) =>
    paths.map((path) => `<${tag}><loc> ${site.origin}${path} </loc></${tag}>`).join('');
  const endless = function* () {
    for (yield '<urlset>'; ;) yield ' '.repeat(2 ** 16);
  };
  const site = await siteFor(t, (path) => {
    if (path === '/robots.txt') return `Sitemap: ${site.origin}/index.xml`;
    if (path === '/index.xml')
      return `<?xml version="1.0"?><sitemapindex>${locations('sitemap', ['/a.xml.gz', '/b.txt', '/bomb.gz', '/index.xml', '/many.xml', '/html'])}</sitemapindex>`;
    if (path === '/a.xml.gz')
      return gzipSync(
        `\ufeff<urlset>${locations('url', ['/one?a=1&amp;b=2'])}<url><image:image><image:loc>${site.origin}/picture</image:loc></image:image></url></urlset>`,
      );
    if (path === '/b.txt') return `${site.origin}/two\r\nhttp://elsewhere.invalid/\r\n`;
    if (path === '/bomb.gz')
      return (_req, res) =>
        Readable.from(endless())
          .pipe(createGzip({ flush: 2 }))
          .pipe(res);
    if (path === '/many.xml') return `<urlset>${locations('url', ['/two']).repeat(50_001)}</urlset>`;
    return linking(path);
  });
  const { titles, failures } = await crawl(site.origin, { sitemaps: true });
  assert.deepEqual([titles, failures], [['/', '/one?a=1&b=2', '/two'], { limit: 2, 'bad-sitemap': 1 }]);
});

test('an endless calendar and a path that repeats meet their limits', async (t) => {
  const site = await siteFor(t, (path) =>
    path.startsWith('/x') ? linking('x', 'x/') : linking('day', `/?day=${Number(path.slice(6)) + 1}`),
  );
  const { done, limits } = await crawl([site.origin, `${site.origin}/x/`], { maxDepth: 7 });
  assert.deepEqual([done, limits], [8 + 5, { depth: 1, 'repeating-path': 1 }]);
});

test('a stopped crawl is resumed, and maxPages counts across runs', async (t) => {
  const site = await siteFor(t, tree(20));
  await using queue = new SqliteQueue();
  const first = crawlerFor({ queue });
  first.crawler.once('record', () => void first.crawler.stop());
  assert.equal((await first.crawler.run(site.origin)).state, 'stopped');
  assert.equal((await crawl(site.origin, { queue, maxPages: 6 })).done, 6);
  assert.equal((await crawl(site.origin, { queue })).done, 20);
  assert.equal(site.paths().length, 20);
});

test('what would fail every page stops the crawl, and loses none', async (t) => {
  const site = await siteFor(t, tree(1));
  const sink = {
    publish: () => Promise.reject(new Error('ENOSPC')),
    validate: async (record) => record,
    healthCheck: async () => ({ ok: true }),
    close: async () => {},
  };
  for (const [options, name] of [
    [{ sink }, 'SinkError'],
    [{ handler: ({ page }) => page.textContent('>>') }, 'InvalidSelectorError'],
    [{ pool: { sources: [{ launch: { executablePath: '/nowhere/chrome' } }] } }, 'LaunchError'],
  ] as const) {
    const { crawler } = crawlerFor(options);
    await assert.rejects(crawler.run(site.origin), { name });
    assert.equal((await crawler.status()).queued, 1);
  }
  assert.throws(() => crawlerFor({ maxPage: 1 } as any), /maxPage/);
  await assert.rejects(crawl('file:///etc/hosts'), { name: 'InvalidArgumentError' });
});

test('the control server: open health and metrics, and controls behind the token', async (t) => {
  const site = await siteFor(t, tree(2));
  const { crawler } = crawlerFor({ keepAlive: true });
  await using server = await serveControl(crawler);
  const running = crawler.run();
  const ask = (path: string, body?: unknown, token = server.token) =>
    fetch(server.url + path, {
      headers: { authorization: `Bearer ${token}` },
      ...(body !== undefined && { method: 'POST', body: JSON.stringify(body) }),
    });
  const answer = async (path: string, body?: unknown): Promise<any> => (await ask(path, body)).json();
  assert.match(server.url, /127\.0\.0\.1/);
  assert.equal((await fetch(`${server.url}/health`)).status, 200);
  for (const path of ['/status', '/pause', '/urls', '/dead-letters'])
    assert.equal((await ask(path, {}, 'wrong')).status, 401);
  assert.equal((await answer('/pause', {})).state, 'paused');
  assert.equal((await ask('/urls', { urls: [site.origin, 'ftp://x'] })).status, 400);
  assert.equal((await ask('/concurrency', { concurrency: 0 })).status, 400);
  assert.deepEqual(await answer('/urls', { urls: [site.origin, `${site.origin}/gone`] }), { added: 2 });
  assert.deepEqual([(await answer('/concurrency', { concurrency: 2 })).concurrency, site.hits], [2, []]);
  await Promise.all([once(crawler, 'record'), ask('/resume', {})]);
  await eventually(
    'the crawl',
    async () => (await answer('/status')).done === 2 && (await answer('/dead-letters')).length === 1,
  );
  assert.match(await (await fetch(`${server.url}/metrics`)).text(), /^dragline_records_total 2$/m);
  assert.deepEqual(await answer('/dead-letters/requeue', {}), { requeued: 1 });
  await crawler.stop();
  assert.equal((await running).state, 'stopped');
});
