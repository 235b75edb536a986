// `npm run docs` writes the API reference, made from the doc comments, to api-reference/.
import path from 'node:path';
import { main, ROOT } from './run.mjs';
import { setUp } from './setup.mjs';

await main(async () => {
  await setUp({ types: true });
  const { writeReference } = await import('./api/reference.mjs');
  const folder = path.join(ROOT, 'api-reference');
  await writeReference(folder);
  console.error(`Open ${path.join(folder, 'index.html')}`);
});
