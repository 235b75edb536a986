import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { type Browser, launch } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { eventually } from '../browser/support.ts';
import { PROSE } from '../support/site.ts';
import { folderFor, linking, siteFor, startRedis, status, tree } from './support.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
let browser: Browser;
before(async () => {
  await build({ types: false });
  browser = await launch();
});
after(() => browser.close());

function start(args: string[], shell = 'exec "$@"') {
  const child = spawn('bash', [
    '-c',
    shell,
    'bash',
    process.execPath,
    COMMAND,
    'crawl',
    '--connect',
    browser.endpoint,
    ...args,
  ]);
  const ended = Promise.all([once(child, 'exit'), text(child.stdout), text(child.stderr)]);
  return { child, ended: ended.then(([[code], stdout, stderr]) => ({ code, stdout, stderr })) };
}
const crawl = (...args: string[]) => start(args).ended;
const linesOf = (file: string) => (existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : []);
const titlesIn = (file: string) =>
  linesOf(file)
    .map((line) => JSON.parse(line).data.title)
    .sort();
const titlesOf = (count: number) => Array.from({ length: count }, (_, n) => `Page ${n}`).sort();

test("it resumes, counts pages across runs, starts over, and never takes another's file", async (t) => {
  const [site, at] = [await siteFor(t, tree(8)), folderFor(t)];
  const args = [site.origin, `${site.origin}/gone`, '--field', 'title=h1', '--out', at('out.jsonl')];
  assert.equal((await crawl(...args, '--field', 'typo=h1[')).code, 2);
  site.hits.length = 0;
  assert.equal((await crawl(...args, '--max-pages', '3')).code, 0);
  const { url, status: code, fetchedAt, data, ...rest } = JSON.parse(linesOf(at('out.jsonl'))[0]);
  assert.deepEqual(
    [url, code, Date.parse(fetchedAt) > 0, data, rest],
    [`${site.origin}/`, 200, true, { title: 'Page 0' }, {}],
  );
  assert.equal(linesOf(at('out.jsonl')).length, 3);
  assert.match((await crawl(...args)).stderr, /8 done, 0 queued, 1 failed[^]*Failed: 1 http-404/);
  assert.deepEqual([titlesIn(at('out.jsonl')), site.paths().length], [titlesOf(8), 9]);
  assert.equal(JSON.parse((await crawl(...args, '--show-failed')).stdout).url, `${site.origin}/gone`);
  assert.match((await crawl(...args, '--field', 'more=p')).stderr, /other fields/);
  await crawl(...args, '--fresh', '--max-pages', '2');
  assert.equal(linesOf(at('out.jsonl')).length, 2);
  writeFileSync(at('out.jsonl'), '');
  assert.match((await crawl(...args.slice(2))).stderr, /give the start URLs to start over/);
  assert.match((await crawl(...args, '--max-pages', '1')).stderr, /starts over/);
  for (const name of ['out.jsonl', 'mine.csv']) {
    writeFileSync(at(name), 'My notes\n');
    assert.notEqual((await crawl(...args.slice(0, -1), at(name), '--fresh')).code, 0);
    assert.deepEqual(linesOf(at(name)), ['My notes']);
  }
});

test('a queue of its own outlives its output, and the command says what the new one lacks', async (t) => {
  const [site, at] = [await siteFor(t, tree(2)), folderFor(t)];
  await crawl(site.origin, '--queue', at('queue.db'), '--out', at('one.jsonl'), '--max-pages', '1');
  const { stderr } = await crawl(site.origin, '--queue', at('queue.db'), '--out', at('two.jsonl'));
  assert.match(stderr, /two\.jsonl will lack the 1 page/);
  assert.deepEqual(titlesIn(at('two.jsonl')), ['Page 1']);
});

test('after kill -9, an interrupt and a full disk, each record is there once', async (t) => {
  const [site, out] = [await siteFor(t, tree(60)), folderFor(t)('out.jsonl')];
  const args = [site.origin, '--out', out];
  for (const [signal, lines] of [
    ['SIGKILL', 1],
    ['SIGKILL', 8],
    ['SIGINT', 16],
    ['SIGKILL', 24],
  ] as const) {
    const { child, ended } = start(args);
    await eventually('some records', () => linesOf(out).length >= lines);
    child.kill(signal);
    assert.equal((await ended).code, signal === 'SIGINT' ? 130 : null);
  }
  await crawl(...args, '--max-pages', '1');
  // No file may grow past this many KiB, which fails a write as a full disk does.
  const full = await start(args, 'trap "" XFSZ; ulimit -f 200; exec "$@"').ended;
  assert.ok(full.code === 1 && linesOf(out).length < 60, full.stderr);
  assert.equal((await crawl(...args)).code, 0);
  assert.deepEqual(titlesIn(out), titlesOf(60));
});

test('three Redis workers share a crawl and a file, and one is killed', async (t) => {
  const redis = await startRedis();
  t.after(redis.close);
  const [site, out] = [await siteFor(t, tree(50)), folderFor(t)('out.jsonl')];
  const workers = [1, 2, 3].map(() =>
    start([site.origin, '--queue', redis.url, '--out', out, '--concurrency', '2', '--log', `${out}.log`]),
  );
  await eventually('some records', () => linesOf(out).length >= 15);
  workers[0].child.kill('SIGKILL');
  for (const { ended } of workers.slice(1)) assert.equal((await ended).code, 0, (await ended).stderr);
  assert.deepEqual(titlesIn(out), titlesOf(50));
  assert.ok(site.paths().length <= 52);
  assert.ok(linesOf(`${out}.log`).some((line) => JSON.parse(line).event === 'done'));
});

test('a bad line is reported by its number, and the others are crawled', async (t) => {
  const [site, list] = [await siteFor(t, tree(3)), folderFor(t)('urls.txt')];
  writeFileSync(list, `127.0.0.1:${site.port}/p1\nnot a url\n${site.origin}/p2\n`);
  const { code, stdout, stderr } = await crawl('--urls', list, '--max-depth', '0');
  assert.deepEqual([code, stdout.trim().split('\n').length], [2, 2]);
  assert.match(stderr, /urls\.txt, line 2: "not a url"/);
  for (const args of [[], [site.origin, '--rate', 'fast'], ['ftp://a.example'], ['--urls', `${list}.none`]])
    assert.equal((await crawl(...args)).code, 2);
});

test('a terminal shows progress while the crawl runs, and a summary in its place', async (t) => {
  let shown = '';
  const site = await siteFor(t, {
    '/': linking('first', '/last'),
    '/last': async (_req, res) => {
      await eventually('a line of progress', () => /1 done, 1 queued, 0 failed, [\d.]+ pages\/s\r/.test(shown));
      res.writeHead(200, { 'content-type': 'text/html' }).end(linking('last'));
    },
  });
  const onTerminal = `exec script --quiet --return --command "$(printf '%q ' "$@")" /dev/null`;
  const { child, ended } = start([site.origin, '--out', folderFor(t)('out.jsonl')], onTerminal);
  child.stdout.on('data', (chunk) => (shown += chunk));
  const { code, stdout } = await ended;
  assert.deepEqual([code, stdout.split('\x1b[K').at(-1)!.split('.')[0]], [0, '2 done, 0 queued, 0 failed']);
});

test("another site's script that never comes is learned, unless --no-learn is given", async (t) => {
  const vendor = await siteFor(t, { '/widget.js': () => {} });
  const page = `${PROSE}<script async src="http://localhost:${vendor.port}/widget.js"></script>`;
  const paths = ['/1', '/2', '/3', '/4'];
  const site = await siteFor(t, Object.fromEntries(paths.map((path) => [path, `<h1>${path}</h1>${page}`])));
  const learnedOn = async (...flags: string[]) => {
    const out = folderFor(t)('out.jsonl');
    await crawl(
      ...paths.map((path) => site.origin + path),
      '-f',
      'title=h1',
      '--concurrency',
      '1',
      '--out',
      out,
      ...flags,
    );
    return linesOf(out).map((line) => JSON.parse(line).doubts[0].endsWith('(learned)'));
  };
  assert.deepEqual(await learnedOn(), [false, false, false, true]);
  assert.deepEqual(await learnedOn('--no-learn'), [false, false, false, false]);
});

test('the summary says which pages of a CSV are in doubt and which fields were empty, and --strict fails them', async (t) => {
  const site = await siteFor(t, {
    '/': linking('home', '/broken'),
    '/broken': `${linking('broken')}<script>fetch('/price').then((r) => r.ok)</script>`,
    '/price': status(500),
  });
  const at = folderFor(t);
  const args = [site.origin, '-f', 'title=h1', '-f', 'price=.pirce', '--out', at('out.csv')];
  const { code, stderr } = await crawl(...args, '--no-fast-forward');
  const list = at('out.csv.crawl/doubts.jsonl');
  assert.equal(code, 0);
  assert.ok(stderr.includes(`0 page(s) unsettled, 1 in doubt. They are listed in ${list}`), stderr);
  assert.match(stderr, /Empty on every page of this run: price\./);
  assert.equal(linesOf(at('out.csv'))[0], 'url,status,fetchedAt,title,price');
  const doubts = [`fetch ${site.origin}/price failed (status 500)`];
  assert.deepEqual(
    linesOf(list).map((line) => JSON.parse(line)),
    [{ url: `${site.origin}/broken`, settled: true, doubts }],
  );
  assert.match((await crawl(...args)).stderr, /Pages of earlier runs may be incomplete/);
  assert.match((await crawl(...args, '--fresh', '--strict', '--retries', '0')).stderr, /Failed: 1 in-doubt/);
  assert.deepEqual([linesOf(at('out.csv')).length, linesOf(list)], [2, []]);
  const lines = (await crawl(`${site.origin}/broken`)).stdout;
  assert.deepEqual(JSON.parse(lines).doubts, doubts);
});

test('a folder is one crawl with and without its slash, starts over once it is gone, and must be empty at first', async (t) => {
  const site = await siteFor(t, { '/': linking('Home', '/index.html'), '/index.html': linking('Home', '/index.html') });
  const at = folderFor(t);
  assert.match((await crawl(site.origin, '-o', at('docs/'))).stderr, /Skipped: 1 duplicate/);
  rmSync(at('docs'), { recursive: true });
  assert.match((await crawl(site.origin, '-o', at('docs'))).stderr, /is gone or empty, so the crawl starts over/);
  assert.deepEqual(readdirSync(at()), ['docs', 'docs.crawl']);
  assert.deepEqual(readdirSync(at('docs')), ['index.jsonl', 'index.md']);
  assert.match(readFileSync(at('docs/index.md'), 'utf8'), /^---\nurl: ".*"\ntitle: "Home"\n---\n\n# Home\n/);
  const refused = await crawl(site.origin, '-o', at());
  assert.deepEqual([refused.code, /new or empty folder/.test(refused.stderr)], [2, true]);
});
