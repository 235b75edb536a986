// A mistake in choosing tests must fail, and not pass for having run nothing.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/run.mjs';
import { tempFolder } from '../browser/support.ts';

function node(args: string[], variables: Record<string, string> = {}) {
  // With NODE_TEST_CONTEXT, the child would take itself for a part of this run.
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined, ...variables };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: ROOT, env, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

for (const [suites, unknown] of [
  ['raed', 'raed'],
  ['read,wiats', 'wiats'],
  ['', ''],
]) {
  test(`SUITE="${suites}" fails, and lists the suites`, () => {
    const { status, output } = node(['--import', 'tsx', 'test/targets/chrome-cdp.test.ts'], { SUITE: suites });
    assert.match(output, new RegExp(`SUITE names "${unknown}", which is not one of: .*\\bread\\b`));
    assert.equal(status, 1);
  });
}

test('a word that is in the path of no test file fails, even beside one that is', () => {
  assert.deepEqual(node(['scripts/test.mjs', 'redact', 'redcat']), {
    status: 1,
    output: 'No test file matches: redcat\n',
  });
});

test('a name pattern passes only if a test matches it', () => {
  const file = path.join(tempFolder(), 'shop.test.mjs');
  writeFileSync(file, `import { describe, test } from 'node:test'; describe('shop', () => test('lamps', () => {}));`);
  const runWith = (pattern: string) => node(['scripts/test-runner.mjs', `--test-name-pattern=${pattern}`, file]);
  assert.equal(runWith('lamps').status, 0);
  const { status, output } = runWith('stools');
  assert.match(output, /No test ran that matches: stools/);
  assert.equal(status, 1);
});
