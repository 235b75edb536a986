import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { json } from 'node:stream/consumers';
import { test } from 'node:test';
import { parse } from 'csv-parse/sync';
import Database from 'libsql';
import { z } from 'zod';
import { CsvSink, HttpSink, JsonLinesSink, SqliteSink } from '../../packages/crawl/index.ts';
import { folderFor, siteFor } from './support.ts';

const record = (key: string, data: unknown = { key }) => ({
  ...{ data, schemaId: 'page', sourceUrl: `http://a.example/${key}`, idempotencyKey: key },
  metadata: { status: 200, fetchedAt: '2026-01-02T03:04:05.000Z' },
});
const linesOf = (file: string) =>
  readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

for (const Sink of [JsonLinesSink, CsvSink, SqliteSink]) {
  test(`${Sink.name} takes a key once across runs, validates, and leaves another's file alone`, async (t) => {
    const at = folderFor(t);
    for (const status of ['stored', 'duplicate']) {
      await using sink = new Sink(at('out'), { schema: z.object({ key: z.string() }) });
      assert.deepEqual(await sink.publish(record('1')), { idempotencyKey: '1', status });
      await assert.rejects(
        sink.publish(record('2', { key: 2 })),
        (error: any) => error.name === 'SinkValidationError' && error.issues[0].path === 'key',
      );
      assert.deepEqual(await sink.healthCheck(), { ok: true });
    }
    await using fresh = new Sink(at('out'), { fresh: true });
    assert.equal((await fresh.publish(record('1'))).status, 'stored');
    await assert.rejects(fresh.publish(record('3', { key: 1n })), { name: 'SinkValidationError' });
    if (process.platform === 'linux') assert.throws(() => new Sink('/proc/none/out'), { name: 'SinkError' });
    writeFileSync(at('mine'), 'My notes');
    assert.throws(() => new Sink(at('mine'), { fresh: true }), { name: 'SinkError' });
    assert.equal(readFileSync(at('mine'), 'utf8'), 'My notes');
  });
}

test('a line that broke off at any byte is finished, and an edited file is refused', async (t) => {
  const at = folderFor(t);
  const line = Buffer.from(`${JSON.stringify({ data: 'Zoë' })}\n`);
  for (let cut = 0; cut <= line.length; cut++) {
    const file = at(`out-${cut}`);
    const first = new JsonLinesSink(file);
    await first.publish(record('1'));
    await first.close();
    new Database(`${file}.ledger`).prepare('UPDATE file SET pending = ?').run([JSON.stringify(String(line))]);
    appendFileSync(file, line.subarray(0, cut));
    await new JsonLinesSink(file).close();
    assert.deepEqual(linesOf(file), [
      { url: 'http://a.example/1', status: 200, fetchedAt: '2026-01-02T03:04:05.000Z', data: { key: '1' } },
      { data: 'Zoë' },
    ]);
  }
  appendFileSync(at('out-0'), 'my own line\n');
  assert.throws(() => new JsonLinesSink(at('out-0'), { fresh: true }), /did not write/);
});

test('CSV: a formula stays text, a number stays a number, and no field is dropped', async (t) => {
  const file = folderFor(t)('out.csv');
  await using sink = new CsvSink(file);
  await sink.publish(record('1', { '=a': '=1+1', b: -5, url: ' @cmd', c: 'x,"y"\r\nz', d: ['é'] }));
  await sink.publish(record('2', { b: '-5' }));
  await assert.rejects(sink.publish(record('3', { e: 1 })), /no column/);
  assert.deepEqual(
    parse(readFileSync(file)).map((row) => row.slice(3)),
    [
      ["'=a", 'b', 'data.url', 'c', 'd'],
      ["'=1+1", '-5', "' @cmd", 'x,"y"\r\nz', '["é"]'],
      ['', "'-5", '', '', ''],
    ],
  );
});

test('HTTP: batches outlast an outage and a restart, and each failure has its type', async (t) => {
  const spool = folderFor(t)('spool');
  let refusal = 0;
  const taken: string[][] = [];
  const { origin } = await siteFor(t, () => async (req, res) => {
    const keys = ((await json(req)) as any).records.map(({ idempotencyKey }) => idempotencyKey);
    const status = refusal || (keys.includes('bad') ? 422 : 200);
    if (status === 200) taken.push(keys);
    res.writeHead(status).end();
  });
  const open = () => new HttpSink(origin, { spool, batchSize: 3, retries: 1, backoff: 1, flushInterval: 60_000 });
  for (const [code, name] of [
    [500, 'SinkError'],
    [429, 'SinkRateLimitError'],
    [401, 'SinkAuthError'],
  ] as const) {
    refusal = code;
    const sink = open();
    assert.equal((await sink.publish(record(`${code}`))).status, 'spooled');
    await assert.rejects(sink.flush(), { name });
    assert.equal((await sink.healthCheck()).ok, false);
    await assert.rejects(sink.close(), { name });
  }
  refusal = 0;
  const sink = open();
  for (const key of ['500', 'bad', 'good']) await sink.publish(record(key));
  await assert.rejects(sink.close(), /keeps 1 refused/);
  assert.deepEqual(taken, [['500'], ['429'], ['401'], ['good']]);
});

test('HTTP: a client certificate is presented', async (t) => {
  const at = folderFor(t);
  const subject = ['-subj', '/CN=crawler', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', at('key'), '-out', at('cert'), ...subject],
    { stdio: 'ignore' },
  );
  const tls = { key: readFileSync(at('key')), cert: readFileSync(at('cert')), ca: readFileSync(at('cert')) };
  const names: string[] = [];
  const server = createServer(
    { ...tls, requestCert: true },
    (req: any, res) => (names.push(req.socket.getPeerCertificate().subject.CN), res.end()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const sink = new HttpSink(`https://127.0.0.1:${(server.address() as any).port}/`, { spool: at('spool'), tls });
  await sink.publish(record('1'));
  await sink.close();
  assert.deepEqual(names, ['crawler']);
});
