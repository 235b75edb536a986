import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { readUrlList } from '../../packages/cli/input/url-list.ts';
import { folderFor } from './support.ts';

const SITE = 'https://shop.example';

/** Reads a list in which `~` stands for the site, as it does in the results. */
async function read(file: string, list: string, { column = undefined as string | undefined, encoding = 'utf8' } = {}) {
  writeFileSync(file, list.replaceAll('~', SITE), encoding as BufferEncoding);
  const [urls, bad, notes] = [[] as string[], [] as number[], [] as string[]];
  const onNote = (note: string) => notes.push(note.replace(file, 'FILE'));
  for await (const url of readUrlList(file, (line) => bad.push(line), { column, onNote })) urls.push(url);
  const short = (texts: string[], separator: string) => texts.join(separator).replaceAll(SITE, '~');
  return { urls: short(urls, ' '), bad, notes: short(notes, '\n') };
}

async function expect(t, rows: [list: string, urls: string, notes: RegExp, bad?: number[]][], options = {}) {
  const file = folderFor(t)('list');
  for (const [list, urls, notes, bad = []] of rows) {
    const found = await read(file, list, options);
    assert.deepEqual([found.urls, found.bad], [urls, bad], list);
    assert.match(found.notes, notes, list);
  }
}

test('the column of pages is taken, by header and by content, and is named', (t) =>
  expect(t, [
    ['Image URL,Product URL\n~/1.jpg,~/a', '~/a', /from column 2 \("Product URL"\), and not from column 1/],
    ['thumbnailUrl;Link;E-mail\n~/t/1;~/a;ada@a.example', '~/a', /from column 2/],
    ['One\tTwo\n~/1.png?w=2\t~/a', '~/a', /from column 2/],
    ['Referrer URL,URL\n~/b,~/a', '~/a', /from column 2/],
    ['~/1.jpg,~/a\n~/2.jpg,~/b', '~/a ~/b', /from column 2, and not from column 1/],
    ['Name,PDF URL\nLamp,~/a.pdf', '~/a.pdf', /from column 2/],
    ['user,profile\njohn.doe,~/a', '~/a', /from column 2/],
    ['1,shop.example\n2,shop.example/b', '~/ ~/b', /from column 2/],
    ['Image URL,Product URL\n~/1.jpg,\n~/2.jpg,~/b\n~/3.jpg', '~/b', /from column 2/, [2, 4]],
    ['Image URL,Product URL\n~/1.jpg,/lamp', '', /from column 2/, [2]],
    ['Name,Seite\nLamp,\nChair,~/a', '~/a', /"Seite"/, [2]],
    ['Lamp,\nChair,~/a', '~/a', /from column 2/, [1]],
    ['Source:,~/export\n\nName,Price,URL\nLamp,1,~/a', '~/a', /line 1: .* is above the header/],
    ['name,url\nA,~/a\nname,url\nB,~/b', '~/a ~/b', /from column 2/],
    [`url,notes\n${'~/a,\n'.repeat(300)}~/a,see ~/b`, '~/a '.repeat(301).trim(), /line 302: .* is in another column/],
  ]));

test('equal columns are put to the user, who names one by header or number', async (t) => {
  const [file, list] = [folderFor(t)('list'), 'Old URL,New URL\n~/a,~/b'];
  await assert.rejects(read(file, list), {
    name: 'InvalidArgumentError',
    message: /"Old URL".*"New URL".*--url-column/,
  });
  for (const column of ['new url', '2']) assert.equal((await read(file, list, { column })).urls, '~/b');
  for (const column of ['0', '3', 'Link']) await assert.rejects(read(file, list, { column }), /no column.*"Old URL"/);
  await assert.rejects(read(file, '~/a', { column: '2' }), /no column/);
  assert.equal((await read(file, '~/a,12\n~/b,13', { column: '1' })).urls, '~/a ~/b');
});

test('labels and neighbours are told from URLs that hold a comma or a space', (t) =>
  expect(t, [
    [
      '~/a Desk lamp\nChair: ~/b\n[Sofa](~/c)\n~/d, stool',
      '~/a ~/b ~/c ~/d',
      /line 1: "Desk lamp" is taken as a label[^]*in all, 4/,
    ],
    ['~/a, ~/b\n~/c,d', '~/a ~/b ~/c,d', /line 1: .* several URLs/],
    ['~/a;~/b\n~/c ~/d\nshop.example/e shop.example/f', '~/a ~/b ~/c ~/d ~/e ~/f', /several URLs/],
    ['~/a,Lamp\n~/b,Chair', '~/a ~/b', /from column 1/],
    ['~/a,b Lamp\n~/c,d Chair', '~/a,b ~/c,d', /label/],
    ['~/a,12\n~/b,13', '~/a,12 ~/b,13', /add --url-column 1/],
    ['~/Annual report.pdf\n~/s?q=desk lamp\n"~/a b"', '~/Annual%20report.pdf ~/s?q=desk%20lamp ~/a%20b', /space/],
    ['~/r?u=~/a,~/b\n~/2020/~/c\n~/d;id=1\n~/e_(f)', '~/r?u=~/a,~/b ~/2020/~/c ~/d;id=1 ~/e_(f)', /^$/],
    ['name,url\nLamp,~/a,b\nLamp, big,~/c\nTwo,~/d ~/e', '~/a,b ~/c ~/d ~/e', /line 2: the row has too many cells/],
    ['name,url\n"Lamp 12,~/a\nChair,~/b\n"Desk",~/c', '~/a ~/b ~/c', /from column 2/],
  ]));

test('a row that starts with # is told from a comment', (t) =>
  expect(t, [
    ['id,url\n#1,~/a\n# Chairs,"oak\n#ff0,~/b\n# old,~/c\n#3,', '~/a ~/b', /line 5: .* skipped as a comment/, [6]],
    ['#,Name,URL\n1,"Lamp\n#2",~/a', '~/a', /column 3 \("URL"\)\.$/],
    ['#1,~/a\n#2,~/b', '~/a ~/b', /column 2\.$/],
    ['#~/a\n# ~/b\n#2 things\n~/c # was ~/d', '~/c', /^$/],
  ]));

test('Windows-1252 matters only inside a URL', (t) =>
  expect(
    t,
    [
      ['name,url\nCaf\xe9 \x80,~/a', '~/a', /^FILE: reading[^\n]*$/],
      ['~/c\x9cur\xa0', '~/c%C5%93ur', /line 1: it is not UTF-8, and is read as Windows-1252: "~\/cœur"/],
      ['~/\xeb\xe0\xec\xef\xe0\n~/b', '~/b', /^$/, [1]],
    ],
    { encoding: 'latin1' },
  ));

test('any well-formed table gives the URLs of its column', async (t) => {
  const file = folderFor(t)('list');
  const label = fc.string({ unit: fc.constantFrom('a', 'B', 'é', ' ', ',', ';', '\t', '|', '"', '\n', '#2') });
  const rows = fc.array(fc.tuple(label, fc.stringMatching(/^[ab,;]{0,4}z$/), label), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(rows, fc.constantFrom(',', ';', '\t'), fc.boolean(), async (cells, delimiter, quoted) => {
      const body = cells.map(([name, path, notes]) => [name, `~/${path}`, notes]);
      const { urls, bad } = await read(file, stringify([['name', 'url', 'notes'], ...body], { delimiter, quoted }));
      assert.deepEqual([urls, bad], [body.map(([, url]) => url).join(' '), []]);
    }),
    { seed: 1, numRuns: 100 },
  );
});
