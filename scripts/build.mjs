import { chmod, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import * as esbuild from 'esbuild';
import { bundleInjected } from './bundle-injected.mjs';
import { isMain, main, ROOT, run } from './run.mjs';

/** The files of dist/, by name. A new entry point also needs a row under `exports` in package.json. */
const ENTRY_POINTS = {
  index: 'packages/index.ts',
  crawl: 'packages/crawl/index.ts',
  agent: 'packages/agent/index.ts',
  cli: 'packages/cli/index.ts',
};

const DIST = path.join(ROOT, 'dist');
const SHEBANG = '#!/usr/bin/env node\n';

/** Builds dist/. `types: false` leaves out the type check and the declarations, which take most of the time. */
export async function build({ types = true } = {}) {
  await bundleInjected();
  await bundle();
  if (types) await declare();
}

async function bundle() {
  const { outputFiles } = await esbuild.build({
    absWorkingDir: ROOT,
    entryPoints: ENTRY_POINTS,
    outdir: DIST,
    chunkNames: 'chunk-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    write: false,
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
}

// Users need not list in their own tsconfig.json what the declarations rely on.
const REFERENCES = ['types="node"', 'lib="es2022"', 'lib="esnext.disposable"', 'lib="dom"']
  .map((reference) => `/// <reference ${reference} />\n`)
  .join('');

async function declare() {
  const folder = path.join(DIST, 'types');
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  await rm(folder, { recursive: true, force: true });
  if (await run(process.execPath, [tsc, '--emitDeclarationOnly'])) throw new Error('The type check failed.');
  for (const name of await readdir(folder, { recursive: true })) {
    if (!name.endsWith('.d.ts')) continue;
    const file = path.join(folder, name);
    // tsc leaves `.ts` in the imports of declarations, which older compilers and other tools do not follow.
    const text = (await readFile(file, 'utf8')).replace(/((?:from |import\(?\s*)['"]\.[^'"]*)\.ts(['"])/g, '$1.js$2');
    await writeFile(file, name === 'index.d.ts' ? REFERENCES + text : text);
  }
}

if (isMain(import.meta.url)) await main(() => build({ types: !process.argv.includes('--no-types') }));
