import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { parse } from 'yaml';
import { type CrawlRecord, Crawler, createHandler, FolderSink } from '../../packages/crawl/index.ts';
import { withoutIndexFile } from '../../packages/crawl/model/index-pages.ts';
import { contentOf, pageTextOf } from '../../packages/crawl/storage/page-text.ts';
import { folderFor, linking, siteFor } from './support.ts';

const SITE = 'http://a.example';

function page(address: string, data: unknown = { title: address, markdown: `Of ${address}` }): CrawlRecord {
  const sourceUrl = address.startsWith('/') ? SITE + address : address;
  const metadata = { status: 200, fetchedAt: '2026-01-02T03:04:05.000Z' };
  return { data, schemaId: 'page', sourceUrl, idempotencyKey: JSON.stringify(address), metadata };
}

const entriesOf = (folder: string) => fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
const filesOf = (folder: string) => entriesOf(folder).filter((name) => fs.lstatSync(path.join(folder, name)).isFile());
const indexOf = (folder: string) =>
  fs
    .readFileSync(path.join(folder, 'index.jsonl'), 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

function split(text: string, version: '1.1' | '1.2' = '1.2') {
  const [, matter, body] = /^---\n([^]*?\n)---\n\n?([^]*)$/.exec(text)!;
  return { matter: parse(matter!, { version }), body };
}

/** Checks that the folder holds these pages, each once, an index of them, and nothing else. */
function assertHolds(folder: string, records: CrawlRecord[]) {
  const index = indexOf(folder);
  assert.deepEqual(filesOf(folder), [...index.map(({ file }) => file), 'index.jsonl'].sort());
  const found = index.map(({ file, url, title }) => {
    const { matter, body } = split(fs.readFileSync(path.join(folder, file), 'utf8'));
    assert.deepEqual(matter, { url, title });
    return [url, body];
  });
  assert.deepEqual(
    found,
    records.map(({ sourceUrl, data }: any) => [sourceUrl, `${data.markdown}\n`]),
  );
}

async function fill(folder: string, records: CrawlRecord[], options = {}) {
  await using sink = new FolderSink(folder, options);
  for (const record of records) await sink.publish(record);
}

function revisionOf(sink: FolderSink, written: CrawlRecord[], removed: CrawlRecord[]) {
  const has = (records: CrawlRecord[], key) => records.some(({ idempotencyKey }) => idempotencyKey === key);
  const dropped = [...(sink.revisable.records() as Iterable<any>)]
    .filter(({ key }) => has([...written, ...removed], key))
    .map(({ place, key }) => ({ place, key, isReplaced: has(written, key) }));
  const placeOf = (record: CrawlRecord) => dropped.find(({ key }) => key === record.idempotencyKey)?.place ?? null;
  return {
    id: '1',
    dropped: () => dropped,
    written: () => written.map((record) => ({ record, place: placeOf(record) })),
  };
}

test('paths mirror the URLs, and a name that is taken gets a suffix', async (t) => {
  const at = folderFor(t);
  const expected = {
    '/': 'index.md',
    '/a': 'a.md',
    '/a/b': 'a/b.md',
    '/a.md': 'a-*.md',
    '/a.md/b': 'a.md_/b.md',
    '/a.html': 'a-*.md',
    '/A': 'A-*.md',
    '/docs/': 'docs/index.md',
    '/caf%C3%A9': 'café.md',
    '/cafe%CC%81': 'café-*.md',
    '/list?page=2&utm_source=x': 'list_page=2.md',
    '/#/cart/7': 'index_cart_7.md',
    '/%2e%2e%2f%2e%2e%2fx': '_._.._x.md',
    '/.git/config': '_git/config.md',
    '/NUL.txt/com1': '_NUL.txt_/_com1.md',
    '/end./a%5Cb%00': 'end/a_b_.md',
    '/index.jsonl/x': 'index.jsonl_/x.md',
    'http://b.example:8080/a': 'b.example_8080/a.md',
  };
  const records = Object.keys(expected).map((address) => page(address));
  await fill(at('out/'), records);
  const files = indexOf(at('out')).map(({ file }) => file.replace(/-[\da-f]{8}\./, '-*.'));
  assert.deepEqual(files, Object.values(expected));
  assertHolds(at('out'), records);

  await fill(at('more'), [page('/a', { text: 'A' }), page('/b', { html: 'B' }), page('/c', 3)], { hostFolders: true });
  assert.deepEqual(filesOf(at('more')), ['a.example/a.txt', 'a.example/b.html', 'a.example/c.md', 'index.jsonl']);
});

test('no URL leaves the folder, or takes a name that some system cannot tell from another', async (t) => {
  const at = folderFor(t);
  const piece = fc.oneof(
    fc.constantFrom(
      ...'/ / / a A .md .MD .html index .jsonl . .. %2e %2f %5c %00 %20 %ff ? # : con ß ss ẞ é e\u0301 σ ς \u200d ~1'.split(
        ' ',
      ),
    ),
    fc.constantFrom('x'.repeat(300), '語'.repeat(100), '/deep'.repeat(120)),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const address = fc.array(piece, { maxLength: 5 }).map((pieces) => new URL(`${SITE}/${pieces.join('')}`).href);
  const records = [...new Set(fc.sample(address, { seed: 14, numRuns: 120 }))].map((url) => page(url));
  await fill(at('in/out'), records);
  assertHolds(at('in/out'), records);
  assert.deepEqual(fs.readdirSync(at()), ['in']);
  assert.deepEqual(
    fs.readdirSync(at('in')).filter((name) => !name.startsWith('out.ledger')),
    ['out'],
  );
  const fold = (name: string) => name.toLowerCase().toUpperCase().normalize('NFD').replaceAll('\u200d', '');
  const files = filesOf(at('in/out'));
  const folders = new Set(
    entriesOf(at('in/out'))
      .filter((name) => !files.includes(name))
      .map(fold),
  );
  assert.equal(new Set([...files.map(fold), ...folders]).size, files.length + folders.size);
  for (const file of files) {
    assert.ok(Buffer.byteLength(file) < 600, file);
    for (const name of file.split('/')) {
      assert.ok(Buffer.byteLength(name) <= 143, name);
      assert.doesNotMatch(name, /^[-. ]|[. ]$|[\p{Cc}\\<>:"|?*]|^con(\.|$)/iu);
    }
  }
});

test('front matter reads back exactly, in YAML 1.1 and 1.2', () => {
  const awkward = fc.constantFrom(
    'yes',
    'n',
    '1:30',
    '2026-01-02',
    '---',
    'a\n---\nb',
    '\x85\u2028\x7f',
    '',
    '~',
    '<<',
    '\ud800',
  );
  const text = fc.oneof(awkward, fc.string({ unit: 'binary' }), fc.string({ size: 'large' }));
  const property = fc.property(text, text, text, (title, name, value) => {
    const data = { title, markdown: 'Body', [`${name}`]: [{ [name]: value }] };
    fc.pre(!['title', 'markdown', 'url'].includes(name));
    const file = pageTextOf(contentOf(page('/', data)));
    assert.doesNotMatch(file, /[\x7f-\x9f\u2028]/);
    const { markdown: _body, ...rest } = data;
    for (const version of ['1.1', '1.2'] as const)
      assert.deepEqual(split(file, version), { matter: { url: `${SITE}/`, ...rest }, body: 'Body\n' });
  });
  fc.assert(property, { seed: 14, numRuns: 150 });

  const record = page('/', { title: 7, url: 'own', 'data.url': 'too', text: 'kept', markdown: 'Body' });
  Object.assign(record.metadata, { settled: false, doubts: ['late'] });
  assert.deepEqual(split(pageTextOf(contentOf(record))).matter, {
    ...{ url: `${SITE}/`, title: null, 'data.title': 7, 'data.data.url': 'own', 'data.url': 'too', text: 'kept' },
    ...{ settled: false, doubts: ['late'] },
  });
});

test("another's files, edits and links are left alone", async (t) => {
  const at = folderFor(t);
  fs.mkdirSync(at('mine'));
  fs.writeFileSync(at('mine/a.md'), 'Mine');
  assert.throws(() => new FolderSink(at('mine')), { name: 'SinkError', message: /did not write/ });

  fs.mkdirSync(at('out/.git'), { recursive: true });
  await using sink = new FolderSink(at('out'));
  await sink.publish(page('/own/page'));
  fs.writeFileSync(at('out/notes.md'), 'Mine');
  fs.symlinkSync(at('mine'), at('out/linked'));
  fs.symlinkSync(at('mine/new.md'), at('out/dangling.md'));
  for (const address of ['/notes', '/linked/a', '/linked/b', '/dangling']) await sink.publish(page(address));
  assert.equal((await sink.publish(page('/notes', { markdown: 'Other' }))).conflict, true);

  fs.appendFileSync(at('out/own/page.md'), 'My edit');
  const before = entriesOf(at('out'));
  const edited = { name: 'SinkError', message: /page\.md holds something/ };
  assert.throws(() => sink.eraseIf(() => true), edited);
  assert.throws(() => sink.revisable.revise(revisionOf(sink, [page('/own/page', {})], [page('/notes')])), edited);
  assert.deepEqual(entriesOf(at('out')), before);

  fs.rmSync(at('out/own/page.md'));
  sink.eraseIf(() => true);
  assert.deepEqual(fs.readdirSync(at('out')).sort(), ['.git', 'dangling.md', 'linked', 'notes.md']);
  assert.deepEqual(filesOf(at('mine')), ['a.md']);
  for (const file of ['mine/a.md', 'out/notes.md']) assert.equal(fs.readFileSync(at(file), 'utf8'), 'Mine');
});

test('a missing file is written again, and a folder that is gone has no records', async (t) => {
  const at = folderFor(t);
  const records = [page('/a'), page('/b/c'), page('/d')];
  await fill(at('out'), records.slice(0, 2));
  for (const name of ['b', 'index.jsonl']) fs.rmSync(at(`out/${name}`), { recursive: true });
  await using sink = new FolderSink(at('out'));
  const warnings: string[] = [];
  sink.onWarning((message) => warnings.push(message));
  assert.match(warnings.join(), /^1 file\(s\) were missing/);
  assertHolds(at('out'), records.slice(0, 2));

  fs.rmSync(at('out'), { recursive: true });
  await sink.publish(records[2]!);
  assertHolds(at('out'), records);

  fs.rmSync(at('out'), { recursive: true });
  await using later = new FolderSink(at('out'));
  assert.equal(later.isEmpty, true);
});

test('an update keeps names, touches only what changed, and may be repeated', async (t) => {
  const at = folderFor(t);
  const [same, first, second, gone, twin] = ['/same', '/a', '/A', '/x/y/gone', '/d/'].map((each) => page(each));
  await fill(at('out'), [same!, first!, second!, gone!, twin!]);
  const names = indexOf(at('out')).map(({ file }) => file);
  const { ino } = fs.statSync(at('out/same.md'));
  await using sink = new FolderSink(at('out'));
  const written = [same!, page('/A', { title: 'New', markdown: 'New' }), page('/d/index.html'), page('/added')];
  const revision = revisionOf(sink, written, [first!, gone!, twin!]);
  for (let round = 0; round < 2; round++) {
    await sink.revisable.revise(revision);
    assertHolds(at('out'), written);
    assert.deepEqual(entriesOf(at('out')), [names[2], 'added.md', 'd', 'd/index.md', 'index.jsonl', 'same.md']);
    assert.equal(fs.statSync(at('out/same.md')).ino, ino);
  }
});

test('work that breaks off at any step is finished by the next sink', async (t) => {
  const at = folderFor(t);
  const records = [page('/a'), page('/b/c')];
  const updated = [page('/a', { title: 'New', markdown: 'New' }), page('/e')];
  let stepsLeft = Infinity;
  // The step is done, and the ledger never hears of it, as when the process dies.
  for (const name of ['renameSync', 'fsyncSync', 'unlinkSync'] as const) {
    const real = fs[name] as (...values: unknown[]) => void;
    t.mock.method(fs, name, (...values: unknown[]) => {
      real(...values);
      if (stepsLeft-- === 0) throw new Error('ENOSPC: no space left on device');
    });
  }
  for (let steps = 0, hasFailed = true; hasFailed; steps++) {
    const folder = at(`out${steps}`);
    let revision;
    const work = async () => {
      if (!revision) await fill(folder, records);
      await using sink = new FolderSink(folder);
      revision ??= revisionOf(sink, updated, [records[1]!]);
      await sink.revisable.revise(revision);
    };
    stepsLeft = steps;
    hasFailed = await work().then(
      () => false,
      (error) => (assert.match(`${error.name} ${error.message}`, /^SinkError .*no space/), true),
    );
    stepsLeft = Infinity;
    await work();
    assertHolds(folder, updated);
    assert.equal(fs.existsSync(path.join(folder, 'b')), false);
  }
});

test('a directory and its index file are one page only if their content is the same', async (t) => {
  assert.equal(withoutIndexFile(`${SITE}/a/Index.htm?x=1#y`), `${SITE}/a/?x=1#y`);
  assert.equal(withoutIndexFile(`${SITE}/a/myindex.html`), `${SITE}/a/myindex.html`);
  const twin = linking('Twin', '#top', '?');
  const site = await siteFor(t, {
    '/': linking('Home', '/d(1)/', '/d(1)/index.html', '/two/', '/two/index.html'),
    '/d(1)/': twin,
    '/d(1)/index.html': twin,
    '/two/': linking('Two') + '/two/',
    '/two/index.html': linking('Two') + '/two/index.html',
  });
  const at = folderFor(t);
  await using sink = new FolderSink(at('out'));
  const { done, skips } = await new Crawler({ sink, handler: createHandler({ format: 'markdown' }) }).run(site.origin);
  assert.deepEqual({ done, skips }, { done: 4, skips: { duplicate: 1 } });
  assert.deepEqual(
    indexOf(at('out'))
      .map(({ title }) => title)
      .sort(),
    ['Home', 'Twin', 'Two', 'Two'],
  );
});
