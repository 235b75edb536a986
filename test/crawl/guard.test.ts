import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, test } from 'node:test';
import { BusyEndpointError, DisconnectedError } from '../../packages/base/index.ts';
import { Crawler, type CrawlOptions, SqliteQueue } from '../../packages/crawl/index.ts';
import { RedirectTurns } from '../../packages/crawl/loaders/redirect-turns.ts';
import { JobPostponed } from '../../packages/crawl/model/job-errors.ts';
import { BrowserPool, launch } from '../../packages/index.ts';
import { BusyPeriod } from '../../packages/pool/busy-period.ts';
import { gateway } from '../browser/support.ts';
import { refusedUrl } from '../support/site.ts';
import { linking, siteFor, status } from './support.ts';

const chrome = await launch({ browser: 'chrome' });
const { endpoint } = chrome;
const pool = new BrowserPool({ isolation: 'shared', sources: [{ endpoint }] });
after(() => pool.close().finally(() => chrome.close()));

function crawlerFor(options: CrawlOptions = {}) {
  const crawler = new Crawler({ pool, handler() {}, retries: 0, backoff: 1, ...options });
  const log: any[] = [];
  crawler.on('log', (entry) => log.push(entry));
  const warnings = () => log.filter(({ event }) => event === 'warning').map(({ message }) => message);
  const warned = () => new Promise((resolve) => crawler.on('log', ({ event }) => event === 'warning' && resolve(null)));
  return { crawler, log, warnings, warned };
}
const moved = (location: string) => status(302, { location });

test('a popup keeps to robots.txt, exclude and public addresses, and one that is allowed can be read', async (t) => {
  const inside = await siteFor(t, () => linking('Inside'));
  const targets = ['/private', '/hop', `${inside.origin}/`, '/fine'];
  const site = await siteFor(t, {
    '/': targets.map((url) => `<a href="${url}" target="_blank">open</a>`).join(' '),
    '/robots.txt': 'User-agent: *\nDisallow: /private',
    '/hop': moved('/excluded'),
    '/fine': linking('Fine'),
  });
  const read: string[] = [];
  const { crawler, warnings } = crawlerFor({
    exclude: '/excluded',
    resolve: () => ['203.0.113.7'],
    async handler({ page }) {
      for (const url of targets) {
        const [popup] = await Promise.all([page.waitForPopup(), page.click(`[href="${url}"]`)]);
        read.push(
          await popup.content().then(
            () => popup.title(),
            ({ name }) => name,
          ),
        );
      }
    },
  });
  assert.equal((await crawler.run(`http://localhost:${site.port}/`)).done, 1);
  assert.deepEqual(read, ['NavigationError', 'NavigationError', 'NavigationError', 'Fine']);
  assert.deepEqual([site.paths(), inside.hits], [['/', '/hop', '/fine'], []]);
  assert.match(warnings().join(), /robots.txt forbids it.*it is excluded.*it is a private address/);
});

test('a service worker that is allowed to run gives its content, and takes no redirect past robots.txt', async (t) => {
  const worker = `oninstall = () => skipWaiting(); onactivate = (event) => event.waitUntil(clients.claim());
    onfetch = (event) => event.respondWith(event.request.url.endsWith('/who') ? new Response('Worker') : fetch(event.request))`;
  const site = await siteFor(t, {
    '/': `<a href="/go">next</a><script>navigator.serviceWorker.register('/sw.js');
      navigator.serviceWorker.oncontrollerchange = async () => document.title = await (await fetch('/who')).text()</script>`,
    '/sw.js': (_req, res) => res.writeHead(200, { 'content-type': 'text/javascript' }).end(worker),
    '/robots.txt': 'User-agent: *\nDisallow: /private\nDisallow: /sw.js',
    '/go': moved('/private'),
  });
  const { crawler } = crawlerFor({
    pool: { sources: [{ endpoint }], page: { serviceWorkers: 'allow' } },
    handler: ({ page, enqueue }) => page.waitForFunction(`document.title === 'Worker'`).then(() => enqueue()),
  });
  const { done, skips } = await crawler.run(site.origin);
  assert.deepEqual([done, skips, site.paths().includes('/private')], [1, { robots: 1 }, false]);
});

test('behind a redirect, a rate limit and the breaker hold the host that answered', async (t) => {
  const answers = [status(429, { 'retry-after': '0' }), status(429), status(500), linking('There')];
  const there = await siteFor(t, (path) => (path === '/' ? answers.shift() : undefined));
  const first = await siteFor(t, { '/': moved(there.origin) });
  await using queue = new SqliteQueue();
  const hold = t.mock.method(queue, 'hold');
  const { crawler, log } = crawlerFor({ queue, retries: 3, breaker: { failures: 3, cooldown: 1 } });
  assert.equal((await crawler.run(first.origin)).done, 1);
  const { host } = new URL(there.origin);
  assert.deepEqual(
    hold.mock.calls.map((call) => call.arguments[0]),
    [host, host, host],
  );
  assert.deepEqual(
    log.filter(({ event }) => event === 'circuit-open').map((entry) => entry.host),
    [host],
  );
});

test('redirects that come back to a slow host end', async (t) => {
  const other = await siteFor(t, (path) => (path === '/' ? moved(`${slow.origin}/back`) : undefined));
  const slow = await siteFor(t, {
    '/robots.txt': 'User-agent: *\nCrawl-delay: 600',
    '/': moved(other.origin),
    '/back': linking('Back'),
  });
  assert.equal((await crawlerFor().crawler.run(slow.origin)).done, 1);
});

test('a page that a redirect postponed is not asked for before that host is ready, nor for ever', async () => {
  const [url, pace] = [new URL('http://first.example/'), { gap: 0, concurrency: 1 }];
  const ready = new Set([url.host]);
  const turns = new RedirectTurns({
    awaitTurn: (host) => (ready.has(host) ? Promise.resolve() : Promise.reject(new JobPostponed(5000))),
  });
  await assert.rejects((await turns.begin(url, pace)).take('slow.example', pace), JobPostponed);
  await assert.rejects(turns.begin(url, pace), JobPostponed);
  ready.add('slow.example');
  const load = await turns.begin(url, pace);
  ready.delete('slow.example');
  await load.take('slow.example', pace);
  load.end();

  const toNewHost = async (n: number) => {
    await (await turns.begin(url, pace)).take(`${n}.example`, pace).finally(() => ready.add(`${n}.example`));
  };
  for (let n = 0; n < 10; n++) await assert.rejects(toNewHost(n), JobPostponed);
  await assert.rejects(toNewHost(10), { kind: 'redirect-postponed' });
});

test('a crawl waits for a busy hosted browser, at its start and when it is replaced, and loses no attempt', async (t) => {
  const site = await siteFor(t, () => linking('Page'));
  const answers = [429, undefined, 503];
  using service = await gateway(endpoint, () => answers.shift());
  const sources = [{ endpoint: service.socket }];
  const { crawler, log, warnings } = crawlerFor({ concurrency: 1, pool: { sources, retire: { afterPages: 1 } } });
  const { done, failed } = await crawler.run([`${site.origin}/1`, `${site.origin}/2`]);
  assert.deepEqual([done, failed], [2, 0]);
  assert.deepEqual(
    log.filter(({ event }) => event === 'done').map(({ attempt }) => attempt),
    [1, 1],
  );
  assert.deepEqual(
    warnings().map((message) => /is busy.*HTTP (\d+)/.exec(message)?.[1]),
    ['429', '503'],
  );
});

test('the wait for a busy browser ends with stop() or busyTimeout, and other refusals are not waited for', async (t) => {
  const site = await siteFor(t, () => linking('Page'));
  const busy = status(429, { 'retry-after': '200' });
  const ready = (_req, res) => res.end('{"value":{"ready":true}}');
  const [service, grid, locked] = [
    await siteFor(t, () => busy),
    await siteFor(t, { '/status': ready, '/session': busy }),
    await siteFor(t, () => status(401)),
  ];
  for (const address of [service.origin, `ws://127.0.0.1:${service.port}/browser`, grid.origin]) {
    await using own = new BrowserPool({ sources: [{ endpoint: address }] });
    const { crawler, warned } = crawlerFor({ pool: own });
    const running = crawler.run(site.origin);
    const [[{ retryIn, isBusy }]] = await Promise.all([once(own, 'launchfailed'), warned()]);
    await crawler.stop({ timeout: 3_600_000 });
    const { state, queued } = await running;
    assert.deepEqual([retryIn, isBusy, state, queued], [200_000, true, 'stopped', 1]);
  }
  const run = (source) => crawlerFor({ pool: { sources: [source] } }).crawler.run(site.origin);
  await assert.rejects(run({ endpoint: service.origin, busyTimeout: 60_000 }), /HTTP 429.*200 s.*at most 60 s/);
  await assert.rejects(run({ endpoint: locked.origin }), /HTTP 401/);
  await assert.rejects(run({ endpoint: await refusedUrl() }), /ECONNREFUSED/);
});

test('a busy period outlasts dropped connections, and ends at its limit or at a refusal', () => {
  const [busy, dropped] = [new BusyEndpointError('Busy.', null), new DisconnectedError('Dropped.')];
  const period = new BusyPeriod(1000);
  const fail = (error: unknown, now: number) => {
    const { isBusy, retryIn } = period.onFailure(error, 500, now);
    return isBusy && retryIn;
  };
  assert.deepEqual([fail(dropped, 0), fail(busy, 0), fail(dropped, 800), fail(busy, 1000)], [false, 500, 200, false]);
  const refusal = new DisconnectedError('Wrong token.', { retryable: false });
  assert.deepEqual([fail(busy, 100_000), fail(refusal, 100_100)], [500, false]);
});
