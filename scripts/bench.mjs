// `npm run bench` runs every suite; `npm run bench -- --help` shows how to run less.
import path from 'node:path';
import { main, ROOT, run } from './run.mjs';
import { setUp } from './setup.mjs';

await main(async () => {
  const args = process.argv.slice(2);
  await setUp({ browsers: args.includes('--help') ? [] : ['chrome', 'firefox'] });
  return run(process.execPath, ['--import', 'tsx', path.join(ROOT, 'bench/index.ts'), ...args], { stdio: 'inherit' });
});
