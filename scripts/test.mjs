// `npm test` runs every test. `npm test -- launch cli` runs the files whose path holds one of the words, and
// `--test-name-pattern=proxy` picks tests by name.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { main, ROOT, run } from './run.mjs';
import { setUp } from './setup.mjs';

// The files of test/targets take longest, so they start first and the short ones fill the gaps.
const isLong = (file) => file.startsWith(path.join('test', 'targets'));

const TEST_ENV = {
  ...process.env,
  // The tests that need dist/ ask for a build, so that each can run alone. This tells them that it has been made.
  DRAGLINE_BUILT_ROOT: ROOT,
  // No test needs this machine's certificates, and reading them doubles the cost of starting Node.
  NODE_EXTRA_CA_CERTS: undefined,
};

function testFiles(words) {
  const all = readdirSync(path.join(ROOT, 'test'), { recursive: true })
    .map((name) => path.join('test', name))
    .filter((file) => file.endsWith('.test.ts'))
    .sort((a, b) => isLong(b) - isLong(a) || a.localeCompare(b));
  const holds = (file, word) => file.includes(path.normalize(word));
  const unmatched = words.filter((word) => !all.some((file) => holds(file, word)));
  if (unmatched.length > 0) throw new Error(`No test file matches: ${unmatched.join(', ')}`);
  return words.length === 0 ? all : all.filter((file) => words.some((word) => holds(file, word)));
}

await main(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { 'test-name-pattern': { type: 'string', multiple: true, default: [] } },
  });
  const files = testFiles(positionals);
  await setUp({ browsers: ['chrome', 'firefox'], chromedriver: true, debianPackages: ['redis-server'], types: true });
  // This needs the dependencies that were just installed.
  const { compiledPath, compileTests } = await import('./compile-tests.mjs');
  await compileTests();
  const runner = path.join(ROOT, 'scripts/test-runner.mjs');
  const patterns = values['test-name-pattern'].map((pattern) => `--test-name-pattern=${pattern}`);
  const args = ['--enable-source-maps', runner, ...patterns, ...files.map(compiledPath)];
  return run(process.execPath, args, { stdio: 'inherit', env: TEST_ENV });
});
