import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import config from '../../eslint.config.js';
import { Frame, Locator, SpiderPage } from '../../packages/index.ts';

const ROOT = path.resolve(import.meta.dirname, '../..');
const { dragline } = config.find(({ plugins }) => plugins?.dragline)!.plugins!;

function isAllowed(file: string, code: string) {
  const rules = {
    files: ['**/*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { dragline },
    rules: { 'dragline/layers': 'error' as const },
  };
  return new Linter({ cwd: ROOT }).verify(code, rules, path.join(ROOT, 'packages', file)).length === 0;
}

function checkImports(cases: [file: string, target: string, allowed: boolean][]) {
  for (const [file, target, allowed] of cases) {
    const forms = ['import X;', 'import type { A } from X;', 'export * from X;', 'import(X);', 'type A = import(X).A;'];
    for (const code of forms.map((form) => form.replace('X', `'${target}'`))) {
      assert.equal(isAllowed(file, code), allowed, `${file}: ${code}`);
    }
  }
}

test('the linter lets imports go only down the layers, through an index', () => {
  checkImports([
    ['page/read/a.ts', '../../protocol/index.ts', true],
    ['page/read/a.ts', '../../base/errors.ts', false],
    ['page/read/a.ts', '../../protocol/cdp/index.ts', false],
    ['page/read/a.ts', '../../browser/index.ts', false],
    ['page/read/a.ts', '../../index.ts', false],
    ['page/read/a.ts', 'dragline', false],
    ['base/a.ts', '../protocol/index.ts', false],
    ['extract/a.ts', '../protocol/index.ts', false],
    ['injected/a.ts', '../base/index.ts', false],
    ['injected/a.ts', 'node:fs', false],
    ['crawl/model/a.ts', '../../index.ts', true],
    ['crawl/model/a.ts', '../../base/index.ts', true],
    ['crawl/model/a.ts', '../../page/index.ts', false],
    ['cli/a.ts', '../crawl/index.ts', true],
    ['cli/a.ts', '../pool/index.ts', false],
  ]);
});

test('the linter lets imports go only down the folders of a layer', () => {
  checkImports([
    ['page/api/a.ts', '../core/b.ts', true],
    ['page/api/a.ts', './b.ts', true],
    ['page/index.ts', './api/b.ts', true],
    ['page/core/a.ts', '../api/b.ts', false],
    ['page/api/a.ts', '../index.ts', false],
    ['protocol/bidi/a.ts', '../chrome/b.ts', true],
    ['protocol/bidi/a.ts', '../cdp/b.ts', false],
    ['protocol/cdp/a.ts', '../bidi/b.ts', false],
    ['crawl/storage/a.ts', '../engine/b.ts', false],
  ]);
});

test('the linter refuses a file whose place is not in the order', () => {
  assert.equal(isAllowed('page/read/a.ts', ''), true);
  for (const file of ['new/a.ts', 'page/new/a.ts', 'page/read/new/a.ts'])
    assert.equal(isAllowed(file, ''), false, file);
});

test('a page and a frame have one base class, and share their getBy methods with a locator', () => {
  const FrameApi = Object.getPrototypeOf(SpiderPage);
  assert.equal(Object.getPrototypeOf(Frame), FrameApi);
  assert.equal(Object.getPrototypeOf(FrameApi.prototype), Object.prototype);
  const names = Object.getOwnPropertyNames(FrameApi.prototype).filter((name) => name.startsWith('getBy'));
  assert.equal(names.length, 7);
  for (const name of names) assert.equal(Locator.prototype[name], SpiderPage.prototype[name], name);
});
