import assert from 'node:assert/strict';
import { getEventListeners, once, setMaxListeners } from 'node:events';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { LinkedAbort } from '../../packages/base/index.ts';
import { parseSitemap } from '../../packages/crawl/discovery/sitemap-parser.ts';
import { Sitemaps } from '../../packages/crawl/discovery/sitemaps.ts';
import { Crawler, type CrawlOptions, QueueError, SqliteQueue } from '../../packages/crawl/index.ts';
import type { CrawlRun } from '../../packages/crawl/model/crawl-run.ts';
import { causeOf, JobPostponed, JobSkipped, statusFailure } from '../../packages/crawl/model/job-errors.ts';
import { Logins } from '../../packages/crawl/model/logins.ts';
import { PolitenessPolicy } from '../../packages/crawl/policy/politeness.ts';
import { proxyFor } from '../../packages/crawl/policy/proxy-choice.ts';
import { BrowserPool, type PoolOptions } from '../../packages/index.ts';
import { startProxy } from '../support/proxy.ts';
import { refusedUrl } from '../support/site.ts';
import { linking, siteFor, status } from './support.ts';

const HOUR_MS = 3_600_000;
const RULES = 'User-agent: *\nDisallow: /private';
const moved = (location: string) => status(302, { location });
const endOf = (work: Promise<unknown>) =>
  work.then(
    () => 'ok',
    (error) => (error instanceof JobPostponed ? 'wait' : error instanceof JobSkipped ? error.message : causeOf(error)),
  );

/** Workers that share a queue, under a clock that moves only when it is told to. */
function crawlFor(t, options: CrawlOptions & { pool?: PoolOptions } = {}) {
  const [date, uptime] = [Date.now(), Math.ceil(performance.now())];
  let elapsed = 0;
  // A mock would keep a record of every call.
  const realNow = Date.now;
  Date.now = () => date + elapsed;
  performance.now = () => uptime + elapsed;
  t.after(() => ((Date.now = realNow), delete performance.now));
  const queue = new SqliteQueue();
  t.after(() => queue.close());
  const hold = t.mock.method(queue, 'hold');
  const warnings: string[] = [];
  const worker = (own: CrawlOptions = {}) => {
    const crawl: CrawlRun = {
      ...({ onCircuitOpen() {}, warn: (message) => void warnings.push(message) } as Partial<CrawlRun> as CrawlRun),
      options: { ...options, ...own },
      queue,
      shared: queue.shared,
      logins: new Logins(),
      signal: new AbortController().signal,
    };
    setMaxListeners(0, crawl.signal);
    const politeness = new PolitenessPolicy(crawl, new BrowserPool(crawl.options.pool as PoolOptions));
    t.after(() => politeness.downloader.close());
    elapsed++;
    const admit = (url: string, publicOnly = false) => endOf(politeness.admit(new URL(url), publicOnly));
    const read = async (url: string, root = new URL(url).origin) => {
      const request = { key: url, url, root, depth: 0, publicOnly: false };
      const paths = new Set<string>();
      for await (const { links } of new Sitemaps(crawl, politeness).read(request))
        for (const link of links) paths.add(link.url.pathname);
      return [...paths];
    };
    return { admit, read, breakers: politeness.breakers };
  };
  const holds = () => hold.mock.calls.map((call) => call.arguments);
  return { queue, worker, warnings, holds, pass: (milliseconds: number) => void (elapsed += milliseconds) };
}

test('a busy robots.txt holds its host for as long as it asks, and the crawl says why', async (t) => {
  const { worker, pass, holds, warnings } = crawlFor(t, { retries: 0 });
  const [a, b] = [worker(), worker()];
  const pages = { '/robots.txt': status(429, { 'retry-after': '90' }) as any };
  const { origin, port, hits } = await siteFor(t, pages);
  assert.deepEqual([await a.admit(origin), await b.admit(origin)], ['wait', 'wait']);
  assert.deepEqual(holds().at(-1), [`127.0.0.1:${port}`, 90_000]);
  assert.match(warnings[0], /robots\.txt is out of reach: it answered with status 429\..* 90 s/);
  pass(89_000);
  assert.deepEqual([await b.admit(origin), hits.length], ['wait', 1]);
  pages['/robots.txt'] = status(503, { 'retry-after': new Date(Date.now() + 62_000).toUTCString() });
  pass(1000);
  assert.deepEqual([await b.admit(origin), hits.length], ['wait', 2]);
  pages['/robots.txt'] = RULES;
  pass(59_000);
  assert.equal(await a.admit(origin), 'wait');
  pass(2000);
  assert.deepEqual([await a.admit(origin), await b.admit(`${origin}/private`), hits.length], ['ok', 'robots', 3]);
});

test('a site that stays down is given up after 75 seconds, until a requeue or a later run', async (t) => {
  const { worker, pass, queue } = crawlFor(t);
  const workers = [worker(), worker()];
  for (const answer of [status(503), (req) => req.socket.destroy()]) {
    const { origin, hits } = await siteFor(t, { '/robots.txt': answer });
    const secondsUntilFailure = async (from: typeof workers) => {
      let seconds = 0;
      while ((await from[seconds % from.length].admit(origin)) === 'wait') (pass(1000), seconds++);
      return seconds;
    };
    assert.equal(await secondsUntilFailure(workers), 75);
    assert.deepEqual([await workers[0].admit(origin), hits.length], ['robots-unreachable', 11]);
    await queue.requeue();
    assert.equal(await secondsUntilFailure(workers), 75);
    assert.equal(await worker().admit(origin), 'wait');
  }
});

test('what is not worth waiting for fails at once', async (t) => {
  const { worker, holds } = crawlFor(t);
  const away = await siteFor(t, { '/robots.txt': status(503, { 'retry-after': '7200' }) });
  const broken = await siteFor(t, { '/robots.txt': (req) => req.socket.destroy() });
  for (const url of [await refusedUrl(), away.origin, away.origin.replace('http', 'https')])
    assert.equal(await worker().admit(url), 'robots-unreachable');
  assert.deepEqual([await worker({ retries: 0 }).admit(broken.origin), holds()], ['robots-unreachable', []]);
});

test('a stale copy is used while robots.txt is down, also by a worker that never had it', async (t) => {
  const { worker, pass, holds } = crawlFor(t);
  const pages = { '/robots.txt': `${RULES}\n${'Disallow: /caf\u00e9 # closed\n'.repeat(50)}` as any };
  const { origin, port, hits } = await siteFor(t, pages);
  const first = worker();
  await first.admit(origin);
  pages['/robots.txt'] = status(429, { 'retry-after': '30' });
  pass(25 * HOUR_MS);
  for (const { admit } of [first, worker()])
    assert.deepEqual([await admit(origin), await admit(`${origin}/caf%C3%A9`)], ['ok', 'robots']);
  assert.deepEqual([hits.length, holds()], [2, [[`127.0.0.1:${port}`, 30_000]]]);
  pages['/robots.txt'] = '';
  pass(300_001);
  assert.equal(await first.admit(`${origin}/private`), 'ok');
});

test('workers fetch each robots.txt once between them, and take over from one that dies', async (t) => {
  const asked: string[] = [];
  const fetch = async (url: string) => (asked.push(url), await nextTurn(), new Response(RULES));
  const { worker, pass, queue } = crawlFor(t, { fetch, resolve: () => ['203.0.113.7'] });
  const workers = [worker(), worker(), worker()];
  const urls = Array.from({ length: 50 }, (_, n) => `http://site-${n}.test/private`);
  const ends = await Promise.all(workers.flatMap(({ admit }) => urls.map((url) => admit(url))));
  assert.deepEqual([new Set(ends), asked.length], [new Set(['robots']), 50]);
  const get = t.mock.method(queue.shared, 'get');
  assert.deepEqual([await workers[1].admit(urls[0]), get.mock.callCount()], ['robots', 0]);

  let die: (error: Error) => void;
  await new Promise<void>((hasAsked) => {
    const stalled = () => new Promise<Response>((_, reject) => ((die = reject), hasAsked()));
    void worker({ fetch: stalled }).admit('http://late.test/');
  });
  const waiting = workers[0].admit('http://late.test/private');
  await nextTurn();
  pass(25_000);
  assert.equal(await waiting, 'robots');
  die(new Error('Gone'));
  await nextTurn();
  assert.deepEqual([await workers[1].admit('http://late.test/private'), asked.length], ['robots', 51]);

  get.mock.mockImplementation(() => Promise.reject(new QueueError('Redis is gone.')));
  assert.equal(await workers[0].admit('http://new.test/'), 'queue');
});

test('workers share a breaker: its count, its one trial, and its end', async (t) => {
  const { worker, pass, holds, queue } = crawlFor(t, { breaker: { failures: 2, cooldown: 1000, giveUpAfter: 3 } });
  const [a, b] = [worker(), worker()];
  const fail = ({ breakers }) => endOf(breakers.run('h', () => Promise.reject(statusFailure(500, 'h'))));
  const succeed = ({ breakers }) => endOf(breakers.run('h', async () => {}));
  const get = t.mock.method(queue.shared, 'get');
  assert.deepEqual([await succeed(a), get.mock.callCount()], ['ok', 1]);
  assert.deepEqual([await fail(a), await succeed(b), await fail(a), holds()], ['http-500', 'ok', 'http-500', []]);
  await Promise.all([fail(a), fail(b)]);
  assert.deepEqual([await succeed(a), await succeed(b), holds()], ['wait', 'wait', [['h', 1000]]]);
  pass(1000);
  // A trial that never reached the host says nothing of it.
  await endOf(a.breakers.run('h', () => Promise.reject(new JobPostponed(1))));
  assert.deepEqual(await Promise.all([fail(a), fail(b)]), ['http-500', 'wait']);
  pass(1000);
  assert.deepEqual([await fail(b), await succeed(a), await succeed(b)], ['http-500', 'host-down', 'host-down']);
  assert.deepEqual([await succeed(worker()), await succeed(a)], ['ok', 'ok']);
});

test('a time limit outlives the garbage collector, and leaves no listener behind', async () => {
  setFlagsFromString('--expose-gc');
  const lasting = new AbortController().signal;
  const limited = new LinkedAbort(lasting);
  const following = new LinkedAbort(lasting, AbortSignal.timeout(100));
  limited.setTimeLimit(100);
  const fired = Promise.all([limited, following].map(({ signal }) => once(signal, 'abort')));
  const keepAlive = setInterval(() => {}, 1000);
  await nextTurn();
  runInNewContext('gc')();
  await fired;
  clearInterval(keepAlive);
  for (const each of [limited, following]) each.release();
  assert.deepEqual(
    [limited.signal.reason.name, following.signal.reason.name, getEventListeners(lasting, 'abort')],
    ['TimeoutError', 'TimeoutError', []],
  );
});

test('downloads take the proxy that the browser takes', () => {
  const [chrome, firefox] = [{ launch: { browser: 'chrome' } }, { launch: { browser: 'firefox' } }] as const;
  const flags = (...args: string[]) => ({ launch: { args } });
  const web = { http_proxy: 'http://p:1', no_proxy: 'shop.test, *.star.test' };
  const cases: [source: object, environment: Record<string, string>, url: string, proxy: string | null][] = [
    [{ proxy: 'a:1', launch: { proxy: 'b:1' } }, web, 'http://shop.test', 'http://a'],
    [{ launch: { proxy: 'socks5://b' } }, web, 'http://localhost', 'socks5://b'],
    [flags('--proxy-server=socks5://c:1'), web, 'https://a.test', 'socks5://c'],
    [flags('--proxy-server=http=c:1;https=d:1'), {}, 'https://a.test', 'http://d'],
    [flags('--proxy-server=http=c:1'), {}, 'https://a.test', null],
    [flags('--proxy-server=c:1'), {}, 'http://127.0.0.1', null],
    [flags('--proxy-server=c:1', '--proxy-bypass-list=<-loopback>;*.a.test'), {}, 'http://127.0.0.1', 'http://c'],
    [flags('--proxy-server=c:1', '--proxy-bypass-list=<-loopback>;*.a.test'), {}, 'http://b.a.test', null],
    [flags('--no-proxy-server'), web, 'http://a.test', null],
    [{ endpoint: 'ws://127.0.0.1:1' }, { all_proxy: 'socks5://s' }, 'http://a.test', 'socks5://s'],
  ];
  if (process.platform === 'linux')
    for (const source of [chrome, firefox]) {
      const either = (inChrome: string | null, inFirefox: string | null) => (source === chrome ? inChrome : inFirefox);
      cases.push(
        [source, web, 'http://a.test', 'http://p'],
        [source, web, 'https://a.test', null],
        [source, web, 'http://127.0.0.1', null],
        [source, web, 'http://workshop.test', null],
        [source, web, 'http://a.star.test', either(null, 'http://p')],
        [source, { ...web, no_proxy: '*' }, 'http://a.test', null],
        [source, { HTTPS_PROXY: 'http://q:1/' }, 'https://a.test', 'http://q'],
        [source, { https_proxy: 'q:1' }, 'https://a.test', either('http://q', null)],
        [source, { ...web, all_proxy: 'http://r:1' }, 'http://a.test', either('http://r', 'http://p')],
      );
    }
  for (const [source, environment, url, expected] of cases) {
    const proxy = proxyFor(new URL(url), new BrowserPool({ sources: [source] }).networkPaths[0], environment);
    assert.equal(proxy && `${proxy.scheme}://${proxy.host}`, expected, JSON.stringify([source, environment, url]));
  }
  assert.ok(new BrowserPool({ sources: [flags('--ignore-certificate-errors')] }).acceptsInsecureCerts);
});

test("a dead proxy gives way to the next, and a proxy's own refusal is not the site's answer", async (t) => {
  const { worker } = crawlFor(t);
  const { origin } = await siteFor(t, { '/robots.txt': RULES });
  const proxy = await startProxy(origin, { ada: 'right' });
  t.after(() => proxy.close());
  const wrong = worker({ pool: { proxies: [proxy.server] } });
  assert.equal(await wrong.admit(`${origin}/private`), 'robots-unreachable');
  const lost = await siteFor(t, () => status(503, { 'x-squid-error': 'ERR_DNS_FAIL 0' }));
  const behindSquid = worker({ pool: { proxies: [lost.origin] }, resolve: () => [] });
  assert.equal(await behindSquid.admit('http://mistyped.test/'), 'robots-unreachable');
  const proxies = [new URL(await refusedUrl()).origin, proxy.server.replace('//', '//ada:right@')];
  assert.equal(await worker({ pool: { proxies } }).admit(`${origin}/private`), 'robots');
});

test("a site's headers and cookies go to that site, and to no host that it names", async (t) => {
  const given = { own: new Set(), other: new Set() };
  const noting = (name: string, pages) => (path: string) => (req, res) => {
    given[name].add(`${req.headers['x-key']} ${req.headers.cookie}`);
    if (path === '/robots.txt' && name === 'other' && !req.headers['x-key']) status(403)(req, res);
    else if (typeof pages[path] === 'function') pages[path](req, res);
    else res.end(pages[path]);
  };
  const other = await siteFor(t, noting('other', { '/robots.txt': RULES, '/map': 'http://a.test/listed' }));
  const elsewhere = `http://localhost:${other.port}`;
  const own = await siteFor(t, noting('own', { '/map': moved(`${elsewhere}/map`) }));
  const state = { cookies: [{ name: 'session', value: 's', domain: '127.0.0.1' }] };
  const { admit, read } = crawlFor(t, { pool: { page: { headers: { 'X-Key': 'k' }, state } } }).worker();
  for (const url of [own.origin, elsewhere]) assert.deepEqual(await read(`${url}/map`, own.origin), ['/listed']);
  assert.deepEqual(given, { own: new Set(['k session=s']), other: new Set(['undefined undefined']) });
  // Its pages do get the headers, so the refusal that a stranger got does not stand for them.
  assert.equal(await admit(`${elsewhere}/private`), 'robots');
});

test('a crawl works where only the proxy resolves names, waits for robots.txt, and stays public', async (t) => {
  let refusals = 3;
  const pages = {
    '/': linking('home', '/a', '/private', 'http://127.0.0.1:1/', 'http://inside.test/', 'http://a.localhost/'),
    '/a': linking('a'),
    '/post': linking('post'),
    '/sitemap.xml': '<rss><channel><item><link>http://shop.test/post</link></item></channel></rss>',
  };
  const site = await siteFor(t, (path) =>
    path !== '/robots.txt' ? pages[path] : refusals-- > 0 ? status(503) : RULES,
  );
  const proxy = await startProxy(site.origin);
  t.after(() => proxy.close());
  await using pool = new BrowserPool({ proxies: [proxy.server], isolation: 'shared' });
  const resolve = async (name: string) => (name === 'inside.test' ? ['10.0.0.1'] : Promise.reject(new Error('No DNS')));
  const options = { pool, resolve, scope: 'any', sitemaps: true, retries: 0, backoff: 10, rate: 1000 } as const;
  const crawler = new Crawler({ ...options, handler: ({ enqueue }) => enqueue() }).on('log', () => {});
  const { done, failures, skips } = await crawler.run('http://shop.test/');
  assert.deepEqual([done, failures, skips], [3, {}, { sitemap: 2, robots: 1, 'private-address': 3 }]);
  assert.deepEqual([proxy.usersOf('http://shop.test/robots.txt').length, proxy.usersOf('shop.test:80')], [4, []]);
});

test('the redirects of a sitemap are followed one turn at a time, and a loop of them ends', async (t) => {
  const { worker, pass, holds } = crawlFor(t);
  const robots = { '/robots.txt': 'User-agent: *\nCrawl-delay: 600' };
  const far = await siteFor(t, {
    ...robots,
    '/c': moved('/d/'),
    '/d/': '<urlset><url><loc>page</loc></url></urlset>',
    '/busy': status(429, { 'retry-after': '700' }),
  });
  const site = await siteFor(t, {
    ...robots,
    '/a': moved('/b'),
    '/b': moved(`${far.origin}/c`),
    '/loop': moved('/loop'),
    '/to-busy': moved(`${far.origin}/busy`),
  });
  const workers = [worker(), worker()];
  const readInTurns = async (path: string) => {
    for (let waits = 0; ; waits++, pass(600_000)) {
      const result = await workers[waits % 2].read(site.origin + path).catch((error) => error);
      if (!(result instanceof JobPostponed)) return [Array.isArray(result) ? result : causeOf(result), waits];
    }
  };
  assert.deepEqual(await readInTurns('/a'), [['/d/page'], 2]);
  assert.deepEqual([...site.paths(), ...far.paths()], ['/a', '/b', '/c', '/d/']);
  assert.deepEqual(await readInTurns('/loop'), ['redirect-loop', 10]);
  assert.deepEqual([await readInTurns('/to-busy'), holds()], [['rate-limit', 1], [[`127.0.0.1:${far.port}`, 700_000]]]);
});

async function entriesIn(content: string | Buffer, chunkBytes = Infinity, contentType?: string) {
  const bytes = Buffer.from(content);
  const chunks = async function* () {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  };
  const found: string[] = [];
  try {
    for await (const entries of parseSitemap('http://a.test/map', chunks(), contentType))
      found.push(...entries.map(({ url }) => decodeURI(new URL(url).pathname)));
  } catch (error) {
    found.push(causeOf(error));
  }
  return found;
}

const urlset = (...paths: string[]) =>
  `<urlset>${paths.map((path) => `<url><loc>http://a.test${path}</loc></url>`).join('')}</urlset>`;

test('every format of sitemap is read, in every encoding, after any noise, however it is cut', async () => {
  const formats = [
    urlset('/é', '/b'),
    '<s:urlset><s:url><s:loc>/é</s:loc><image:loc>/no</image:loc></s:url><s:url><s:loc><![CDATA[/b]]></s:loc></s:url></s:urlset>',
    'http://a.test/é\r\n\r\n http://a.test/b',
    `<rss><channel><link>/no</link><image><link>/no</link></image><item><guid>http://a.test/no</guid><link>/é</link><enclosure url="/no"/></item>
      <item><description>A<br>B</description><guid>http://a.test/b</guid></item><item><guid isPermaLink="false">http://a.test/no</guid></item></channel></rss>`,
    '<rdf:RDF><channel><link>/no</link></channel><item><link>/é</link></item><item rdf:about="http://a.test/b"/></rdf:RDF>',
    `<feed xml:base="/no/"><link href="/no"/><entry><link rel="self" href="/no"/><link href="../é"/><source><link href="/no"/></source></entry>
      <entry xml:base="/"><link rel="enclosure" href="/no"/><link rel="alternate" href="b"/></entry></feed>`,
  ];
  const noise = fc.constantFrom(
    '\n \n',
    '\ufeff\n',
    '<!-- <urlset> -->\n',
    '<?xml version="1.0"?><?xml-stylesheet href="a.xsl"?>\n',
    'Warning: 1 < 2 in /index.php on line 3\n',
    '<br />\n<b>Notice</b>: "x in <b>/index.php</b><br />\n',
  );
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const encodings = [
    (text: string) => Buffer.from(text),
    (text: string) => gzipSync(text),
    utf16,
    (text: string) => utf16(`\ufeff${text}`),
    (text: string) => utf16(text).swap16(),
    (text: string) => gzipSync(utf16(`\ufeff${text}`).swap16()),
  ];
  const inputs = [fc.constantFrom(...formats), fc.array(noise), fc.constantFrom(...encodings), fc.nat(99)] as const;
  const isRead = fc.asyncProperty(...inputs, async (format, before, encode, cut) =>
    assert.deepEqual(await entriesIn(encode(before.join('') + format), cut + 1), ['/é', '/b']),
  );
  await fc.assert(isRead, { seed: 1, numRuns: 150 });
  // Only what comes after the first 64 KiB reaches the reader in the pieces that it arrived in.
  for (const format of formats)
    for (const cut of [1, 7]) {
      const text = gzipSync(`${' '.repeat(65_536)}\n<!-- <rss> -->\n${format}`, { level: 0 });
      const chunks = async function* () {
        yield text.subarray(0, 65_560);
        for (let at = 65_560; at < text.length; at += cut) yield text.subarray(at, at + cut);
      };
      let count = 0;
      for await (const entries of parseSitemap('http://a.test/', chunks())) count += entries.length;
      assert.equal(count, 2);
    }
});

test("a sitemap's declared charset wins over the server's, and UTF-8 that is called Latin-1 is still read", async () => {
  const declaring = (name: string) => `Notice\n<?xml version="1.0" encoding="${name}"?>`;
  for (const [bytes, contentType, path] of [
    [declaring('ISO-8859-1') + urlset('/\xe9'), 'text/xml; charset=utf-8', '/é'],
    [declaring('Shift_JIS') + urlset('/\x83\x63'), undefined, '/ツ'],
    [declaring('UTF-16') + urlset('/\xc3\xa9'), undefined, '/é'],
    ['http://a.test/\xff', 'text/plain; charset=windows-1251', '/я'],
    [urlset('/\xc3\xa9'), 'text/xml; charset=iso-8859-1', '/é'],
  ])
    assert.deepEqual(await entriesIn(Buffer.from(bytes, 'latin1'), 5, contentType), [path]);
});

test('only a sitemap that is plainly empty may list nothing', async () => {
  for (const empty of ['<urlset/>', '<sitemapindex>\n</sitemapindex><p>Cached', '<rss><channel></channel></rss>'])
    assert.deepEqual(await entriesIn(empty), [], empty);
  for (const bad of [
    '',
    'Not found',
    '{"urls": []}',
    '<?xml version="1.0"?>',
    '<!doctype html><title>Sorry</title><pre>\nhttp://a.test/help\n</pre>',
    '<html><feed></feed></html>',
    '<Error><Code>AccessDenied</Code></Error>',
    '<urlset><url><link>/a</link></url></urlset>',
    '<feed><product><link>/a</link></product></feed>',
    '<urlset',
  ])
    assert.deepEqual(await entriesIn(bad), ['bad-sitemap'], bad);
  const whole = urlset('/a', '/bcd');
  assert.deepEqual(await entriesIn(whole.slice(0, whole.indexOf('cd'))), ['/a', 'bad-sitemap']);
  assert.equal((await entriesIn(gzipSync(whole).subarray(0, -12))).at(-1), 'bad-sitemap');
});
