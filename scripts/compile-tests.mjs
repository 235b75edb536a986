// Compiles the sources and the tests once for a whole run. With a loader such as tsx, each test file would pay about
// two seconds of CPU to load the same modules.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as esbuild from 'esbuild';
import { ROOT } from './run.mjs';

const SOURCE_FOLDERS = ['packages', 'test'];
const SOURCE_EXTENSION = /\.(?:ts|jsx)$/;
const OUTPUT_FOLDER = path.join(ROOT, '.test-build');

// A test finds its data, and the package, from the place of its source.
const POINT_META_AT_SOURCE = String.raw`
for (const key of ['url', 'filename', 'dirname']) {
  import.meta[key] = import.meta[key].replace(/^(.*)[\\/]\.test-build/, '$1');
  if (key !== 'dirname') import.meta[key] = import.meta[key].replace(/\.js$/, '.ts');
}`.replace(/\s+/g, ' ');

/** The compiled copy of a source file, whose path may be relative to the root. */
export function compiledPath(source) {
  return path.join(OUTPUT_FOLDER, path.relative(ROOT, path.resolve(ROOT, source))).replace(SOURCE_EXTENSION, '.js');
}

/** Writes one module to .test-build/ for each TypeScript or JSX file. */
export async function compileTests() {
  const sources = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((name) => SOURCE_EXTENSION.test(name) && !name.endsWith('.d.ts'))
      .map((name) => path.join(folder, name)),
  );
  const { outputFiles } = await esbuild.build({
    absWorkingDir: ROOT,
    entryPoints: sources,
    outbase: ROOT,
    outdir: OUTPUT_FOLDER,
    // Nothing is joined, but only a bundler may change the paths of imports.
    bundle: true,
    plugins: [redirectImports],
    treeShaking: false,
    format: 'esm',
    platform: 'node',
    target: `node${process.versions.node}`,
    // As under tsx, this leaves `__name` in the functions that a test sends to a page.
    keepNames: true,
    banner: { js: POINT_META_AT_SOURCE },
    sourcemap: 'inline',
    sourcesContent: false,
    logLevel: 'error',
    write: false,
  });
  for (const { path: file, text } of outputFiles) writeIfChanged(file, text);
}

/** Points the import of a compiled file at its copy, and that of any other file at the file itself. */
const redirectImports = {
  name: 'redirect-imports',
  setup(build) {
    build.onResolve({ filter: /./ }, ({ kind, path: specifier, importer }) => {
      if (kind === 'entry-point') return undefined;
      if (!specifier.startsWith('.')) return { path: specifier, external: true };
      if (SOURCE_EXTENSION.test(specifier)) return { path: specifier.replace(SOURCE_EXTENSION, '.js'), external: true };
      const file = path.resolve(path.dirname(importer), specifier);
      const fromCopy = path.relative(path.dirname(compiledPath(importer)), file);
      return { path: fromCopy.replaceAll(path.sep, '/'), external: true };
    });
  },
};

/** The file is swapped in whole, because another run may be reading it. */
function writeIfChanged(file, text) {
  if (existsSync(file) && readFileSync(file, 'utf8') === text) return;
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(`${file}.${process.pid}`, text);
  renameSync(`${file}.${process.pid}`, file);
}
