// Runs test files in the order given. `node --test` sorts them by name, which would start the longest ones last.
import path from 'node:path';
import { run } from 'node:test';
import { spec } from 'node:test/reporters';
import { parseArgs } from 'node:util';

const FILE_TIMEOUT_MS = 15 * 60_000;
// Browser tests wait about half of the time, so three keep two cores busy.
const CONCURRENCY = 3;

const { values, positionals: files } = parseArgs({
  allowPositionals: true,
  options: { 'test-name-pattern': { type: 'string', multiple: true } },
});
const testNamePatterns = values['test-name-pattern'];

// Node reports a file in which no test ran as a test that passed.
const isFile = (name) => files.some((file) => path.resolve(file) === path.resolve(name));
let hasPassedTest = false;

run({ files, concurrency: CONCURRENCY, testNamePatterns, timeout: FILE_TIMEOUT_MS })
  .on('test:pass', ({ name, skip, details }) => {
    if (!skip && details.type !== 'suite' && !isFile(name)) hasPassedTest = true;
  })
  .on('test:fail', ({ todo }) => {
    if (!todo) process.exitCode = 1;
  })
  .compose(new spec())
  .on('end', () => {
    if (hasPassedTest || process.exitCode) return;
    console.error(testNamePatterns ? `No test ran that matches: ${testNamePatterns.join(', ')}` : 'No test ran.');
    process.exitCode = 1;
  })
  .pipe(process.stdout);
