import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { test } from 'node:test';
import { inspect } from 'node:util';
import Database from 'libsql';
import { processTag } from '../../packages/base/index.ts';
import { CrawlFiles } from '../../packages/cli/crawl/files.ts';
import { noteLinkRules } from '../../packages/cli/crawl/link-rules.ts';
import { summaryOf } from '../../packages/cli/crawl/report.ts';
import { Crawler, CsvSink, HttpSink, JsonLinesSink, SqliteQueue, SqliteSink } from '../../packages/crawl/index.ts';
import { BrowserPool } from '../../packages/index.ts';
import { folderFor, linking, siteFor, startRedis } from './support.ts';

const record = (key: string, data: unknown = { key }, fetchedAt = '2026-01-02T03:04:05.000Z') => ({
  data,
  schemaId: 'page',
  sourceUrl: `http://a.example/${key}`,
  idempotencyKey: key,
  metadata: { status: 200, fetchedAt },
});
const released = (name: string) => new URL(`../data/${name}`, import.meta.url);
const modeOf = (file: string) => (statSync(file).mode & 0o777).toString(8);
/** No process has this id. */
const DEAD_PROCESS = processTag().replace(/\d+$/, '99999999');

/** The queue and the sink as the command opens them. */
async function openFiles(t, flags) {
  const warnings: string[] = [];
  const files = new CrawlFiles(flags, (message) => warnings.push(message));
  t.after(() => files.close());
  return { files, warnings, ...(await files.open({ starts: '[]', fields: '[]' }, t.signal)) };
}

async function finishPage(queue, key: string) {
  await queue.add([{ key, url: `http://a.example/${key}`, depth: 0 }]);
  await queue.settle(await queue.claim(Infinity), { state: 'done' });
}

/** A server for records, which notes each request and answers with what `answer` gives. */
async function receiverFor(t, answer: (keys: string[]) => number = () => 200) {
  const requests: { keys: string[]; key: string; authorization?: string }[] = [];
  const { origin } = await siteFor(t, () => async (req, res) => {
    const keys = ((await json(req)) as any).records.map(({ idempotencyKey }) => idempotencyKey);
    requests.push({ keys, key: req.headers['idempotency-key'] as string, authorization: req.headers.authorization });
    res.writeHead(answer(keys), { location: '/elsewhere' }).end();
  });
  const open = (spool: string, url = origin, options = {}) => {
    const sink = new HttpSink(url, { spool, retries: 0, flushInterval: 600_000, ...options });
    const warnings: string[] = [];
    sink.onWarning((message) => warnings.push(message));
    return Object.assign(sink, { warnings });
  };
  return { origin, requests, open };
}

for (const name of ['out.jsonl', 'out.csv', 'out.sqlite']) {
  test(`--fresh keeps ${name} until there is a record, also over runs and workers`, async (t) => {
    const at = folderFor(t);
    const out = at(name);
    const textOf = () =>
      name.endsWith('sqlite')
        ? JSON.stringify(new Database(out).prepare('SELECT data FROM records').all())
        : readFileSync(out, 'utf8');
    const first = await openFiles(t, { out });
    await first.sink.publish(record('1', { before: 'old-1' }));
    await first.sink.publish(record('2', { before: 'old-2' }));
    writeFileSync(first.files.doubts!.path, '{}\n');
    await finishPage(first.queue, '1');
    await first.files.close();
    const bytes = readFileSync(out);

    for (const fresh of [true, true, false]) {
      const { files, queue } = await openFiles(t, { out, fresh });
      const status = await new Crawler({ queue, handler() {} }).status();
      assert.match(summaryOf(status, files), /^0 done[^]*still holds the earlier crawl/);
      await files.close();
      assert.deepEqual([readFileSync(out), files.doubts!.exists], [bytes, true]);
    }

    const workers = [await openFiles(t, { out }), await openFiles(t, { out, queue: at('other') })];
    for (const [index, { sink }] of workers.entries()) {
      const next = record(`${index + 1}`, { after: `new-${index + 1}` });
      assert.equal((await sink.publish(await sink.validate(next))).status, 'stored');
    }
    assert.deepEqual(textOf().match(/before|(?:old|new)-\d/g), ['new-1', 'new-2']);
    assert.deepEqual([workers[0].files.outdatedOutput, workers[0].files.doubts!.exists], [undefined, false]);
  });
}

test('a --fresh that was killed while it cleared the queue is finished, or named', async (t) => {
  const at = folderFor(t);
  const out = at('out.jsonl');
  const first = await openFiles(t, { out });
  await first.sink.publish(record('1'));
  await finishPage(first.queue, '1');
  await first.files.close();
  writeFileSync(`${out}.crawl/clearing-queue`, DEAD_PROCESS);
  await assert.rejects(openFiles(t, { out, queue: at('queue') }), /cut off.*Add --fresh/);
  const { files, queue } = await openFiles(t, { out });
  assert.deepEqual([(await queue.counts()).done, files.outdatedOutput], [0, out]);
});

test('a worker whose own output is from before a --fresh says so', async (t) => {
  const [at, redis] = [folderFor(t), await startRedis()];
  const join = async (name: string, flags = {}) => {
    const { files, sink, queue, warnings } = await openFiles(t, { out: at(name), queue: redis.url, ...flags });
    await sink.publish(record(name));
    assert.deepEqual([await queue.recall!('none'), await queue.recall!('fields')], [null, '[]']);
    await files.close();
    return warnings.join();
  };
  t.after(redis.close);
  assert.deepEqual(
    [await join('a'), await join('b'), await join('b'), await join('a', { fresh: true })],
    ['', '', '', ''],
  );
  assert.match(await join('b'), /b holds records from another queue, or from before this one was cleared/);
});

test('rules that allow more than those of an earlier run are named once', async () => {
  const after = async (...runs: object[]) => {
    await using queue = new SqliteQueue();
    let warning: string | undefined;
    for (const [index, flags] of runs.entries()) {
      warning = await noteLinkRules(queue, flags);
      await finishPage(queue, `${index}`);
    }
    return warning && /\((.*)\).*Add --fresh/.exec(warning)![1];
  };
  assert.equal(await after({}, { scope: 'domain', 'ignore-robots': true }), '--scope, --ignore-robots');
  assert.equal(await after({ include: ['/a'] }, { include: ['/b'] }), '--include');
  assert.equal(await after({ include: ['/a'] }, {}), '--include');
  assert.equal(await after({}, { exclude: ['/a'] }, {}), '--exclude');
  assert.equal(await after({}, { scope: 'any' }, { scope: 'any' }), undefined);
  assert.equal(await after({}, { scope: 'origin', include: ['/a'], exclude: ['/b'] }), undefined);
  assert.equal(await after({ include: ['/a'], exclude: ['/b/c'] }, { include: ['/a/*'], exclude: ['/b'] }), undefined);
});

test('each sink that keeps keys tells a repeat from other data', async (t) => {
  const [at, { open }] = [folderFor(t), await receiverFor(t)];
  const openers = [JsonLinesSink, CsvSink, SqliteSink].map((Sink) => () => new Sink(at(Sink.name)));
  for (const opener of [...openers, () => open(at('spool'))]) {
    const first = opener();
    await first.publish(record('1', { a: 1, b: 'x\0' }));
    await first.close();
    await using sink = opener();
    const repeat = await sink.publish(record('1', { b: 'x\0', a: 1 }, '2027-01-01T00:00:00.000Z'));
    assert.deepEqual(repeat, { idempotencyKey: '1', status: 'duplicate' });
    const { status, conflict } = await sink.publish(record('1', { a: 2, b: 'x\0' }));
    assert.deepEqual([status, conflict], ['duplicate', true]);
  }
});

test('a page that is read again keeps its new records, and those that changed are counted', async (t) => {
  const [site, file] = [await siteFor(t, () => linking('list')), folderFor(t)('out.jsonl')];
  await using pool = new BrowserPool();
  const crawl = async (items: string[], keyed: string) => {
    await using sink = new JsonLinesSink(file);
    const handler = ({ emit }) => {
      emit(keyed, { key: 'k' });
      for (const item of items) emit(item);
    };
    const crawler = new Crawler({ pool, sink, handler });
    const logged: string[] = [];
    crawler.on('log', ({ event, url }) => event === 'conflict' && logged.push(url!));
    const { records, conflicts } = await crawler.run(site.origin);
    assert.deepEqual(logged, Array(conflicts).fill(`${site.origin}/`));
    return { records, conflicts };
  };
  assert.deepEqual(await crawl(['a', 'b'], 'k'), { records: 3, conflicts: 0 });
  assert.deepEqual(await crawl(['new', 'a', 'b'], 'k'), { records: 1, conflicts: 0 });
  assert.deepEqual(await crawl(['changed', 'b', 'new', 'last'], 'other'), { records: 1, conflicts: 2 });
  const stored = readFileSync(file, 'utf8').trim().split('\n');
  assert.deepEqual(
    stored.map((line) => JSON.parse(line).data),
    ['k', 'a', 'b', 'new', 'last'],
  );
});

test('a ledger and a spool of format 1 go on where they stopped', async (t) => {
  const [at, { open, requests }] = [folderFor(t), await receiverFor(t)];
  for (const name of ['output-v1.jsonl', 'ledger-v1.sqlite', 'spool-v1.sqlite']) {
    copyFileSync(released(name), at(name));
    chmodSync(at(name), 0o644);
  }
  await using file = new JsonLinesSink(at('output-v1.jsonl'), { ledger: at('ledger-v1.sqlite') });
  await using http = open(at('spool-v1.sqlite'));
  for (const sink of [file, http]) {
    assert.deepEqual(await sink.publish(record('1', 'unknown')), { idempotencyKey: '1', status: 'duplicate' });
    await sink.publish(record('4'));
    assert.equal((await sink.publish(record('4', 'other'))).conflict, true);
  }
  await http.flush();
  assert.equal(
    readFileSync(at('output-v1.jsonl'), 'utf8')
      .match(/"key":"\d"/g)!
      .join(),
    '"key":"1","key":"4"',
  );
  assert.deepEqual(
    requests.map(({ keys }) => keys),
    [['2', '3'], ['4']],
  );
  assert.equal(requests[0].key, createHash('sha256').update('2,3').digest('hex'));
  assert.deepEqual(
    ['output-v1.jsonl', 'ledger-v1.sqlite', 'spool-v1.sqlite'].map((name) => modeOf(at(name))),
    ['644', '600', '600'],
  );
});

test('HTTP: a batch keeps its members and its key, and no other batch has that key', async (t) => {
  const at = folderFor(t);
  let answer = (keys: string[]) => (keys.length > 2 ? 413 : 500);
  const { open, requests } = await receiverFor(t, (keys) => answer(keys));
  const first = open(at('spool'));
  for (const key of 'abcd') await first.publish(record(key));
  await assert.rejects(first.flush());
  await first.publish(record('e'));
  await assert.rejects(first.close());
  assert.match(first.warnings.join('\n'), /^Records are not being delivered.*500[^\n]*$/);
  answer = () => 200;
  await open(at('spool'), undefined, { batchSize: 1 }).close();
  const later = open(at('later'));
  await later.publish(record('e', 'other'));
  await later.close();
  const keys = [...new Set(requests.map(({ key }) => key))];
  const sent = requests.map((request) => request.keys.join('') + keys.indexOf(request.key));
  assert.deepEqual(sent, ['abcd0', 'ab1', 'ab1', 'ab1', 'cd2', 'e3', 'e4']);
});

test('HTTP: refusals make it unhealthy and are told at once, and corrected data is sent', async (t) => {
  let status = 422;
  const [spool, { open }] = [folderFor(t)('spool'), await receiverFor(t, () => status)];
  const first = open(spool);
  await first.publish(record('a'));
  await assert.rejects(first.flush(), { name: 'SinkValidationError' });
  assert.match((await first.healthCheck()).error!, /status 422/);
  assert.match(first.warnings.join(), /refused 1 record.*http:\/\/a\.example\/a/);
  await assert.rejects(first.close());
  await using second = open(spool);
  assert.equal((await second.healthCheck()).ok, false);
  status = 200;
  assert.equal((await second.publish(record('a', 'corrected'))).status, 'spooled');
  await second.flush();
  assert.deepEqual(await second.healthCheck(), { ok: true });
});

test('HTTP: credentials in the URL are sent, never shown, and never redirected', async (t) => {
  const [at, { origin, open, requests }] = [folderFor(t), await receiverFor(t, () => 307)];
  const url = origin.replace('//', '//zo%C3%AB:p%40ssword@');
  assert.throws(() => open(at('spool'), url, { headers: { Authorization: 'Bearer a' } }), /not both/);
  const sink = open(at('spool'), url);
  await sink.publish(record('a'));
  const error = await sink.close().catch((thrown) => thrown);
  assert.match(error.message, /redirect to .*\/elsewhere is not followed/);
  assert.doesNotMatch(inspect([error, sink]), /ssword/);
  assert.deepEqual(
    requests.map(({ authorization }) => authorization),
    [`Basic ${Buffer.from('zoë:p@ssword').toString('base64')}`],
  );
});

test('what may hold secrets is for its owner alone, and outputs and foreign files are not touched', async (t) => {
  const at = folderFor(t);
  const umask = process.umask(0);
  t.after(() => process.umask(umask));
  const modesIn = (folder: string) => [
    modeOf(folder),
    ...new Set(readdirSync(folder).map((name) => modeOf(path.join(folder, name)))),
  ];
  for (const out of [at('new/out.csv'), at('new/out.sqlite')]) {
    const { files } = await openFiles(t, { out });
    files.doubts!.note({ ...record('1'), metadata: { status: 200, fetchedAt: '', doubts: ['a doubt'] } });
    assert.deepEqual(
      [modeOf(at('new')), modeOf(out), ...modesIn(`${out}.crawl`)],
      ['777', out.endsWith('csv') ? '666' : '644', '700', '600'],
    );
  }
  mkdirSync(at('old.jsonl.crawl'));
  copyFileSync(released('queue-v1.sqlite'), at('old.jsonl.crawl/queue.sqlite'));
  for (const name of ['queue.sqlite-lock', 'doubts.jsonl']) writeFileSync(at(`old.jsonl.crawl/${name}`), '');
  const old = new CrawlFiles({ out: at('old.jsonl') }, assert.fail);
  await old.openQueue();
  assert.deepEqual(modesIn(at('old.jsonl.crawl')), ['700', '600']);
  await old.close();
  new Database(at('mine')).exec('CREATE TABLE notes (note)');
  assert.throws(() => new SqliteQueue(at('mine')), /left as it is/);
  assert.equal(modeOf(at('mine')), '644');
});

test('closing frees every file, and a scratch folder goes, at the latest with the next crawl', async (t) => {
  const at = folderFor(t);
  const before = tmpdir();
  process.env.TMPDIR = at();
  t.after(() => (process.env.TMPDIR = before));
  const [abandoned, inUse] = [DEAD_PROCESS, processTag()].map((owner) => `dragline-queue-${owner}-abc123`);
  for (const name of [abandoned, inUse]) mkdirSync(at(name));
  const scratch = await openFiles(t, {});
  await finishPage(scratch.queue, '1');
  await scratch.files.close();
  assert.deepEqual(readdirSync(at()), [inUse]);
  for (const name of ['out.csv', 'out.sqlite']) {
    const { files, sink } = await openFiles(t, { out: at(name) });
    for (const data of [1, 2]) await sink.publish(record('1', data));
    await files.close();
  }
  if (process.platform !== 'linux') return;
  const descriptors = readdirSync('/proc/self/fd').map((name) => `/proc/self/fd/${name}`);
  const open = descriptors.filter(existsSync).map((link) => readlinkSync(link));
  assert.deepEqual(
    open.filter((file) => file.startsWith(at())),
    [],
  );
});
