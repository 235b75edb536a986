// Config files, fields files and the line of progress: the parts of the command that need no browser.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import path from 'node:path';
import { after, test } from 'node:test';
import fc from 'fast-check';
import { type Counts, ProgressMeter, progressText } from '../../packages/cli/crawl/progress.ts';
import { configNotesFor, readArguments } from '../../packages/cli/input/arguments.ts';
import { readFieldsFile } from '../../packages/cli/input/fields-file.ts';
import { repeated, single, toggle } from '../../packages/cli/input/flags.ts';

const folder = mkdtempSync(path.join(tmpdir(), 'dragline-config-'));
after(() => rmSync(folder, { recursive: true }));

function save(name: string, content: string | Buffer) {
  writeFileSync(path.join(folder, name), content);
  return path.join(folder, name);
}

const FLAGS = {
  field: repeated('NAME=SELECTOR', ''),
  fields: repeated('FILE', ''),
  header: repeated("'NAME: VALUE'", ''),
  include: repeated('PATTERN', ''),
  urls: repeated('FILE', ''),
  out: { ...single('FILE', ''), short: 'o' },
  'max-pages': single('N', ''),
  'max-depth': single('N', ''),
  'wait-for': single('SELECTOR', ''),
  locale: single('TAG', ''),
  token: single('TOKEN', ''),
  strict: toggle(''),
  'no-learn': toggle(''),
};
async function read(name: string, content: string | Buffer, ...args: string[]) {
  const { values, positionals } = await readArguments('crawl', ['--config', save(name, content), ...args], FLAGS);
  return { ...values, ...(positionals.length > 0 && { url: positionals }) };
}

test('YAML, JSON and TOML give the same flags, however they were saved or named', async () => {
  const files = {
    yaml: '# Größe\nurl: a.example\nmax-pages: 1e3 #all\nstrict: yes\ninclude: /é\nfield:\n  size: h1\n  all[]: a@href\n',
    json: '// Größe\n{"url": "a.example", "max-pages": 1000, "strict": true, "include": ["/é",],\n"field": ["size=h1", "all[]=a@href"],}',
    toml: '# Größe\nurl = ["a.example"]\nmax-pages = 1_000\nstrict = true\ninclude = "/é"\n[field]\nsize = "h1"\n"all[]" = "a@href"',
  };
  const field = ['size=h1', 'all[]=a@href'];
  const expected = { url: ['a.example'], 'max-pages': '1000', strict: true, include: ['/é'], field };
  for (const [extension, text] of Object.entries(files)) {
    const windows = text.replaceAll('\n', '\r\n');
    const utf16 = [windows, `\uFEFF${windows}`].map((each) => Buffer.from(each, 'utf16le'));
    for (const saved of [text, `\uFEFF${windows}`, ...utf16, ...utf16.map((bytes) => Buffer.from(bytes).swap16())]) {
      for (const name of [`c.${extension}`, 'c.txt']) assert.deepEqual(await read(name, saved), expected);
    }
  }
});

test('a value reaches its flag as it was typed', async () => {
  const cases: [string, string, object][] = [
    ['c.yml', 'token: 0012345678901234567890', { token: '0012345678901234567890' }],
    ['c.yml', 'include: [1e3, 1.10, 0x1F, 2024-01-02]', { include: ['1e3', '1.10', '0x1F', '2024-01-02'] }],
    ['c.yml', 'locale: no\nstrict: no\nmax-pages: 010', { locale: 'no', 'max-pages': '10' }],
    ['c.yml', 'header:\n  - A: 1.0\n  - "B: b: c"', { header: ['A: 1.0', 'B: b: c'] }],
    ['c.yml', 'header: { DNT: true, user-agent: x }', { header: ['DNT: true', 'user-agent: x'] }],
    ['c.yml', 'wait-for: div#a # a note\ntoken: >\n  a\n  b\n', { 'wait-for': 'div#a', token: 'a b' }],
    ['c.yml', 'include: &same [a]\nfields: *same\nfield: []', { include: ['a'], fields: ['a'] }],
    ['c.yml', 'out: ~/a.csv\nurls: list.txt', { out: `${homedir()}/a.csv`, urls: ['list.txt'] }],
    ['c.yml', 'urls:\n- https://a.example/#top', { url: ['https://a.example/#top'] }],
    ['c.json', '{"token": 12345678901234567890}', { token: '12345678901234567890' }],
    ['c.toml', 'include = [1.10, 2024-01-02]\nfield.a = "b"', { include: ['1.10', '2024-01-02'], field: ['a=b'] }],
    ['c.toml', '[[header]]\nA = "a"\n[[header]]\nA = "b"', { header: ['A: a', 'A: b'] }],
  ];
  for (const [name, text, expected] of cases) assert.deepEqual(await read(name, text), expected, text);
});

test('what is typed wins over a file, and a later file over an earlier one', async () => {
  const text = 'url: a\ninclude: [a, b]\nout: a.csv\nstrict: true\nno-learn: true\ntoken: t\nlocale: de';
  const later = save('later.json', '{"locale": "fr", "out": "b.csv"}');
  const typed = ['b', '--include', 'c', '-o', 'c.csv', '--no-strict', '--learn', '--no-token', '--config', later];
  assert.deepEqual(await read('c.yaml', text, ...typed), { url: ['b'], include: ['c'], out: 'c.csv', locale: 'fr' });
  assert.deepEqual(configNotesFor('--locale is wrong.'), [`"locale" is set in ${later}, line 1.`]);
  assert.deepEqual(configNotesFor('--include is wrong.'), []);
  assert.deepEqual(await read('c.json', '{"strict": false}', '--no-strict', '--strict'), { strict: true });
  await assert.rejects(read('c.json', '{}', '--no-max-pages'), /none has "max-pages"/);
});

test('a mistake in a config file is named with its line, and shows no secret', async () => {
  const aliases = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n');
  const cases: [string, string, RegExp][] = [
    ['c.yaml', '\nmax_page: 1', /c\.yaml, line 2: Unknown key "max_page"\. The nearest name is "max-pages"/],
    ['c.json', '{\n\n"maxDepth": 1}', /line 3: .* "max-depth"/],
    ['c.toml', 'token = """\noutput = 1\n"""\noutput = "a"', /line 4: .* "out"/],
    ['c.toml', '\n[crawl]\nout = "a"', /line 2: Unknown key "crawl"/],
    ['c.json', '{"__proto__": {"strict": true}}', /Unknown key "__proto__"/],
    ['c.yaml', 'out: a\nout: b', /line 2: The key "out" is already on line 1/],
    ['c.json', '{"field": {"a": "b",\n"a": "c"}}', /line 2: The key "a" is already on line 1/],
    ['c.toml', 'out = "a"\nout = "b"', /line 2.*multiple times/],
    ['c.toml', '[field]\na = "b"\nout = "a.csv"', /line 3: "field" holds the flag "out"/],
    ['c.yaml', 'strict: s3cret', /"strict" must be true or false/],
    ['c.yaml', 'token: [s3cret]', /"token" takes one value here, not a list/],
    ['c.yaml', 'out: no', /"out" takes a value \(FILE\)/],
    ['c.yaml', 'wait-for: #main', /starts with # needs quotes/],
    ['c.yaml', 'field:\n  price: div #price', /line 2: "field" is cut short at a #/],
    ['c.yaml', 'field:\n  - a=text=Price: 5', /line 2: .* needs quotes/],
    ['c.yaml', 'include:\n  /a\n  /b', /several lines/],
    ['c.yaml', 'fields:\n  title: h1', /go under "field"/],
    ['c.yaml', 'header: Authorization: s3cret', /not valid YAML at line 1.*needs quotes/],
    ['c.yaml', 'token: !s3cret x', /starts with ! needs quotes/],
    ['c.yaml', 'token: *s3cret', /starts with \* needs quotes/],
    ['c.yaml', '{ token:s3cret }', /Unknown key \(not shown/],
    ['c.yaml', 'token:s3cret', /has no keys/],
    ['c.yaml', 'out: a\n---\nout: b', /second document/],
    ['c.json', '{"token": s3cret}', /not valid JSON at line 1, column 11/],
    ['c.toml', 'token = s3cret', /not valid TOML at line 1/],
    ['c.yaml', `k0: &a0 x\n${aliases}`, /more than 10000 values/],
    ['c.json', '['.repeat(50_000), /more than 100 levels/],
    ['c.toml', 'out =\u00a0"a"', /no-break space/],
    ['c.yaml', '```yaml\nout: a\n```', /take out the lines with ```/],
    ['c.yaml', '# nothing', /is empty/],
    ['c.yaml', ' '.repeat(2 ** 20 + 1), /over the limit/],
  ];
  for (const [name, text, message] of cases) {
    await assert.rejects(read(name, text), (error: Error) => {
      assert.match(error.message, message);
      assert.doesNotMatch(error.message, /s3cret/);
      return error.name === 'InvalidArgumentError';
    });
  }
});

test('a mistyped flag gets the nearest right one', async () => {
  for (const [typed, meant] of Object.entries({ '--feild': 'field', '--depth': 'max-depth', '-strict': 'strict' })) {
    await assert.rejects(readArguments('crawl', [typed], FLAGS), { message: new RegExp(`nearest is --${meant}\\.`) });
  }
});

test('a fields file may have comments and trailing commas, but no name twice', async () => {
  const text = '{ // the title\n"a": "a[href^=\'//\']", /* , */ "b": { "selector": "/*,}", }, }';
  assert.deepEqual(await readFieldsFile(save('f.json', text)), { a: "a[href^='//']", b: { selector: '/*,}' } });
  await assert.rejects(readFieldsFile(save('f.json', '{"a": "h1",\n"a": "h2"}')), /line 2: The key "a" is already/);
});

/** The line after a crawl whose counts at each second are given. */
function lineAfter(seconds: number, at: (second: number) => Partial<Counts>, maxPages?: number, columns = 100) {
  const meter = new ProgressMeter(maxPages);
  const base = { state: 'running', done: 0, failed: 0, skipped: 0, queued: 0, active: 0 } as const;
  const all = Array.from({ length: seconds + 1 }, (_, now) => meter.measure({ ...base, ...at(now) }, now * 1000));
  return progressText(all.at(-1)!, columns);
}

test('the line of progress gives the recent rate, what is left and the time to go', () => {
  const resumed = (now: number) => ({ done: 500 + 2 * now, queued: 620 - 2 * now });
  assert.equal(lineAfter(0, resumed), '500 done, 620 queued, 0 failed, 0.0 pages/s');
  assert.equal(lineAfter(10, resumed), '520 done, 600 queued, 0 failed, 2.0 pages/s, about 5 min to go');
  assert.equal(lineAfter(10, resumed, 600), '520 done, 80 left of 600 queued, 0 failed, 2.0 pages/s, about 40 s to go');
  assert.equal(lineAfter(10, resumed, 600, 30), '520 done, 80 left, ~40 s');

  const growing = (now: number) => ({ done: now, queued: Math.min(10 * now, 1000 - now) });
  assert.match(lineAfter(50, growing), /1\.0 pages\/s, at least 8 min to go$/);
  assert.match(lineAfter(50, growing, 60), /about 10 s to go$/);
  assert.match(lineAfter(400, growing), /about 10 min to go$/);

  const slowed = (now: number) => ({ done: Math.min(10 * now, 900 + now), queued: 90_000 - now });
  assert.match(lineAfter(200, slowed), /1\.0 pages\/s, about 24 h 57 min to go$/);
  const paused = (now: number): Partial<Counts> =>
    now <= 100 ? { state: 'paused', queued: 40 } : { done: now - 100, queued: 140 - now };
  assert.match(lineAfter(100, paused), /pages\/s, paused$/);
  assert.match(lineAfter(104, paused), /1\.0 pages\/s, about 36 s to go$/);
});

test('the line of progress fits any terminal, and holds only real numbers', () => {
  const count = fc.nat(1e8);
  const counts = fc.array(fc.record({ done: count, failed: count, queued: count }), { minLength: 1 });
  const property = fc.property(counts, count, fc.nat(120), (all, maxPages, columns) => {
    const line = lineAfter(all.length - 1, (now) => all[now], maxPages, columns);
    return line.length <= columns && !/NaN|Infinity|-\d/.test(line);
  });
  fc.assert(property, { seed: 1 });
});
