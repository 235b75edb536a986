// Resumes the crawls in test/data/crawl-46dfc7b, whose README lists what they hold.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import {
  type CrawlContext,
  Crawler,
  type CrawlQueue,
  JsonLinesSink,
  RedisQueue,
  SqliteQueue,
} from '../../packages/crawl/index.ts';
import { type Browser, launch } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { loadRedis } from '../data/crawl-46dfc7b/redis-dump.ts';
import { ARGUMENTS, BLOG, CART, LABELLED, PAGES, SHOP, startSites } from '../data/crawl-46dfc7b/site.ts';
import { folderFor, startRedis } from './support.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const DAY_MS = 86_400_000;

const DEAD_LETTERS = [
  { url: `${SHOP}/gone`, cause: 'http-404', error: `${SHOP}/gone answered with status 404.`, attempts: 1 },
  { url: `${SHOP}/lost`, cause: 'http-410', error: `${SHOP}/lost answered with status 410.`, attempts: 1 },
];
const FAILED = DEAD_LETTERS.map(({ url }) => url);
const READABLE = Object.keys(PAGES).filter((url) => !FAILED.includes(url));
const LEFT_TO_REQUEST = [
  ...['/flaky', '/slow', '/slow-target', '/behind-slow', '/offer'].map((path) => SHOP + path),
  ...['/item/1', '/item/2?utm_source=more', '/item/3'].map((path) => SHOP + path),
  ...['/back/1', '/back/2', '/draft'].map((path) => BLOG + path),
];
const SKIPS = { skipped: 3, skips: { duplicate: 1, 'no-content': 1, 'out-of-scope': 1 } };
const FAILURES = { failed: 2, failures: { 'http-404': 1, 'http-410': 1 } };

let sites: Awaited<ReturnType<typeof startSites>>;
let browser: Browser;
let statuses: Record<string, number> = {};
before(async () => {
  await build({ types: false });
  sites = await startSites((url) => statuses[url]);
  browser = await launch({ args: sites.chromeArgs });
});
after(async () => {
  await browser.close();
  sites.close();
});

/** A copy of a stored crawl. On Redis, it is as it would be `elapsedMs` after the kill. */
async function restore(t, name: 'sqlite' | 'redis', elapsedMs = 0) {
  const at = folderFor(t);
  cpSync(fileURLToPath(new URL(`../data/crawl-46dfc7b/${name}`, import.meta.url)), at(), { recursive: true });
  sites.requested.length = 0;
  const files = { out: at('out.jsonl'), ledger: at('out.jsonl.crawl/ledger.sqlite') };
  if (name === 'sqlite')
    return { ...files, flags: [], openQueue: async () => new SqliteQueue(at('out.jsonl.crawl/queue.sqlite')) };
  const server = await startRedis();
  t.after(server.close);
  const redis = new Redis(server.url);
  await loadRedis(redis, JSON.parse(readFileSync(at('keys.json'), 'utf8')), elapsedMs);
  redis.disconnect();
  return { ...files, flags: ['--queue', server.url], openQueue: () => RedisQueue.connect(server.url) };
}

function assertRead(out: string, pages: string[], requested: string[]) {
  const lines = readFileSync(out, 'utf8').trimEnd().split('\n');
  assert.deepEqual(lines.map((line) => JSON.parse(line).data.title).sort(), pages.toSorted());
  assert.deepEqual(sites.requested.splice(0).sort(), requested.toSorted());
}

for (const name of ['sqlite', 'redis'] as const) {
  test(`${name}: the same command resumes it days later, and retries its failures`, async (t) => {
    const { out, flags } = await restore(t, name, 3 * DAY_MS);
    const args = [COMMAND, ...ARGUMENTS, '--out', out, '--connect', browser.endpoint, ...flags];
    const { stderr } = await promisify(execFile)(process.execPath, [...args, '--retry-failed'], { timeout: 120_000 });
    assert.match(stderr, /19 done, 0 queued, 0 failed\. This run wrote 12 records/);
    assertRead(out, Object.keys(PAGES), [...LEFT_TO_REQUEST, ...FAILED]);
  });
}

for (const name of ['sqlite', 'redis'] as const) {
  test(`${name}: an update reads it all again, and each page ends with one record`, async (t) => {
    const { out, ledger, openQueue } = await restore(t, name, 3 * DAY_MS);
    statuses = { [`${SHOP}/about`]: 404, [`${BLOG}/post`]: 500 };
    t.after(() => (statuses = {}));
    await using queue = await openQueue();
    await using sink = new JsonLinesSink(out, { ledger });
    const handler = async ({ page, emit, enqueue }: CrawlContext) => (emit({ title: await page.title() }), enqueue());
    const pool = { sources: [{ endpoint: browser.endpoint }] };
    const options = { queue, sink, handler, pool, robots: false, retries: 0, update: true };
    const { update } = await new Crawler(options).run([SHOP, BLOG]);
    const titles = readFileSync(out, 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line).data.title);
    const earlier = [`${SHOP}/`, `${SHOP}/target`, SHOP + CART, `${SHOP}/more`, `${BLOG}/`, `${BLOG}/post`];
    assert.deepEqual(titles.slice(0, earlier.length).sort(), earlier.sort());
    assert.equal(new Set(titles).size, titles.length);
    const added = titles.length - earlier.length;
    assert.deepEqual(update, { added, changed: 0, removed: 1, unchanged: 5, kept: 1, keptUrls: [`${BLOG}/post`] });
    assert.ok(titles.includes(`${SHOP}/item/3`));
  });
}

for (const [name, workers, title] of [
  ['sqlite', 1, 'it resumes with its counts, labels, data, attempts and dead letters'],
  ['redis', 2, "so it does for two workers that open it together, while the dead worker's leases still stand"],
] as const) {
  test(`${name}: ${title}`, async (t) => {
    // The leases were for ten seconds.
    const { out, ledger, openQueue } = await restore(t, name, 8000);
    const queues: CrawlQueue[] = await Promise.all(Array.from({ length: workers }, () => openQueue()));
    await using open = { [Symbol.asyncDispose]: async () => void (await Promise.all(queues.map((q) => q.close()))) };
    await using sink = new JsonLinesSink(out, { ledger });
    const handled = new Map<string, CrawlContext['request']>();
    const handler = async ({ page, request, emit, enqueue }: CrawlContext) => {
      handled.set(request.url, request);
      emit({ title: await page.title() });
      await enqueue();
    };
    const options = { sink, handler, robots: false, pool: { sources: [{ endpoint: browser.endpoint }] } };
    const crawl = () => Promise.all(queues.map((queue) => new Crawler({ ...options, queue }).run([SHOP, BLOG])));
    const [queue] = queues;

    const { queued, active, ...ended } = await queue.counts();
    assert.deepEqual([queued + active, ended], [9, { done: 7, ...FAILURES, ...SKIPS }]);

    for (const { state, done } of await crawl()) assert.deepEqual([state, done], ['finished', 17]);
    assertRead(out, READABLE, LEFT_TO_REQUEST);
    assert.deepEqual(await queue.counts(), { queued: 0, active: 0, done: 17, ...FAILURES, ...SKIPS });
    for (const given of LABELLED.waiting) assert.deepEqual(handled.get(given.url), { ...given, depth: 0, attempt: 1 });
    assert.equal(handled.get(`${SHOP}/flaky`)?.attempt, 2);
    assert.equal(handled.get(`${SHOP}/item/3`)?.depth, 2);
    const letters = await queue.deadLetters();
    assert.deepEqual(
      letters.sort((a, b) => a.url.localeCompare(b.url)),
      DEAD_LETTERS,
    );

    assert.equal(await queue.requeue(), 2);
    await crawl();
    assertRead(out, Object.keys(PAGES), FAILED);
    assert.deepEqual(handled.get(LABELLED.failed.url), { ...LABELLED.failed, depth: 0, attempt: 1 });
    assert.deepEqual(await queue.counts(), { queued: 0, active: 0, done: 19, failed: 0, failures: {}, ...SKIPS });
  });
}
