// Runs test files in the order given. `node --test` sorts them by name, which would start the longest ones last.
import { run } from 'node:test';
import { spec } from 'node:test/reporters';
import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { 'test-name-pattern': { type: 'string', multiple: true } },
});

// Browser tests wait about half of the time, so three keep two cores busy.
run({ files: positionals, concurrency: 3, testNamePatterns: values['test-name-pattern'], timeout: 15 * 60_000 })
  .on('test:fail', ({ todo }) => {
    if (!todo) process.exitCode = 1;
  })
  .compose(new spec())
  .pipe(process.stdout);
