// `npm test` runs every test. `npm test -- launch cli` runs the files whose path holds one of the words, and
// `--test-name-pattern=proxy` picks tests by name.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { main, ROOT, run } from './run.mjs';
import { setUp } from './setup.mjs';

// The files of test/targets take longest, so they start first and the short ones fill the gaps.
const isLong = (file) => file.startsWith(path.join('test', 'targets'));

function testFiles(filters) {
  const wanted = (file) => filters.some((filter) => file.includes(path.normalize(filter)));
  return readdirSync(path.join(ROOT, 'test'), { recursive: true })
    .map((name) => path.join('test', name))
    .filter((file) => file.endsWith('.test.ts') && (filters.length === 0 || wanted(file)))
    .sort((a, b) => isLong(b) - isLong(a) || a.localeCompare(b));
}

await main(async () => {
  const args = process.argv.slice(2);
  const filters = args.filter((arg) => !arg.startsWith('--'));
  const files = testFiles(filters);
  if (files.length === 0) throw new Error(`No test file matches: ${filters.join(', ')}`);
  await setUp({ browsers: ['chrome', 'firefox'], chromedriver: true, debianPackages: ['redis-server'], types: true });
  const runner = path.join(ROOT, 'scripts/test-runner.mjs');
  return run(process.execPath, ['--import', 'tsx', runner, ...args.filter((arg) => arg.startsWith('--')), ...files], {
    stdio: 'inherit',
  });
});
