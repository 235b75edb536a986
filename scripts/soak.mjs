// `npm run soak -- --tasks 2000 --seed 1`
import path from 'node:path';
import { main, ROOT, run } from './run.mjs';
import { setUp } from './setup.mjs';

await main(async () => {
  await setUp({ browsers: ['chrome', 'firefox'] });
  const args = ['--import', 'tsx', path.join(ROOT, 'test/soak/long.ts'), ...process.argv.slice(2)];
  return run(process.execPath, args, { stdio: 'inherit' });
});
