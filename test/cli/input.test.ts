import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { toUrl } from '../../packages/cli/input/address.ts';
import { parseDuration } from '../../packages/cli/input/flags.ts';
import { fieldsFrom, parseField } from '../../packages/cli/input/field-flags.ts';
import { decodeText } from '../../packages/base/text-file.ts';

const folder = mkdtempSync(path.join(tmpdir(), 'dragline-cli-'));
after(() => rmSync(folder, { recursive: true }));

function save(name, content) {
  writeFileSync(path.join(folder, name), content);
  return path.join(folder, name);
}
const invalid = (message) => ({ name: 'InvalidArgumentError', message });

test('addresses are taken as people type them', () => {
  const here = (name) => pathToFileURL(name).href;
  const odd = save('50% #1.html', '');
  const cases = {
    ' shop.example/a?b=http://c ': 'https://shop.example/a?b=http://c',
    '//shop.example': 'https://shop.example/',
    'shop.example:443': 'https://shop.example/',
    'shop.example:80': 'http://shop.example/',
    'shop.example:8080/a': 'http://shop.example:8080/a',
    'localhost:3000': 'http://localhost:3000/',
    '127.0.0.1': 'http://127.0.0.1/',
    '[::1]:3000': 'http://[::1]:3000/',
    'HTTP://Shop.Example': 'http://shop.example/',
    'data:text/html,hi': 'data:text/html,hi',
    './a b.html': here('a b.html'),
    'file:page.html#top': `${here('page.html')}#top`,
    'file://./page.html': here('page.html'),
    'file:///srv/a%20b.html?c': 'file:///srv/a%20b.html?c',
    [odd]: here(odd),
    [`file://${odd}`]: here(odd),
  };
  for (const [typed, url] of Object.entries(cases)) assert.equal(toUrl(typed), url, typed);
  for (const typed of ['', 'two words', 'http://']) assert.throws(() => toUrl(typed), invalid(/is not a URL/));
  for (const typed of ['htp://a', 'javascript:go()']) assert.throws(() => toUrl(typed), invalid(/scheme must be/));
});

test('--field tells an attribute from an @ in the selector', () => {
  const cases = {
    'a=h1': { selector: 'h1' },
    'a[] = a[rel=next]@data-id': { selector: 'a[rel=next]', attribute: 'data-id', all: true },
    'a=a[href="mailto:x@y.example"]': { selector: 'a[href="mailto:x@y.example"]' },
    'a=.\\@container': { selector: '.\\@container' },
    'a=xpath=//a[@rel]/@href': { selector: 'xpath=//a[@rel]', attribute: 'href' },
    'a=text=x@y.example': { selector: 'text=x@y.example' },
  };
  for (const [text, field] of Object.entries(cases))
    assert.deepEqual(parseField(text), ['a', { all: false, ...field }]);
  for (const text of ['h1', '=h1', 'a=', 'a=@href', 'a=h1@', 'a[rel=next]']) {
    assert.throws(() => parseField(text), invalid(/must be name=selector/));
  }
});

test('times take a unit', () => {
  assert.deepEqual(
    ['250', '250ms', '1.5s', '2m'].map((text) => parseDuration('--timeout', text)),
    [250, 250, 1500, 120_000],
  );
  for (const text of ['', '0', '-1', 'soon']) assert.throws(() => parseDuration('--timeout', text), invalid(/above 0/));
});

test('text reads the same however it was saved', () => {
  const text = '{\n  "größe": "h1 😀"\n}\n';
  for (const mark of ['', '\uFEFF']) {
    for (const ending of ['\n', '\r\n', '\r']) {
      const saved = mark + text.replaceAll('\n', ending);
      for (const bytes of [Buffer.from(saved), Buffer.from(saved, 'utf16le'), Buffer.from(saved, 'utf16le').swap16()]) {
        assert.equal(decodeText(bytes, 'file'), text);
      }
    }
  }
  assert.throws(() => decodeText(Buffer.from(text, 'latin1'), 'file'), invalid(/line 2 is not valid UTF-8/));
});

test('a bad fields file is named, with its fault', async () => {
  const cases = [
    [path.join(folder, 'none.json'), /none\.json: there is no such file/],
    [folder, /it is a folder/],
    [save('empty.json', '\n'), /empty\.json is empty/],
    [save('comma.json', '{\r\n"a": "h1"\r\n"b": "h2"}'), /comma\.json is not valid JSON.* line 3, column 1/],
    [save('list.json', '["h1"]'), /list\.json: .*object/],
    [save('typo.json', '{"a": {"selektor": "h1"}}'), /typo\.json: .*selektor/],
    [save('large.json', ' '.repeat(2 ** 20 + 1)), /over the limit/],
  ];
  for (const [file, message] of cases) await assert.rejects(fieldsFrom({ fields: [file] }), invalid(message));
  await assert.rejects(
    fieldsFrom({ fields: [save('a.json', '{"a": "h1"}')], field: ['a=h2'] }),
    invalid(/given twice/),
  );
});
