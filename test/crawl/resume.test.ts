// What one run of a crawl leaves for the next, in both queues.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { after, before, describe, test } from 'node:test';
import { Crawler, type CrawlOptions, RedisQueue, SqliteQueue } from '../../packages/crawl/index.ts';
import { type Browser, BrowserPool, launch } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { eventually } from '../browser/support.ts';
import { folderFor, linking, siteFor, startRedis, tree } from './support.ts';

let redis: Awaited<ReturnType<typeof startRedis>>;
let browser: Browser;
let pool: BrowserPool;
let crawls = 0;
before(async () => {
  [redis, browser] = await Promise.all([startRedis(), launch(), build({ types: false })]);
  pool = new BrowserPool({ isolation: 'shared', sources: [{ endpoint: browser.endpoint }] });
});
after(async () => (await pool.close(), await browser.close(), redis.close()));

// It runs the built package, which starts sooner.
const POISONED_CRAWL = `
import { Crawler, RedisQueue, SqliteQueue } from ${JSON.stringify(new URL('../../dist/crawl.js', import.meta.url).href)};
const { file, redis, name, endpoint, urls } = JSON.parse(process.argv[1]);
const queue = file ? new SqliteQueue(file) : await RedisQueue.connect(redis, { name, lease: 400 });
const handler = ({ request }) => {
  if (!request.url.endsWith('/poison')) return;
  console.log(request.attempt);
  process.kill(process.pid, 'SIGKILL');
};
await new Crawler({ queue, handler, retries: 0, pool: { sources: [{ endpoint }] } }).run(urls);
await queue.close();`;

for (const store of ['SQLite', 'Redis']) {
  describe(store, () => {
    function crawlFor(t) {
      const place = { file: store === 'SQLite' && folderFor(t)('queue'), redis: redis.url, name: `crawl-${++crawls}` };
      const open = async () =>
        place.file ? new SqliteQueue(place.file) : RedisQueue.connect(redis.url, { name: place.name });
      async function run(urls, options: CrawlOptions = {}) {
        await using queue = await open();
        const crawler = new Crawler({ queue, pool, handler: ({ enqueue }) => enqueue(), ...options });
        const warnings: string[] = [];
        crawler.on('log', ({ message }) => message && warnings.push(message));
        return { ...(await crawler.run(urls)), warnings };
      }
      return { place, open, run };
    }

    test('a higher limit of depth and a higher rate apply, and no page is read twice', async (t) => {
      const site = await siteFor(t, tree(6));
      const { run } = crawlFor(t);
      assert.equal((await run(site.origin, { maxDepth: 0, rate: 0.001 })).done, 1);
      assert.equal((await run(site.origin, { maxDepth: 1 })).done, 4);
      const { done, warnings } = await run([]);
      assert.deepEqual([done, site.paths().length, warnings], [6, 6, []]);
    });

    test('links and start URLs are read by priority', async (t) => {
      const site = await siteFor(t, () => linking('Page', '/late', '/soon'));
      const handler = async ({ enqueue }) => (await enqueue('/soon', { priority: 5 }), enqueue());
      await crawlFor(t).run([`${site.origin}/second`, { url: site.origin, priority: 9 }], { handler, concurrency: 1 });
      assert.deepEqual(site.paths(), ['/', '/soon', '/second', '/late']);
    });

    test('a crawl whose start URLs were not all added is not finished without them', async (t) => {
      const site = await siteFor(t, tree(0));
      const { run } = crawlFor(t);
      const broken = (async function* () {
        yield site.origin;
        throw new Error('The list broke off.');
      })();
      await assert.rejects(run(broken), /broke off/);
      await assert.rejects(run([]), { name: 'QueueError', message: /before it had added all of its start URLs/ });
      const again = await run(site.origin);
      assert.deepEqual([again.failed, again.warnings.length, (await run([])).warnings], [1, 1, []]);
    });

    test('a crawl that is stopped at once has all of a short list, and resumes without it', async (t) => {
      const site = await siteFor(t, tree(0));
      const { open, run } = crawlFor(t);
      {
        await using queue = await open();
        const crawler = new Crawler({ queue, pool, handler() {} });
        await Promise.all([crawler.run(site.origin), crawler.stop()]);
      }
      const { state, failed, warnings } = await run([]);
      assert.deepEqual([state, failed, warnings], ['finished', 1, []]);
    });

    test('a page that kills its process is counted, and fails alone', async (t) => {
      const site = await siteFor(t, () => linking('Page'));
      const { place, open } = crawlFor(t);
      const urls = ['/a', '/poison', '/b', '/c'].map((path) => site.origin + path);
      const args = [
        '--input-type=module',
        '-e',
        POISONED_CRAWL,
        JSON.stringify({ ...place, endpoint: browser.endpoint, urls }),
      ];
      const runs: unknown[] = [];
      while (runs.length < 4)
        runs.push(
          await new Promise((resolve) =>
            execFile(process.execPath, args, (error, out) => resolve([error?.signal ?? error, out.trim()])),
          ),
        );
      assert.deepEqual(runs, [
        ['SIGKILL', '1'],
        ['SIGKILL', '2'],
        ['SIGKILL', '3'],
        [null, ''],
      ]);
      await using queue = await open();
      const letters = (await queue.deadLetters()).map(({ url, cause, attempts }) => [url, cause, attempts]);
      assert.deepEqual([(await queue.counts()).done, letters], [3, [[urls[1], 'killed-process', 3]]]);
    });

    if (store === 'Redis')
      test('a start URL that comes late keeps its label, though a page has linked to it meanwhile', async (t) => {
        const site = await siteFor(t, {
          '/': linking('Home', '/item', '/other'),
          '/item': linking('Item'),
          '/other': linking('Other'),
        });
        const { open, run } = crawlFor(t);
        await using watcher = await open();
        const list = (async function* () {
          yield site.origin;
          await eventually('the first page is done', async () => (await watcher.counts()).done === 1);
          yield { url: `${site.origin}/item`, label: 'item' };
        })();
        const labels = {};
        const handler = ({ request, enqueue }) => ((labels[new URL(request.url).pathname] = request.label), enqueue());
        await run(list, { handler });
        assert.deepEqual(labels, { '/': undefined, '/item': 'item', '/other': undefined });
      });
  });
}
