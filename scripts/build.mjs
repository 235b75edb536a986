import { chmod, mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import * as esbuild from 'esbuild';
import { bundleInjected } from './bundle-injected.mjs';
import { isMain, main, ROOT } from './run.mjs';

/** What users import, by its name in dist/. A new one also needs a row under `exports` in package.json. */
const ENTRY_POINTS = {
  index: 'packages/index.ts',
  crawl: 'packages/crawl/index.ts',
  agent: 'packages/agent/index.ts',
};
const COMMAND = 'packages/cli/index.ts';

const DIST = path.join(ROOT, 'dist');
const SHEBANG = '#!/usr/bin/env node\n';

/** Builds dist/. `types: false` leaves out the type check and the declarations, which take most of the time. */
export async function build({ types = true } = {}) {
  // `npm test` names the checkout that it has built and type-checked. Any other that a test builds is a clone of that one.
  const builtRoot = process.env.DRAGLINE_BUILT_ROOT;
  if (builtRoot === ROOT) return;
  await bundleInjected();
  const values = await bundle();
  if (!types) return;
  // Loading the compiler would double the time of a build without types.
  const { bundleDeclarations } = await import('./bundle-declarations.mjs');
  await bundleDeclarations(ENTRY_POINTS, values, { check: builtRoot === undefined });
}

/** Writes the code, and resolves to the names that each of its files exports. */
async function bundle() {
  const { outputFiles, metafile } = await esbuild.build({
    absWorkingDir: ROOT,
    entryPoints: { ...ENTRY_POINTS, cli: COMMAND },
    outdir: DIST,
    chunkNames: 'chunk-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    write: false,
    metafile: true,
  });
  await mkdir(DIST, { recursive: true });
  // Each file is swapped in whole, because a test may be running from dist/ while another one builds.
  for (const { path: file, text } of outputFiles) {
    const isCommand = path.basename(file) === 'cli.js';
    const draft = `${file}.${process.pid}`;
    await writeFile(draft, isCommand && !text.startsWith('#!') ? SHEBANG + text : text);
    if (isCommand) await chmod(draft, 0o755);
    await rename(draft, file);
  }
  const current = new Set(outputFiles.map((file) => path.basename(file.path)));
  for (const name of await readdir(DIST)) {
    if (name.endsWith('.js') && !current.has(name)) await rm(path.join(DIST, name), { force: true });
  }
  return Object.fromEntries(
    Object.entries(metafile.outputs).map(([file, { exports }]) => [path.basename(file, '.js'), exports]),
  );
}

if (isMain(import.meta.url)) await main(() => build({ types: !process.argv.includes('--no-types') }));
