// What an update does to each kind of sink, from the journal on. No browser is needed for that.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { mock, test } from 'node:test';
import fc from 'fast-check';
import { type CrawlRecord, CsvSink, FolderSink, JsonLinesSink, SqliteSink } from '../../packages/crawl/index.ts';
import { UpdateJournal } from '../../packages/crawl/storage/update-journal.ts';
import { folderFor } from './support.ts';

type Pages = Record<string, unknown[]>;

const SINKS = {
  'out.jsonl': (file: string) => new JsonLinesSink(file),
  'out.csv': (file: string) => new CsvSink(file),
  'out.sqlite': (file: string) => new SqliteSink(file),
  out: (folder: string) => new FolderSink(folder),
};
const urlOf = (page: string) => `http://shop.test/${page}`;

function recordsOf(page: string, list: unknown[]): CrawlRecord[] {
  return list.map((data, index) => ({
    data,
    schemaId: 'page',
    sourceUrl: urlOf(page),
    metadata: { status: 200, fetchedAt: new Date().toISOString() },
    idempotencyKey: data?.['id'] ?? `${page} ${index}`,
  }));
}

async function fill(sink, pages: Pages) {
  for (const [page, list] of Object.entries(pages))
    for (const record of recordsOf(page, list)) await sink.publish(record);
}

/** Plans an update in which these pages were read, those with `null` were gone, and all others failed. */
async function plan(t, sink, pages: Record<string, unknown[] | null>, id = 'first') {
  const journal = new UpdateJournal(sink.revisable, (url) => url);
  t.after(() => journal.close());
  await journal.begin(id);
  for (const [page, list] of Object.entries(pages)) {
    const records = recordsOf(page, list ?? []).map((record) => ({ record, isNamed: !!record.data?.['id'] }));
    if (list) journal.addReading(id, { request: page, page: urlOf(page), records });
    else journal.addDeparture(id, urlOf(page), { outcome: 'gone' });
  }
  await journal.plan(true);
  return journal;
}

async function contentOf(sink) {
  const rows: string[] = [];
  for await (const { key, url, data } of sink.revisable.records()) rows.push(JSON.stringify([url, key, data]));
  return rows.sort();
}

async function changesOf(t, before: Pages, after: Record<string, unknown[] | null>, name = 'out.jsonl') {
  await using sink = SINKS[name](folderFor(t)(name));
  await fill(sink, before);
  return [...(await plan(t, sink, after)).changes()];
}

for (const [name, open] of Object.entries(SINKS)) {
  test(`${name}: two updates leave what a new crawl would write, and the pages that failed`, async (t) => {
    const text = fc.constantFrom('a', '', 'x,"y"\n', '\r\nz', '=1+1', "'=2", 'Zoë 🕷', '---\n');
    const list = fc.array(fc.record({ title: text, markdown: text }), { maxLength: name === 'out' ? 1 : 3 });
    const pageName = fc.constantFrom('a', 'b', 'c/d', 'e');
    const round = fc.dictionary(pageName, fc.option(list));
    const property = fc.asyncProperty(fc.dictionary(pageName, list), round, round, async (first, ...rounds) => {
      const at = folderFor(t);
      await using sink = open(at(name));
      await fill(sink, first);
      const site: Pages = { ...first };
      for (const [index, pages] of rounds.entries()) {
        const countBefore = Object.values(site).flat().length;
        const journal = await plan(t, sink, pages, `update ${index}`);
        // As after a crash.
        for (let times = 0; times < 2; times++) await sink.revisable!.revise(journal.revision);
        for (const [page, records] of Object.entries(pages)) site[page] = records ?? [];
        const { added, changed, removed, unchanged, kept } = journal.state.totals!;
        assert.equal(changed + removed + unchanged + kept, countBefore);
        assert.equal(added + changed + unchanged + kept, Object.values(site).flat().length);
      }
      await using reference = open(at(`new-${name}`));
      await fill(reference, site);
      assert.deepEqual(await contentOf(sink), await contentOf(reference));
      // Its keys are those of the records that it holds now.
      for (const page of ['a', 'b']) {
        const [record] = recordsOf(page, site[page]?.length ? site[page] : [{ title: 'back', markdown: 'back' }]);
        assert.deepEqual(await sink.publish(record), await reference.publish(record));
      }
    });
    await fc.assert(property, { seed: 14, numRuns: 8 });
  });
}

test('a text file keeps its order, its mode, its link and the lines of unchanged pages', async (t) => {
  const at = folderFor(t);
  fs.writeFileSync(at('real.csv'), '', { mode: 0o640 });
  fs.symlinkSync(at('real.csv'), at('out.csv'));
  await using sink = new CsvSink(at('out.csv'));
  await fill(sink, { a: [{ n: 1 }], b: [{ n: 2 }], c: [{ n: 3 }], d: [{ n: 4 }] });
  const before = fs.readFileSync(at('out.csv'), 'utf8').split('\n');
  const journal = await plan(t, sink, { e: [{ n: 5 }], d: [{ n: 4 }], c: null, a: [{ n: 0 }, { n: 1 }] });
  sink.revisable.revise(journal.revision);
  const after = fs.readFileSync(at('real.csv'), 'utf8').split('\n');
  assert.deepEqual(
    after.map((line) => line.split(',').at(-1)),
    ['n', '0', '1', '2', '4', '5', ''],
  );
  assert.deepEqual([after[3], after[4]], [before[2], before[4]]);
  assert.equal(fs.statSync(at('real.csv')).mode & 0o777, 0o640);
});

for (const step of ['fsyncSync', 'renameSync', 'after renameSync'] as const) {
  test(`a rewrite that breaks off at ${step} leaves a whole file, and is finished later`, async (t) => {
    const at = folderFor(t);
    const numbers = () =>
      fs
        .readFileSync(at('out'), 'utf8')
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line).data);
    await using sink = new JsonLinesSink(at('out'));
    await fill(sink, { a: [1], b: [2] });
    const { revision } = await plan(t, sink, { a: [3], c: [4] });
    const { renameSync } = fs;
    const fault = mock.method(fs, step === 'fsyncSync' ? step : 'renameSync', (from, to) => {
      if (step === 'after renameSync') renameSync(from, to);
      throw new Error('no space left');
    });
    assert.throws(() => sink.revisable.revise(revision), { name: 'SinkError', message: /no space left/ });
    fault.mock.restore();
    assert.deepEqual(numbers(), step === 'after renameSync' ? [3, 2, 4] : [1, 2]);

    await using reopened = new JsonLinesSink(at('out'));
    reopened.revisable.revise(revision);
    await fill(reopened, { c: [4], d: [5] });
    assert.deepEqual(numbers(), [3, 2, 4, 5]);
    assert.deepEqual(
      fs.readdirSync(at()).filter((file) => file.startsWith('.')),
      [],
    );
  });
}

test('a page that comes after the plan fails, since it would be lost', async (t) => {
  await using sink = new JsonLinesSink(folderFor(t)('out'));
  const journal = await plan(t, sink, { a: [1] });
  assert.throws(
    () => journal.addReading('first', { request: 'b', page: urlOf('b'), records: [] }),
    /ended its reading/,
  );
});

test('a change names the fields that differ, with their types also from a CSV', async (t) => {
  for (const name of ['out.jsonl', 'out.csv', 'out.sqlite']) {
    const [before, after] = [
      { name: '=Lamp', price: 12.5, note: null },
      { name: '=Lamp', price: 9, note: 'Sale' },
    ];
    assert.deepEqual(await changesOf(t, { a: [before] }, { a: [after] }, name), [
      {
        change: 'changed',
        url: urlOf('a'),
        fields: ['price', 'note'],
        before: { price: 12.5, note: null },
        after: { price: 9, note: 'Sale' },
      },
    ]);
  }
});

test('rows are known by what they hold, wherever they have shifted to', async (t) => {
  const [a, b, c, d, e] = [...'ABCDE'].map((name, price) => ({ price, name, stock: 'yes' }));
  const successor = { ...d, name: 'F' };
  assert.deepEqual(await changesOf(t, { 1: [a, b], 2: [c, d] }, { 1: [e, { ...a, price: 7 }], 2: [b, c, successor] }), [
    {
      change: 'changed',
      url: urlOf('1'),
      fields: ['price'],
      before: { price: 0 },
      after: { price: 7 },
      data: { ...a, price: 7 },
    },
    { change: 'added', url: urlOf('1'), data: e },
    { change: 'added', url: urlOf('2'), data: successor },
    { change: 'removed', url: urlOf('2'), data: d },
  ]);
});

test('a record with a key is the same on any page, and two pages with the same data are not', async (t) => {
  const kinds = async (before, after) =>
    (await changesOf(t, before, after)).map(({ change, url }) => `${change} ${url.at(-1)}`);
  assert.deepEqual(await kinds({ a: [{ id: 'x', n: 1 }] }, { b: [{ id: 'x', n: 2 }] }), ['changed b']);
  assert.deepEqual(await kinds({ a: [{ id: 'x', n: 1 }] }, { a: [{ id: 'y', n: 1 }] }), ['added a', 'removed a']);
  assert.deepEqual(await kinds({ a: ['Lamp'] }, { a: null, b: ['Lamp'] }), ['added b', 'removed a']);
});

test('the twin of a page takes its place only if that page is gone', async (t) => {
  for (const [first, urls, changes] of [
    [[], ['d/'], 0],
    [undefined, ['d/'], 0],
    [null, ['d/index.html'], 2],
  ] as const) {
    await using sink = new JsonLinesSink(folderFor(t)('out'));
    await fill(sink, { 'd/': ['[top](/d/#top)'] });
    const pages = { 'd/index.html': ['[top](/d/index.html#top)'], ...(first !== undefined && { 'd/': first }) };
    const journal = await plan(t, sink, pages as never);
    sink.revisable.revise(journal.revision);
    assert.deepEqual(
      (await contentOf(sink)).map((row) => JSON.parse(row)[0]),
      urls.map(urlOf),
    );
    assert.deepEqual([[...journal.changes()].length, journal.state.totals?.kept], [changes, 0]);
  }
});
