import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { Linter } from 'eslint';
import config from '../../eslint.config.js';

const ROOT = path.resolve(import.meta.dirname, '../..');
const { dragline } = config.find(({ plugins }) => plugins?.dragline)!.plugins!;

function isAllowed(file: string, code: string) {
  const rules = { files: ['**/*.ts'], plugins: { dragline }, rules: { 'dragline/layers': 'error' as const } };
  return new Linter({ cwd: ROOT }).verify(code, rules, path.join(ROOT, 'packages', file)).length === 0;
}

test('the linter lets imports go only down the layers, through an index', () => {
  const cases: [string, string, boolean][] = [
    ['page/a/b.ts', '../../protocol/index.ts', true],
    ['page/a/b.ts', '../c.ts', true],
    ['page/a.ts', '../protocol/errors.ts', false],
    ['page/a.ts', '../protocol/cdp/index.ts', false],
    ['page/a.ts', '../browser/index.ts', false],
    ['page/a.ts', '../index.ts', false],
    ['page/a.ts', 'dragline', false],
    ['injected/a.ts', '../protocol/index.ts', false],
    ['injected/a.ts', 'node:fs', false],
    ['crawl/a.ts', '../index.ts', true],
    ['crawl/a.ts', '../page/index.ts', false],
    ['cli/a.ts', '../crawl/index.ts', true],
  ];
  for (const [file, target, allowed] of cases) {
    for (const code of [`import '${target}';`, `export * from '${target}';`, `import('${target}');`]) {
      assert.equal(isAllowed(file, code), allowed, `${file}: ${code}`);
    }
  }
});
