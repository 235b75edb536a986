// Drivers run as plain JavaScript, as their users run them: a TypeScript loader would add more memory than they differ by.
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

// Node finds the peers from this folder, and it is as deep as the sources that name `../../dist`.
const FOLDER = new URL('peers/', import.meta.url);

/** Compiles the worker with each driver in a file of its own, and gives its address. */
export function compileWorker(): URL {
  buildSync({
    entryPoints: [fileURLToPath(new URL('driver-worker.ts', import.meta.url))],
    outdir: fileURLToPath(FOLDER),
    outExtension: { '.js': '.generated.mjs' },
    external: ['../../dist/*'],
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'node20',
  });
  return new URL('driver-worker.generated.mjs', FOLDER);
}
