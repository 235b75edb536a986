import assert from 'node:assert/strict';
import { copyFileSync, existsSync, writeFileSync } from 'node:fs';
import { after, before, describe, test } from 'node:test';
import fc from 'fast-check';
import Database from 'libsql';
import { type CrawlQueue, type Job, RedisQueue, SqliteQueue } from '../../packages/crawl/index.ts';
import { eventually } from '../browser/support.ts';
import { refusedUrl } from '../support/site.ts';
import { folderFor, startRedis } from './support.ts';

let redis: Awaited<ReturnType<typeof startRedis>>;
let crawls = 0;
before(async () => void (redis = await startRedis()));
after(() => redis.close());

const FREE = { gap: 0, concurrency: Infinity };
const request = (name: string, host = 'a.example') => ({
  key: `http://${host}/${name}`,
  url: `http://${host}/${name}`,
  depth: 0,
});
async function next(queue: CrawlQueue, maxPages = Infinity) {
  let job: Job | null = null;
  await eventually('a job', async () => (job = await queue.claim(maxPages)));
  return job! as Job;
}

const FAILED = { state: 'failed', cause: 'http-500', error: '","cause":"\ud800' } as const;
/** Does all that can be claimed now, and gives the order. */
async function drain(queue: CrawlQueue) {
  const names: string[] = [];
  for (let job; (job = await queue.claim(Infinity)); await queue.settle(job, { state: 'done' }))
    names.push(job.request.url.replace('http://', ''));
  return names;
}

const BACK_ENDS: Record<string, () => Promise<CrawlQueue>> = {
  SQLite: async () => new SqliteQueue(),
  Redis: () => RedisQueue.connect(redis.url, { name: `crawl-${++crawls}` }),
};

for (const [name, open] of Object.entries(BACK_ENDS)) {
  describe(name, () => {
    test('a key is taken once, in order, with its data', async () => {
      await using queue = await open();
      const first = {
        ...request('1'),
        url: 'http://a.example/1?utm_source=x',
        label: 'item',
        data: { name: 'Zoë\0"' },
      };
      assert.equal(await queue.add([first, request('2'), request('1')]), 2);
      const job = await next(queue);
      assert.deepEqual(job, { request: first, host: 'a.example', attempt: 1 });
      await queue.settle(job, { state: 'done' });
      assert.equal(await queue.add([request('1'), request('2')]), 0);
      await queue.settle(await next(queue), { state: 'skipped', cause: 'robots' });
      assert.equal(await queue.claim(Infinity), null);
      assert.deepEqual(await queue.counts(), {
        queued: 0,
        active: 0,
        done: 1,
        failed: 0,
        skipped: 1,
        failures: {},
        skips: { robots: 1 },
      });
    });

    test('a retry waits, and a dead letter can be shown and queued again', async () => {
      await using queue = await open();
      await queue.add([request('1')]);
      const failedAt = Date.now();
      await queue.settle(await next(queue), { state: 'queued', delay: 200, isAttempt: true });
      const second = await next(queue);
      assert.ok(second.attempt === 2 && Date.now() - failedAt >= 200);
      await queue.settle(second, { state: 'failed', cause: 'http-500', error: 'Broken' });
      assert.deepEqual(await queue.deadLetters(), [
        { url: 'http://a.example/1', cause: 'http-500', error: 'Broken', attempts: 2 },
      ]);
      assert.deepEqual((await queue.counts()).failures, { 'http-500': 1 });
      assert.equal(await queue.requeue(), 1);
      assert.equal((await next(queue)).attempt, 1);
      assert.deepEqual([(await queue.counts()).failed, await queue.deadLetters()], [0, []]);
    });

    test('a slow, held or full host does not hold up another', async () => {
      await using queue = await open();
      await queue.add([
        request('1', 'slow'),
        request('1', 'held'),
        request('1', 'full'),
        request('2', 'full'),
        request('1', 'free'),
      ]);
      assert.equal(await queue.takeTurn('slow', { gap: 60_000, concurrency: 5 }), 0);
      assert.ok((await queue.takeTurn('slow', { gap: 60_000, concurrency: 5 })) > 30_000);
      await queue.hold('held', 60_000);
      assert.deepEqual([(await next(queue)).host, (await next(queue)).host].sort(), ['free', 'full']);
      assert.equal(await queue.claim(Infinity), null);
    });

    test('the page limit counts what is done and what is under way', async () => {
      await using queue = await open();
      await queue.add(['1', '2', '3', '4'].map((each) => request(each)));
      await queue.takeTurn('a.example', FREE);
      const [first, second] = [await next(queue, 2), await next(queue, 2)];
      assert.equal(await queue.claim(2), null);
      await queue.settle(first, { state: 'done' });
      await queue.settle(second, { state: 'failed', cause: 'dns', error: '' });
      await next(queue, 2);
      assert.equal(await queue.claim(2), null);
    });

    test('a higher priority goes first, in a host and among hosts, and outlasts a retry and a requeue', async () => {
      await using queue = await open();
      const priorities = { 'a/1': 0, 'a/2': -1, 'a/3': 0.5, 'b/4': 0.25, 'b/5': 1e9, 'a/6': 0.5, 'b/7': -2 };
      const requests = Object.entries(priorities).map(([name, priority]) => ({
        ...request(name[2], name[0]),
        priority,
      }));
      await queue.add(requests);
      for (const outcome of [{ state: 'queued', delay: 0, isAttempt: true }, FAILED] as const)
        await queue.settle(await next(queue), outcome);
      await queue.requeue();
      assert.deepEqual(await drain(queue), ['b/5', 'a/3', 'a/6', 'b/4', 'a/1', 'a/2', 'b/7']);
    });

    test('a request comes back as it went in', async () => {
      await using queue = await open();
      const text = fc.string({ unit: 'binary' });
      const optional = {
        root: fc.webUrl(),
        publicOnly: fc.boolean(),
        label: text,
        data: fc.jsonValue(),
        priority: fc.integer(),
      };
      const fields = fc.record(
        { url: fc.webUrl(), end: text, depth: fc.nat(), ...optional },
        { requiredKeys: ['url', 'end', 'depth'] },
      );
      const requests = fc.sample(fields, { seed: 13, numRuns: 60 }).map(({ end, ...rest }, n) => {
        const url = new URL(`${rest.url}/${n}`).href;
        return JSON.parse(
          JSON.stringify({ ...rest, url, key: n % 2 ? url : `${url.slice(0, n)}${n} ${encodeURI(end)}` }),
        );
      });
      assert.equal(await queue.add(requests), requests.length);
      for (let left = requests.length; left > 0; left--) {
        const job = await next(queue);
        assert.deepEqual(
          job.request,
          requests.find(({ key }) => key === job.request.key),
        );
        await queue.settle(job, FAILED);
      }
      assert.equal(await queue.requeue(), requests.length);
    });

    test("a new pace applies at once, and a host's hold stays", async () => {
      await using queue = await open();
      await queue.add([request('1', 'slow'), request('1', 'held')]);
      await queue.takeTurn('slow', { gap: 3_600_000, concurrency: 1 });
      await queue.hold('held', 3_600_000);
      assert.equal(await queue.claim(Infinity), null);
      await queue.forgetPaces!();
      assert.deepEqual([(await next(queue)).host, await queue.claim(Infinity)], ['slow', null]);
      assert.equal(await queue.takeTurn('slow', FREE), 0);
      assert.ok((await queue.takeTurn('held', FREE)) > 3_000_000);
    });

    test('deferred links wait for a limit that admits them, and are kept up to a number', async () => {
      await using queue = await open();
      const at = (depth: number, name: string) => ({ ...request(name, 'a'), depth });
      await queue.add([at(0, 'seen')]);
      assert.equal(await queue.defer!([at(3, 'deep'), at(3, 'near'), at(2, 'seen')], 3), true);
      assert.equal(await queue.defer!([at(2, 'near'), at(2, 'also')], Infinity), true);
      assert.deepEqual([await queue.defer!([at(3, 'deep')], 1), await queue.defer!([at(3, 'more')], 1)], [true, false]);
      assert.deepEqual([await queue.addDeferred!(1), await queue.addDeferred!(2)], [0, 2]);
      assert.deepEqual((await drain(queue)).sort(), ['a/also', 'a/near', 'a/seen']);
      assert.deepEqual([await queue.addDeferred!(Infinity), await drain(queue)], [1, ['a/deep']]);
    });

    test('a shared value changes only from what was expected, and a requeue forgets those of trouble', async () => {
      await using queue = await open();
      const shared = queue.shared!;
      const swaps = [await shared.swap('n', null, '', Infinity), await shared.swap('n', null, 'b', 60_000)];
      await shared.swap('trouble a', null, 'down', 60_000);
      await shared.swap('brief', null, 'x', 1);
      await eventually('it expires', async () => (await shared.get('brief')) === null);
      await queue.requeue();
      assert.deepEqual([swaps, await shared.get('n'), await shared.get('trouble a')], [[true, false], '', null]);
      await queue.clear();
      assert.equal(await shared.get('n'), null);
    });

    test("a redirect's target belongs to the first that reaches it; notes stand until cleared", async () => {
      await using queue = await open();
      await queue.add([request('1'), request('1', 'b')]);
      const [first, second] = [await next(queue), await next(queue)];
      const { key } = request('target');
      assert.deepEqual(
        [await queue.reserve(first, key), await queue.reserve(first, key), await queue.reserve(second, key)],
        [true, true, false],
      );
      assert.equal(await queue.add([request('target')]), 0);
      assert.deepEqual([await queue.remember('n', 'a'), await queue.remember('n', 'b')], ['a', 'a']);
      await queue.clear();
      assert.deepEqual([await queue.remember('n', 'b'), await queue.add([request('1')])], ['b', 1]);
    });
  });
}

test('SQLite: one process at a time, and what was under way comes first in the next', async (t) => {
  const file = folderFor(t)('queue.sqlite');
  const first = new SqliteQueue(file);
  await first.add([request('1'), request('2', 'b')]);
  const job = await next(first);
  assert.throws(() => new SqliteQueue(file), /Another crawl/);
  await first.close();
  await using second = new SqliteQueue(file);
  assert.deepEqual([(await second.counts()).queued, await second.claim(1), await second.claim(1)], [2, job, null]);
});

test('SQLite: a file of format 1 opens whole; a newer one, or another kind, is refused', async (t) => {
  const at = folderFor(t);
  copyFileSync(new URL('../data/queue-v1.sqlite', import.meta.url), at('old'));
  const old = new SqliteQueue(at('old'));
  assert.deepEqual([(await old.counts()).done, (await old.deadLetters())[0].cause], [1, 'http-404']);
  assert.deepEqual((await next(old)).request, { ...request('3'), label: 'item', data: { id: 3 } });
  await old.close();
  new Database(at('old')).exec('PRAGMA user_version = 3');
  assert.throws(() => new SqliteQueue(at('old')), /format 3/);
  writeFileSync(at('text'), 'Notes on herons. '.repeat(100));
  assert.throws(() => new SqliteQueue(at('text')), { name: 'QueueError' });
});

test('Redis: the job of a worker that leaves or dies is taken over, and a server that is down is an error', async () => {
  const join = () => RedisQueue.connect(redis.url, { name: 'shared', lease: 400 });
  await using leaving = await join();
  await using dying = await join();
  await using living = await join();
  await leaving.add([request('1')]);
  const job = await next(leaving);
  await leaving.close();
  assert.deepEqual(await next(dying), job);
  (dying as any).connection.close();
  assert.deepEqual(await next(living), { ...job, attempt: 2, interruptions: 1 });
  await assert.rejects(RedisQueue.connect((await refusedUrl()).replace('http', 'redis')), /Cannot reach Redis/);
});

test("Redis: workers share what is seen, and a host's pace and hold", async () => {
  await using one = await RedisQueue.connect(redis.url, { name: 'paced' });
  await using other = await RedisQueue.connect(redis.url, { name: 'paced' });
  const slow = { gap: 60_000, concurrency: 5 };
  assert.equal(await one.takeTurn('slow', slow), 0);
  assert.ok((await other.takeTurn('slow', slow)) > 30_000);
  await one.hold('held', 60_000);
  assert.equal(await one.add([request('1', 'held'), request('1', 'free')]), 2);
  assert.equal(await other.add([request('1', 'free')]), 0);
  assert.deepEqual([(await next(other)).host, await other.claim(Infinity)], ['free', null]);
});

test('a new file opens while another worker writes to it', async (t) => {
  const file = folderFor(t)('queue.sqlite');
  const { exec } = Database.prototype;
  const rival = new Database(file);
  t.after(() => rival.close());
  let refusals = 0;
  // The rival's lock is a real one. Only its moment is chosen: between making the tables and switching the journal.
  t.mock.method(Database.prototype, 'exec', function (sql: string) {
    if (refusals > 0 || !sql.includes('journal_mode')) return exec.call(this, sql);
    exec.call(rival, 'BEGIN IMMEDIATE');
    try {
      return exec.call(this, sql);
    } catch (error) {
      refusals++;
      throw error;
    } finally {
      exec.call(rival, 'COMMIT');
    }
  });
  await using queue = new SqliteQueue(file);
  assert.equal(await queue.add([request('one')]), 1);
  assert.equal(refusals, 1);
  assert.ok(existsSync(`${file}-wal`));
});
