// What a crawl does about its Redis, and about other workers. Where no page is needed, robots.txt forbids every URL.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, afterEach, before, test } from 'node:test';
import { Redis } from 'ioredis';
import { Crawler, type CrawlOptions, type LogEntry, RedisQueue } from '../../packages/crawl/index.ts';
import { eventually } from '../browser/support.ts';
import { refusedUrl } from '../support/site.ts';
import { startFaultyRedis } from './faults/redis.ts';
import { folderFor, startRedis } from './support.ts';

let server: Awaited<ReturnType<typeof startRedis>>;
let admin: Redis;
before(async () => {
  server = await startRedis();
  admin = new Redis(server.url);
});
afterEach(() => admin.config('SET', 'maxmemory', 0).then(() => admin.flushall()));
after(() => (admin.disconnect(), server.close()));

const LOST = { name: 'QueueError', message: /has lost all or part of the crawl "crawl"/ };
const urls = (count: number, host = '127.0.0.1') => Array.from({ length: count }, (_, n) => `http://${host}/${n}`);
const requests = (list: string[]) => list.map((url) => ({ key: url, url, depth: 0 }));
const usedBytes = async () => Number(/used_memory:(\d+)/.exec(await admin.info('memory'))![1]);

function crawlerOn(queue: RedisQueue, options: CrawlOptions = {}) {
  const fetch = async () => new Response('User-agent: *\nDisallow: /');
  const crawler = new Crawler({ queue, fetch, handler() {}, ...options });
  const log: LogEntry[] = [];
  crawler.on('log', (entry) => log.push(entry));
  return { crawler, log, warnings: () => log.flatMap(({ message }) => message ?? []) };
}

test('a long backlog is compact, is not in BullMQ, holds up no other host, and is cleared from a full Redis', async () => {
  await using queue = await RedisQueue.connect(server.url);
  await using neighbour = await RedisQueue.connect(server.url, { name: 'crawl.2' });
  await neighbour.add(requests(urls(1)));
  const before = await usedBytes();
  const root = 'https://www.big-shop.example';
  const links = urls(20_000).map((_, n) => `${root}/catalogue/lighting/floor-lamps/heron-floor-lamp-${n}?colour=brass`);
  await queue.add(links.map((url) => ({ key: url, url, depth: 3, root, publicOnly: true })));
  assert.ok((await usedBytes()) - before < 300 * links.length);
  await queue.add(requests(urls(1, 'small.example')));
  const hosts = [(await queue.claim(Infinity))?.host, (await queue.claim(Infinity))?.host];
  assert.deepEqual(hosts, ['www.big-shop.example', 'small.example']);
  assert.ok((await admin.dbsize()) < 40);

  await admin.config('SET', 'maxmemory', 1);
  await assert.rejects(queue.add(requests(urls(1))), { name: 'QueueError', message: /OOM/ });
  await using fresh = await RedisQueue.connect(server.url);
  await fresh.clear();
  assert.deepEqual(await admin.keys('dragline-crawl:crawl:1:*'), []);
  assert.deepEqual([(await queue.counts()).queued, (await neighbour.counts()).queued], [0, 1]);
});

test('a Redis that has lost everything fails the crawl, even if another worker has begun it again', async () => {
  await using queue = await RedisQueue.connect(server.url);
  const { crawler } = crawlerOn(queue, { keepAlive: true });
  const ended = assert.rejects(crawler.run(urls(3)), LOST);
  await eventually('all are skipped', async () => (await crawler.status()).skipped === 3);
  await admin.flushall();
  await using other = await RedisQueue.connect(server.url);
  await ended;
  assert.equal((await other.counts()).queued, 0);
});

test('a Redis that goes back to a snapshot fails the worker whose URLs it lost', async () => {
  await using queue = await RedisQueue.connect(server.url);
  await queue.add(requests(urls(1)));
  const keys = await admin.keys('*');
  const snapshot = await Promise.all(keys.map((key) => admin.dumpBuffer(key)));
  await queue.add(requests(urls(2)));
  await admin.flushall();
  await Promise.all(keys.map((key, at) => admin.restore(key, 0, snapshot[at])));
  await assert.rejects(queue.counts(), LOST);
  await using resumed = await RedisQueue.connect(server.url);
  assert.equal(await resumed.add(requests(urls(2))), 1);
});

for (const key of ['backlog:0:127.0.0.1', 'ready', 'hosts', 'states', 'tallies'])
  test(`a crawl whose key ${key} was evicted fails, and neither finishes nor hangs`, async () => {
    await using queue = await RedisQueue.connect(server.url);
    const { crawler } = crawlerOn(queue);
    await crawlerOn(queue).crawler.run();
    await queue.add(requests(urls(3)));
    assert.equal(await admin.del(`dragline-crawl:crawl:1:${key}`), 1);
    await assert.rejects(crawler.run(), LOST);
  });

test('a Redis that may evict keys gets a warning, and a Cluster is refused', async (t) => {
  for (const policy of ['volatile-lru', 'noeviction']) {
    await admin.config('SET', 'maxmemory-policy', policy);
    await using queue = await RedisQueue.connect(server.url);
    const { crawler, warnings } = crawlerOn(queue);
    await crawler.run();
    assert.match(warnings().join(), policy === 'noeviction' ? /^$/ : /volatile-lru, so it may evict keys/);
  }
  const file = folderFor(t)('nodes.conf');
  // Its second port would otherwise be 10,000 above the first, which may be none.
  const { port } = new URL(await refusedUrl());
  const cluster = await startRedis('--cluster-enabled', 'yes', '--cluster-config-file', file, '--cluster-port', port);
  t.after(cluster.close);
  await assert.rejects(RedisQueue.connect(cluster.url), { name: 'QueueError', message: /Cluster is not supported/ });
});

test('a worker whose queue is cleared says so, and stays for the new crawl', async () => {
  await using one = await RedisQueue.connect(server.url);
  await using two = await RedisQueue.connect(server.url);
  await one.add(requests(urls(1)));
  await one.hold('127.0.0.1', 3_600_000);
  const { crawler, warnings } = crawlerOn(one);
  const running = crawler.run();
  await eventually('it has begun', () => two.recall('id for workers'));
  await two.clear();
  await eventually('it has noticed', () => /cleared the queue/.test(warnings().join()));
  await two.add(requests(urls(2)));
  await eventually('it has done the new URLs', async () => (await two.counts()).skipped === 2);
  await Promise.all([crawler.stop(), running]);
});

test('an outage pauses a crawl, which says so, answers for itself, and goes on', async () => {
  await using redis = await startFaultyRedis();
  await using queue = await RedisQueue.connect((await redis.proxy()).url);
  const { crawler, warnings } = crawlerOn(queue);
  const running = crawler.run(urls(40));
  await once(crawler, 'log');
  redis.crash(Infinity);
  await eventually('it has noticed', () => warnings().length > 0);
  assert.deepEqual([(await crawler.status()).state, (await crawler.healthCheck()).ok], ['paused', false]);
  await redis.recover();
  const { state, skipped } = await running;
  assert.deepEqual([state, skipped], ['finished', 40]);
  assert.match(warnings().join(), /out of reach.*is back/);
});

test("a crawl's call outlasts minutes of silence, and any other call fails after 15 seconds", async (t) => {
  await using crawling = await RedisQueue.connect(server.url);
  await using idle = await RedisQueue.connect(server.url);
  crawling.observe({ signal: new AbortController().signal, warn() {}, onOutage() {} });
  t.mock.timers.enable({ apis: ['setTimeout'] });
  // No answer can arrive between these lines, so to the calls Redis is silent for as long as the clock is moved.
  const calls = [crawling.remember('n', 'a'), idle.remember('n', 'a')];
  t.mock.timers.tick(590_000);
  t.mock.timers.reset();
  await assert.rejects(calls[1], { name: 'QueueError', message: /did not answer for 15000 ms/ });
  assert.equal(await calls[0], 'a');
});

/** A list of 3,000 URLs that stops after 1,500 until it is let go on, and counts those that are read. */
function slowList() {
  const list = { read: 0, goOn: () => {}, urls: undefined as unknown as AsyncGenerator<string> };
  const gate = new Promise<void>((resolve) => (list.goOn = resolve));
  list.urls = (async function* () {
    for (const url of urls(3000)) {
      if (list.read++ === 1500) await gate;
      yield url;
    }
  })();
  return list;
}

test('one worker adds a list while the others work, and another takes over if it stops', async () => {
  await using one = await RedisQueue.connect(server.url);
  await using two = await RedisQueue.connect(server.url);
  const [first, second, third] = [crawlerOn(one), crawlerOn(two), crawlerOn(two)];
  const lists = [slowList(), slowList(), slowList()];
  for (const list of lists.slice(1)) list.goOn();
  first.crawler.pause();
  const firstRun = first.crawler.run(lists[0].urls, { listId: 'shop' });
  await eventually('the first has added some', async () => (await one.counts()).queued >= 1000);
  const secondRun = second.crawler.run(lists[1].urls, { listId: 'shop' });
  await eventually('the second has begun on them', async () => (await two.counts()).skipped > 0);
  second.crawler.pause();
  await eventually('it has read the start of its list', () => lists[1].read >= 1000);
  assert.ok(lists[1].read < 3000);

  await first.crawler.stop({ timeout: 0 });
  assert.equal((await firstRun).state, 'stopped');
  await eventually('the list is whole', async () => (await two.shared.get('start lists')) === null);
  await second.crawler.stop();
  const { queued, skipped } = await secondRun;
  assert.equal(queued + skipped, 3000);

  await one.hold('127.0.0.1', 3_600_000);
  const thirdRun = third.crawler.run(lists[2].urls, { listId: 'shop' });
  await eventually(
    'the third has closed its list',
    async () => lists[2].read >= 1000 && (await two.shared.get('start lists')) === null,
  );
  await third.crawler.stop();
  await thirdRun;
  assert.ok(lists[2].read < 3000);
});
