// Checks the types, and writes to dist/types only the declarations that the entry points reach.
import { mkdtemp, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';
import { ROOT, run } from './run.mjs';

// Users need not list in their own tsconfig.json what the declarations rely on.
const REFERENCES = ['types="node"', 'lib="es2022"', 'lib="esnext.disposable"', 'lib="dom"']
  .map((reference) => `/// <reference ${reference} />`)
  .join('\n');

// The compiler makes many short-lived objects, and with room for them it takes a sixth less CPU.
const COMPILER_HEAP_FLAGS = ['--min-semi-space-size=64', '--max-semi-space-size=128'];

/**
 * `entryPoints` holds the path of each one's source by its name, and `values` the names that its code exports.
 * `check: false` leaves out the type check, which is most of the work.
 */
export async function bundleDeclarations(entryPoints, values, { check = true } = {}) {
  const emitted = await mkdtemp(path.join(ROOT, 'dist', 'emitted-'));
  try {
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
    const args = ['--emitDeclarationOnly', '--outDir', emitted, ...(check ? [] : ['--noCheck'])];
    if (await run(process.execPath, [...COMPILER_HEAP_FLAGS, tsc, ...args])) {
      throw new Error('The type check failed.');
    }
    const declarationOf = (source) => path.join(emitted, path.relative('packages', source)).replace(/\.ts$/, '.d.ts');
    const bundle = await rollup({
      input: Object.fromEntries(Object.entries(entryPoints).map(([name, source]) => [name, declarationOf(source)])),
      external: (specifier) => !specifier.startsWith('.') && !path.isAbsolute(specifier),
      treeshake: { moduleSideEffects: false },
      plugins: [dts(), markTypeExports(values)],
      onwarn({ message }) {
        // Some signatures name a type that is not exported, which is meant. api/current lists them.
        if (!message.includes('private shared type exports')) throw new Error(message);
      },
    });
    const dir = path.join(ROOT, 'dist/types');
    await rm(dir, { recursive: true, force: true });
    // What two entry points share goes in a file of its own, so that a class such as SpiderPage is declared once.
    await bundle.write({ dir, banner: REFERENCES, chunkFileNames: 'shared.d.ts', minifyInternalExports: false });
    await bundle.close();
  } finally {
    await rm(emitted, { recursive: true, force: true });
  }
}

/** The bundler drops the `type` of `export type { SomeClass }`, which would promise users a value that is not there. */
function markTypeExports(values) {
  return {
    name: 'mark-type-exports',
    generateBundle(_options, files) {
      for (const file of Object.values(files).filter(({ isEntry }) => isEntry)) {
        const mark = (specifier) =>
          values[file.name].includes(specifier.split(' ').at(-1)) ? specifier : `type ${specifier}`;
        file.code = file.code.replace(/(?<=^export \{ ).*(?= \})/gm, (list) => list.split(', ').map(mark).join(', '));
      }
    },
  };
}
