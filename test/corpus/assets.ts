// The scripts of the corpus. Each is bundled or read once in a process, when it is first needed.
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import type { Site } from './site.ts';

/** Files by the path of their URL. */
export type Assets = Record<string, Uint8Array>;

const HERE = fileURLToPath(new URL('.', import.meta.url));

function memoized<T>(make: (key: string, ...rest: any[]) => T): typeof make {
  const made = new Map<string, T>();
  return (key, ...rest) => made.get(key) ?? made.set(key, make(key, ...rest)).get(key)!;
}

async function bundle(folder: string, prefix: string, route: string, chunks = false): Promise<Assets> {
  const sources = readdirSync(path.join(HERE, folder)).filter((file) => file.startsWith(prefix));
  if (sources.length === 0) return {};
  const { outputFiles } = await build({
    entryPoints: sources.map((file) => path.join(HERE, folder, file)),
    outdir: HERE,
    ...{ bundle: true, minify: true, write: false, jsx: 'automatic' },
    ...{ format: chunks ? 'esm' : 'iife', splitting: chunks },
    define: {
      'process.env.NODE_ENV': '"production"',
      __VUE_OPTIONS_API__: 'true',
      __VUE_PROD_DEVTOOLS__: 'false',
      __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: 'false',
    },
  });
  return Object.fromEntries(outputFiles.map((file) => [`/${route}/${path.basename(file.path)}`, file.contents]));
}

/** The scripts of one page. */
export const assetsOf: (name: string, site: Site) => Promise<Assets> = memoized(async (name, site: Site) => {
  const assets = await bundle('pages', `${name}.`, name, site.chunks);
  for (const file of site.files ?? [])
    assets[`/${name}/${file}`] = await readFile(path.join(HERE, 'pages', name, file));
  return assets;
});

let noise: Promise<Assets> | undefined;

/** The scripts of the noise. */
export const noiseAssets = (): Promise<Assets> => (noise ??= bundle('noise', '', 'noise'));

/** A file of an installed package, as a CDN has it, or `undefined`. */
export const packageFile: (file: string) => Promise<Uint8Array | undefined> = memoized((file) =>
  readFile(path.join(HERE, '../../node_modules', file)).catch(() => undefined),
);
