// `npm run api` rewrites api/current. `npm run api -- --released FOLDER` writes api/released from a built checkout.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { main, ROOT } from './run.mjs';
import { setUp } from './setup.mjs';

await main(async () => {
  const { released } = parseArgs({ options: { released: { type: 'string' } } }).values;
  await setUp({ types: !released });
  const { apiReport } = await import('./api/report.mjs');
  const report = await apiReport(released ? path.resolve(process.env.INIT_CWD ?? '.', released) : ROOT);
  const folder = path.join(ROOT, 'api', released ? 'released' : 'current');
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(report)) writeFileSync(path.join(folder, name), text);
});
