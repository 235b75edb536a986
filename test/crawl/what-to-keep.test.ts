import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod/v3';
import { noteBrowsingFlags } from '../../packages/cli/crawl/dropped-flags.ts';
import { CrawlFiles } from '../../packages/cli/crawl/files.ts';
import { handlerOptionsOf, isSelective, recordsIdentityOf } from '../../packages/cli/crawl/handler-flags.ts';
import { keptNothing, leftOutLines } from '../../packages/cli/crawl/left-out-report.ts';
import { extensionWarning } from '../../packages/cli/crawl/output-format.ts';
import { Crawler, type CrawlOptions, createHandler, CsvSink, SqliteQueue } from '../../packages/crawl/index.ts';
import { type Browser, BrowserPool, launch } from '../../packages/index.ts';
import { build } from '../../scripts/build.mjs';
import { PROSE } from '../support/site.ts';
import { folderFor, linking, siteFor, status } from './support.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
let browser: Browser;
let pool: BrowserPool;
before(async () => {
  await build({ types: false });
  browser = await launch();
  pool = new BrowserPool({ isolation: 'shared', sources: [{ endpoint: browser.endpoint }] });
});
after(async () => {
  await pool.close();
  await browser.close();
});

/** Crawls with the handler that the command makes of these flags. */
async function crawl(url: string | string[], flags, options: CrawlOptions = {}) {
  const crawler = new Crawler({ pool, backoff: 1, handler: createHandler(await handlerOptionsOf(flags)), ...options });
  const [emitted, log]: any[][] = [[], []];
  crawler.on('record', (record) => emitted.push(record)).on('log', (entry) => log.push(entry));
  const result = await crawler.run(url);
  const data = emitted.sort((a, b) => a.sourceUrl.localeCompare(b.sourceUrl)).map((record) => record.data);
  return { ...result, data, log, summary: leftOutLines(result, flags).join('\n') };
}

const command = (...args: string[]) =>
  new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) =>
    execFile(process.execPath, [COMMAND, ...args, '--connect', browser.endpoint], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );

const row = (id: number, price: string) => `<li data-id="${id}"><a href="/item/${id}">Lamp</a> <b>${price}</b></li>`;
const list = (rows: string, rest = '') =>
  `<html lang="de"><link rel="icon" href="data:,">${PROSE}<ul>${rows}</ul>${rest}`;
const record = (data: unknown, key = 'a') => ({
  data,
  schemaId: 'page',
  sourceUrl: 'http://a.example/',
  idempotencyKey: key,
  metadata: { status: 200, fetchedAt: '2026-01-02T03:04:05.000Z' },
});

test('rows are read, converted and required along a chain of next pages', async (t) => {
  const late = `<script>fetch('/rows').then(async (r) => (document.querySelector('ul').innerHTML = await r.text()))</script>`;
  const site = await siteFor(t, {
    '/1': list(row(1, '1.299,00 €') + row(1, '1.299,00 €') + row(2, 'Auf Anfrage'), '<link rel="next" href="/2">'),
    '/2': list('', `${late}<p class="pager"><a href="/3">3</a> <a href="/all.pdf">PDF</a></p>`),
    '/rows': row(3, '0 €'),
    '/3': list('', '<a href="/4"><span>Weiter</span></a>'),
    '/4': list(row(4, '7,50 €')),
  });
  const { data, leftOut, summary, log, failed } = await crawl(`${site.origin}/1`, {
    rows: 'li',
    field: ['id=@data-id', 'all=.', 'link=a@href', 'price=b'],
    as: ['id=number', 'link=url', 'price=number'],
    require: ['price'],
    follow: ['link[rel=next]', '.pager', 'text=Weiter'],
  });
  const lamp = (id: number, text: string, price: number) => ({
    id,
    all: `Lamp ${text}`,
    link: `${site.origin}/item/${id}`,
    price,
  });
  const twin = lamp(1, '1.299,00 €', 1299);
  assert.deepEqual(data, [twin, twin, lamp(3, '0 €', 0), lamp(4, '7,50 €', 7.5)]);
  assert.deepEqual([site.paths(), failed], [['/1', '/2', '/rows', '/3', '/4'], 0]);
  const example = `${site.origin}/1`;
  assert.deepEqual(leftOut, {
    as: { count: 1, example, reason: 'in the field "row.price", the text "Auf Anfrage" holds no number' },
    require: { count: 1, example, reason: 'there is no value for "price" in 1 of 3 rows' },
    rows: { count: 1, example: `${site.origin}/3`, reason: 'nothing matches "li"' },
  });
  assert.match(summary, /^--require left out 1 row.*\n--as could not convert 1 value.*$/);
  assert.deepEqual(
    log.filter(({ event }) => event === 'left-out').map(({ cause }) => cause),
    ['as', 'require', 'rows'],
  );
});

test('a pattern may be written as an address bar shows it, and a link to the same page is no next page', async (t) => {
  const site = await siteFor(t, (path) => linking(path, '/caf%C3%A9', '/big%20box', '/th%C3%A9', '#page=2'));
  const flags = { field: ['path=h1'], save: ['cafe\u0301', '*big box', 'thé'] };
  const { data } = await crawl(site.origin, flags, { exclude: 'thé' });
  assert.deepEqual(data, [{ path: '/big%20box' }, { path: '/caf%C3%A9' }]);
  const { summary } = await crawl(site.origin, { follow: ['a[href^="#"]'] });
  assert.match(summary, /--follow found no link on 1 page.*no link to another page matches/);
});

test('a run is told of the flags that earlier runs browsed with, and its folder holds only pages', async (t) => {
  await using queue = new SqliteQueue();
  const note = (flags, proxies: string[] = []) => noteBrowsingFlags(queue, flags, { proxies } as never);
  assert.equal(await note({ scroll: true, cookies: 'jar' }, ['http://proxy']), undefined);
  assert.equal(await note({ scroll: true, state: 'saved' }, ['http://other']), undefined);
  assert.match((await note({ state: 'saved' })) ?? '', /had --scroll, and --proxy\. This one has not/);
  const at = folderFor(t);
  const flags = { out: at('site/'), warc: at('site/all.warc') };
  assert.throws(() => new CrawlFiles(flags, () => {}), /Put the file of --warc beside it/);
});

test('save goes by the final URL, and the other pages lead on without being waited for', async (t) => {
  const site = await siteFor(t, {
    '/': linking('Home', '/short', '/item/old'),
    '/short': status(302, { location: '/item/1' }),
    '/item/old': status(302, { location: '/about' }),
    '/about': linking('About'),
    '/item/1': `<title>Lamp</title><nav><a href="/item/2">More</a></nav><main><b>7</b><p>Brass<i>Buy</i></p></main>`,
    '/item/2': '<title>Stool</title><main><i><b>9</b></i></main>',
  });
  const flags = { save: ['/item/'], field: ['price=b'], require: ['price'], format: 'text' };
  const { data, leftOut, unsettled, summary } = await crawl(
    site.origin,
    { ...flags, 'main-only': true, 'exclude-selector': ['i'] },
    { waitFor: 'b', timeout: 600_000 },
  );
  assert.deepEqual(data, [
    { title: 'Lamp', text: '7\nBrass', price: '7' },
    { title: 'Stool', text: '', price: '9' },
  ]);
  assert.deepEqual([Object.keys(leftOut).sort(), leftOut.save?.count, unsettled], [['content', 'save'], 2, 0]);
  assert.match(summary, /^--main-only or --exclude-selector left no content of 1 page.*item\/2.*$/);
});

test('a page with no record is done if it is complete and fails if it may not be, and both lead on', async (t) => {
  const site = await siteFor(t, {
    '/': linking('List', '/broken'),
    '/broken': `${linking('Lamp', '/good')}${PROSE}<script>fetch('/price').then(async (r) => r.ok && document.body.append(await r.text()))</script>`,
    '/price': status(500),
    '/good': '<b>7</b>',
  });
  const flags = { field: ['price=b'], require: ['price'] };
  const { data, done, failures, leftOut } = await crawl(site.origin, flags, { retries: 1, timeout: 600_000 });
  assert.deepEqual([data, done, failures, leftOut.require?.count], [[{ price: '7' }], 2, { 'in-doubt': 1 }, 1]);
  assert.deepEqual(
    site.paths().filter((path) => path === '/' || path === '/broken'),
    ['/', '/broken', '/broken'],
  );
});

test('the summary names the flag that left next to nothing', async (t) => {
  const { origin } = await siteFor(t, { '/': linking('Home', '#top', '/a', '/a#top', '/b', 'http://localhost:1/') });
  const summaryOf = async (flags, options?) => (await crawl(origin, flags, options)).summary.replaceAll(origin, '');
  assert.match(
    await summaryOf({}, { include: 'item', exclude: '/b' }),
    /^--include left out 1 link\(s\), such as \/a\n.*\n--exclude left out 1 link\(s\), such as \/b\n--scope left out 1 link/,
  );
  assert.match(
    await summaryOf({ follow: ['.nxt'], rows: 'li' }),
    /^--rows found no row on 1 page.*"li"\)\n--follow found no link on 1 page.*"\.nxt"\)$/,
  );
  assert.match(
    await summaryOf({ 'max-depth': '0' }, { maxDepth: 0 }),
    /^--max-depth left out 2 link\(s\), such as \/a$/,
  );

  const left = (count: number) => ({ count, example: origin });
  const healthy: any = {
    done: 30,
    queued: 0,
    records: 20,
    leftOut: { save: left(10), scope: left(500), exclude: left(40) },
  };
  assert.deepEqual([leftOutLines(healthy, {}), keptNothing(healthy, true, false)], [[], false]);
  const worker = { ...healthy, records: 0 };
  assert.deepEqual([keptNothing(worker, false, true), keptNothing(worker, false, false)], [false, true]);
});

test('a chain that reaches the default depth says so', async (t) => {
  const { origin } = await siteFor(t, { '/500': linking('Page', '/501') });
  const queue = new SqliteQueue();
  t.after(() => queue.close());
  await queue.add([{ key: `${origin}/500`, url: `${origin}/500`, depth: 500, root: origin }]);
  const { log, summary } = await crawl([], { follow: ['a'] }, { queue });
  assert.match(log.find(({ event }) => event === 'warning').message, /500 links in a row/);
  assert.match(summary, /--max-depth left out 1 link.*\/501\n.*not complete/);
});

test('flags that cannot work are refused before anything starts', async (t) => {
  const file = folderFor(t)('fields.json');
  const lamps = { selector: 'li', all: true, fields: { price: 'b' } };
  writeFileSync(file, JSON.stringify({ lamps, stock: { selector: 'i', default: 0 } }));
  const { fields } = await handlerOptionsOf({
    fields: [file],
    field: ['days[]=time'],
    as: ['lamps.price=number:de', 'days[]=Date'],
  });
  assert.deepEqual(
    [fields?.lamps, fields?.days],
    [
      { ...lamps, fields: { price: { selector: 'b', as: 'number', locale: 'de' } } },
      { selector: 'time', all: true, as: 'date' },
    ],
  );
  const field = ['price=b'];
  for (const [flags, message] of [
    [{ field, as: ['prize=number'] }, /--as names "prize".*The fields are: price/],
    [{ field, as: ['price=money'] }, /number, date, json or url/],
    [{ field, as: ['price=number', 'price=date'] }, /twice/],
    [{ field, as: ['price=url'] }, /reads an attribute/],
    [{ field, require: ['prize'] }, /--require names "prize"/],
    [{ fields: [file], require: ['stock'] }, /has a default/],
    [{ field, 'main-only': true }, /--main-only needs --format/],
    [{ field: ['text=p'], format: 'article' }, /Rename it/],
    [{ rows: 'li', format: 'text' }, /not both/],
    [{ save: [''] }, /needs a pattern/],
  ] as const)
    await assert.rejects(handlerOptionsOf(flags as any), { name: 'InvalidArgumentError', message });
  assert.throws(() => createHandler({ row: 'li' } as any), /row/);
});

test('a crawl without a record resumes under the same filters, and starts over under others', async (t) => {
  for (const name of ['out.csv', 'out.sqlite']) {
    const out = folderFor(t)(name);
    /** Does one more page of a crawl, and says how many were done before. */
    const run = async (flags, data?: object) => {
      const settings = await handlerOptionsOf(flags);
      const files = new CrawlFiles({ out }, assert.fail);
      try {
        const identity = { starts: '[]', fields: recordsIdentityOf(settings), isSelective: isSelective(settings) };
        const { queue, sink } = await files.open(identity, t.signal);
        await queue.add(['a', 'b', 'c', 'd'].map((key) => ({ key, url: `http://a.example/${key}`, depth: 0 })));
        const { done } = await queue.counts();
        if (data) await sink.publish(record(data));
        await queue.settle((await queue.claim(Infinity))!, { state: 'done' });
        return done;
      } finally {
        await files.close();
      }
    };
    assert.deepEqual([await run({ save: ['tpyo'] }), await run({ save: ['tpyo'] })], [0, 1]);
    assert.deepEqual([await run({ save: ['a', 'b'] }, { title: 'A' }), await run({ save: ['b', 'a'] })], [0, 1]);
    await assert.rejects(run({ save: ['a'] }), /it had --save "a" and "b"/);
    await assert.rejects(run({ save: ['a', 'b'], follow: ['a'] }), /it had no --follow/);
  }
  assert.equal(recordsIdentityOf(await handlerOptionsOf({})), '[["title","title"]]');
});

test('the commands print rows, and do not exit with 0 when nothing is kept', async (t) => {
  const site = await siteFor(t, { '/': list(row(1, '7,50 €') + row(2, '')), '/empty': list('') });
  const rows = ['--rows', 'li', '--field', 'price=b', '--as', 'price=number', '--require', 'price'];
  const fetched = await command('fetch', site.origin, `${site.origin}/empty`, ...rows);
  assert.deepEqual([fetched.code, JSON.parse(fetched.stdout).data], [11, { price: 7.5 }]);
  assert.match(fetched.stderr, /--require left out 1 row[^]*\/empty: --rows found no row/);
  const crawled = await command('crawl', `${site.origin}/empty`, '--save', '/item/', '-o', folderFor(t)('out.xlsx'));
  assert.equal(crawled.code, 11);
  assert.match(crawled.stderr, /will hold JSON Lines.*\.xlsx[^]*--save left out 1 page/);
});

test('an extension that promises another format gets a warning', () => {
  const isWarned = (name: string) => extensionWarning(name) !== undefined;
  assert.deepEqual(
    ['a.XLSX', 'a.json', 'a.tsv', 'a.parquet', 'a.md', 'a.xml', 'a.csv.gz'].filter((name) => !isWarned(name)),
    [],
  );
  assert.deepEqual(['a.csv', 'a.jsonl', 'a.ndjson', 'a.db', 'a', '-', 'shop.example', 'a.md/'].filter(isWarned), []);
});

test('a CSV takes its columns from the output of its schema', async (t) => {
  const at = folderFor(t);
  let files = 0;
  const headerOf = async (schema, data: object, file = at(`${files++}.csv`)) => {
    const sink = new CsvSink(file, { schema });
    await sink.publish(record(data, `${files++}`)).finally(() => sink.close());
    return readFileSync(file, 'utf8').split('\n')[0].replace('url,status,fetchedAt,', '');
  };
  const lamp = z.object({ name: z.string(), note: z.string().optional(), at: z.date().optional() });
  const data = { name: 'Heron' };
  const cases = [
    [lamp, 'name,note,at'],
    [lamp.refine(() => true).meta({ id: 'lamp' }), 'name,note,at'],
    [z.union([z.object({ name: z.string() }), z.object({ size: z.number() })]), 'name,size'],
    [lamp.transform(({ name }) => ({ title: name })), 'title'],
    [mini.object({ name: mini.string(), note: mini.optional(mini.string()) }), 'name,note'],
    [z3.object({ name: z3.string(), note: z3.string().optional() }).refine(() => true), 'name,note'],
    [z3.object({ name: z3.string() }).transform(({ name }) => ({ title: name })), 'title'],
    [
      v.pipe(
        v.object({ name: v.string(), note: v.optional(v.string()) }),
        v.check(() => true),
      ),
      'name,note',
    ],
    [
      v.pipe(
        v.object({ name: v.string() }),
        v.transform(({ name }) => ({ title: name })),
      ),
      'title',
    ],
  ] as const;
  for (const [schema, header] of cases) assert.equal(await headerOf(schema, data), header);
  assert.equal(await headerOf(lamp.loose(), { more: 1, ...data }), 'name,note,at,more');
  await headerOf(undefined, data, at('begun.csv'));
  assert.equal(await headerOf(lamp, data, at('begun.csv')), 'name');
});
