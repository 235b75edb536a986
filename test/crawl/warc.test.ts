// A crawl's archive, as warcio reads it. test/suites/capture.ts checks the bytes that each browser gives.
// For more kills: WARC_KILLS=40 WARC_SEED=7 npm test -- warc
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { WARCParser } from 'warcio';
import { openWarc } from '../../packages/cli/crawl/warc.ts';
import { Crawler, type CrawlOptions, SinkError, SqliteQueue, WarcFile } from '../../packages/crawl/index.ts';
import { type Browser, BrowserPool, InvalidArgumentError, launch } from '../../packages/index.ts';
import { originalBytes } from '../../packages/protocol/bidi/original-bytes.ts';
import { build } from '../../scripts/build.mjs';
import { folderFor, linking, siteFor, status, tree } from './support.ts';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

let browser: Browser;
let pool: BrowserPool;
before(async () => {
  [browser] = await Promise.all([launch(), build({ types: false })]);
  pool = new BrowserPool({ isolation: 'shared', sources: [{ endpoint: browser.endpoint }] });
});
after(async () => (await pool.close(), await browser.close()));

function sha1(bytes: Uint8Array) {
  const bits = [...createHash('sha1').update(bytes).digest()].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return `sha1:${bits.replace(/.{5}/g, (five) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'[parseInt(five, 2)])}`;
}

/** The records of a file, whose digests are checked on the way. */
async function recordsOf(file: string) {
  for await (const record of new WARCParser(fs.createReadStream(file), { parseHttp: false }))
    assert.equal(record.warcHeader('WARC-Block-Digest'), sha1(await record.readFully()));
  const records = [];
  for await (const record of new WARCParser(fs.createReadStream(file))) {
    const body = Buffer.from(await record.readFully());
    const { warcType: type, warcTargetURI: url, httpHeaders } = record;
    if (url) assert.equal(record.warcPayloadDigest, sha1(body));
    const path = url ? url.slice(new URL(url).origin.length) : '';
    const truncated = record.warcHeader('WARC-Truncated');
    const headers = Object.fromEntries([...(httpHeaders?.headers ?? [])]);
    records.push({ type, path, truncated, headers, status: httpHeaders?.statusCode, body: body.toString() });
  }
  return records;
}

const responsesOf = async (file: string) => (await recordsOf(file)).filter(({ type }) => type === 'response');
const answersOf = async (file: string) => (await responsesOf(file)).map((each) => `${each.path} ${each.status}`).sort();

async function crawl(urls: string | string[], options: CrawlOptions) {
  const crawler = new Crawler({ pool, robots: false, backoff: 1, handler: ({ enqueue }) => enqueue(), ...options });
  const warnings: string[] = [];
  crawler.on('log', ({ message }) => message && warnings.push(message));
  return { ...(await crawler.run(urls)), warnings };
}

test('each answer is archived once, with a head that is true to its body', async (t) => {
  const script = '<script src="/app.js"></script>';
  let tries = 0;
  const site = await siteFor(t, {
    '/': linking('Home', '/moved', '/also-home', '/gone', '/flaky', '/live') + script,
    '/moved': status(301, { location: '/new' }),
    '/also-home': status(302, { location: '/' }),
    '/new': (_req, res) =>
      res
        .writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip', link: ['<a>', '<b>'] })
        .end(gzipSync(linking('New') + script)),
    '/flaky': (req, res) => status(++tries === 1 ? 500 : 200)(req, res),
    '/live': `${linking('Live')}<script>window.opened = Promise.all([fetch('/stream'), fetch('/huge')]); fetch('/poll')</script>`,
    '/stream': (_req, res) => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'),
    '/huge': (_req, res) =>
      res.writeHead(200, { 'content-type': 'image/png', 'content-length': 6e7 }).write('x', () => res.socket!.end()),
    '/poll': () => {},
    '/app.js': (_req, res) =>
      res.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'max-age=999' }).end('// app'),
  });
  const warc = folderFor(t)('site.warc.gz');
  const handler = async ({ page, enqueue }) => (await page.evaluate('window.opened?.then(() => {})'), enqueue());
  const { archive, warnings } = await crawl(site.origin, { warc, handler });

  const expected = ['/ 200', '/also-home 302', '/app.js 200', '/flaky 200', '/gone 404', '/huge 200', '/live 200'];
  assert.deepEqual(await answersOf(warc), [...expected, '/moved 301', '/new 200', '/stream 200']);
  assert.deepEqual(archive, { responses: 10, truncated: 2, inexact: 0, missing: 0 });
  assert.equal(warnings.filter((each) => /truncated/.test(each)).length, 2);
  assert.equal(site.paths().filter((path) => path === '/app.js').length, 1);

  const records = await recordsOf(warc);
  const types = ['warcinfo', ...Array.from({ length: 10 }, () => ['response', 'request']).flat()];
  assert.deepEqual(
    records.map(({ type }) => type),
    types,
  );
  const at = (wanted: string) => records.find(({ path }) => path === wanted)!;
  assert.deepEqual(
    [at('/stream').truncated, at('/huge').truncated, at('/gone').body],
    ['time', 'length', 'No such page'],
  );
  assert.equal(at('/new').body, linking('New') + script);
  const text = gunzipSync(fs.readFileSync(warc)).toString();
  assert.match(text, /^WARC\/1\.1\r\n/);
  assert.match(text, /link: <a>\r\nlink: <b>\r\n/);
  assert.match(text, /X-Archive-Orig-content-encoding: gzip\r\n/);
  assert.doesNotMatch(text, /^(?:content|transfer)-encoding/im);
  assert.match(text, new RegExp(`Content-Length: ${at('/new').body.length}\r\n\r\n<!doctype`));
});

test('no secret is archived', async (t) => {
  const posts = `Promise.all(['{"query":"lamps"}', '{"user":{"password":"SEC' + 'RET"}}'].map((body, n) => fetch(origin + '/api?' + n, { method: 'POST', body }).then((r) => r.text())))`;
  const site = await siteFor(t, (path) => (req, res) => {
    if (!req.headers.authorization) return res.writeHead(401, { 'www-authenticate': 'Basic' }).end();
    const headers = { 'content-type': 'text/html', 'set-cookie': 'id=SECRET', 'x-tenant': 'SECRET' };
    if (path === '/') return res.writeHead(302, { location: `http://ann:SECRET@${req.headers.host}/form` }).end();
    res.writeHead(200, headers).end(`${linking('Form')}<script>window.posted = ${path === '/form' && posts}</script>`);
  });
  const warc = folderFor(t)('site.warc');
  const page = { headers: { 'X-Tenant': 'SECRET' }, originHeaders: { [site.origin]: { 'Accept-Language': 'SECRET' } } };
  const handler = async ({ page }) => {
    await page.evaluate('window.posted.then(() => {})');
    await page.evaluate(
      `fetch(origin + '/in?password=SECRET', { method: 'POST', body: 'p=SECRET' }).then((r) => r.text())`,
    );
  };
  const own = { sources: [{ endpoint: browser.endpoint }], page };
  await crawl(site.origin.replace('//', '//ann:SECRET@'), { warc, handler, pool: own });

  assert.doesNotMatch(fs.readFileSync(warc, 'utf8'), /SECRET|authorization|cookie/i);
  const requests = (await recordsOf(warc)).filter(({ type }) => type === 'request');
  assert.deepEqual(requests.map(({ path, body, truncated }) => [path, truncated ?? body]).sort(), [
    ['/', ''],
    ['/api?0', '{"query":"lamps"}'],
    ['/api?1', 'unspecified'],
    ['/form', ''],
    ['/in?password=***', 'unspecified'],
  ]);
});

test('a crawl says when its archive lacks pages or holds another crawl, which fresh replaces', async (t) => {
  const site = await siteFor(t, tree(4));
  const warc = folderFor(t)('site.warc');
  const queue = new SqliteQueue();
  const warningsOf = async (options: CrawlOptions) => (await crawl(site.origin, options)).warnings.join();
  assert.equal(await warningsOf({ queue, maxPages: 1 }), '');
  assert.match(await warningsOf({ queue, maxPages: 2, warc }), /will lack the 1 page/);
  assert.match(await warningsOf({ queue, maxPages: 2 }), /this run has no archive/);
  assert.match(await warningsOf({ queue, maxPages: 2, warc }), /may lack pages/);
  assert.match(await warningsOf({ maxPages: 1, warc }), /holds the responses of another crawl/);
  assert.deepEqual(await answersOf(warc), ['/ 200', '/p1 200']);

  await queue.clear();
  const fresh = new WarcFile(warc, { fresh: true });
  await crawl([], { queue, warc: fresh });
  await fresh.close();
  assert.equal((await answersOf(warc)).length, 2);
  assert.equal(await warningsOf({ queue, maxPages: 1, warc }), '');
  assert.deepEqual(await answersOf(warc), ['/ 200']);
});

test('a full disk stops the crawl, and neither a page nor an error page is lost', async (t) => {
  const site = await siteFor(t, tree(1));
  const warc = folderFor(t)('site.warc');
  const queue = new SqliteQueue();
  const { writeSync } = fs;
  for (const url of [site.origin, `${site.origin}/gone`]) {
    const disk = t.mock.method(fs, 'writeSync', (descriptor, bytes, offset, length, position) => {
      writeSync(descriptor, bytes, offset, Math.floor(length / 2), position);
      throw new Error('ENOSPC: no space left on device');
    });
    await assert.rejects(crawl(url, { queue, warc }), SinkError);
    disk.mock.restore();
    assert.equal((await queue.counts()).queued, 1);
    await crawl([], { queue, warc });
  }
  assert.deepEqual(await answersOf(warc), ['/ 200', '/gone 404']);
});

test('a file that is not an archive of ours, or that another flag names, is left alone', (t) => {
  const file = folderFor(t);
  fs.writeFileSync(file('theirs.warc'), 'WARC/1.0');
  assert.throws(() => new WarcFile(file('theirs.warc'), { fresh: true }), SinkError);
  assert.equal(fs.readFileSync(file('theirs.warc'), 'utf8'), 'WARC/1.0');
  fs.symlinkSync(file(), file('link'));
  assert.throws(() => openWarc({ warc: file('a.warc'), out: file('link/a.warc') }, assert.fail), /name the same file/);
  assert.throws(() => openWarc({ warc: '-' }, assert.fail), InvalidArgumentError);
});

test('a command that is killed resumes with each page archived once', async (t) => {
  const kills = Number(process.env.WARC_KILLS ?? 1);
  const pages = 2 * kills + 2;
  const seed = Number(process.env.WARC_SEED ?? 1);
  // Each run dies in one of its writes to the archive, after a part of it.
  const cuts = fc.sample(fc.tuple(fc.integer({ min: 1, max: 2 }), fc.nat(100)), { seed, numRuns: kills });
  let answers = 0;
  const site = await siteFor(t, (path) => `${tree(pages)(path)}<p>Answer ${++answers}`);
  const file = folderFor(t);
  const args = [
    CLI,
    'crawl',
    site.origin,
    '--connect',
    browser.endpoint,
    '-o',
    file('a.jsonl'),
    '--warc',
    file('a.warc.gz'),
  ];
  for (const [count, percent] of cuts) {
    const killer = `import fs from 'node:fs'; const { writeSync } = fs; let left = ${count};
      fs.writeSync = (to, bytes, from, length, at) => {
        if (bytes[0] !== 0x1f || --left > 0) return writeSync(to, bytes, from, length, at);
        writeSync(to, bytes, from, Math.floor((length * ${percent}) / 100), at);
        process.kill(process.pid, 'SIGKILL');
      };`;
    const preload = `data:text/javascript,${encodeURIComponent(killer)}`;
    const [, signal] = await once(spawn(process.execPath, ['--import', preload, ...args], { stdio: 'ignore' }), 'exit');
    assert.equal(signal, 'SIGKILL');
  }
  const { stderr } = await promisify(execFile)(process.execPath, args);
  assert.match(stderr, /^Archived: \d+ response\(s\)\.$/m);
  const paths = Array.from({ length: pages }, (_, n) => (n === 0 ? '/ 200' : `/p${n} 200`));
  assert.deepEqual(await answersOf(file('a.warc.gz')), paths.sort());
});

test("Firefox's copy of a body gives back its bytes, and is not called exact without a size", () => {
  const utf8 = fc.string({ unit: 'binary' }).map((text) => Buffer.from(text));
  const withMark = utf8.map((bytes) => Buffer.concat([Buffer.from('\ufeff'), bytes]));
  const bodies = fc.oneof(
    utf8,
    withMark,
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  );
  const property = fc.property(bodies, fc.constantFrom('string', 'base64'), (bytes, type) => {
    const isText = Buffer.from(bytes.toString()).equals(bytes);
    const text = isText ? new TextDecoder().decode(bytes) : bytes.toString('latin1');
    const fitsBase64 = type === 'base64' && Buffer.from(text, 'latin1').toString('latin1') === text;
    const copy = { type, value: fitsBase64 ? btoa(text) : text };
    assert.deepEqual(originalBytes(copy, { size: bytes.length, contentType: '' }), { bytes, isExact: true });
    assert.equal(originalBytes(copy, { size: undefined, contentType: '' }).isExact, text === '');
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
