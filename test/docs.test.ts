// Runs the examples, and every `js` block of the README and the docs.
//
// A block is a module that runs in this process, in a scratch folder, with https://shop.example standing for the
// bundled shop. Unless it declares them itself, it is given Dragline's exports, `browser`, and `page`, which is on /lamps.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import { startShop } from '../examples/shop/server.js';
import * as dragline from '../packages/index.ts';
import { build } from '../scripts/build.mjs';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

describe('examples', () => {
  const checks = {
    'shop.js'(output) {
      const { title, lamps } = JSON.parse(output);
      assert.equal(title, 'Lamps');
      assert.deepEqual(
        lamps.map(({ price }) => price),
        ['€189', '€64', '€120'],
      );
      assert.match(lamps[0].link, /^http:\/\/127\.0\.0\.1:\d+\/lamps\/heron$/);
    },
    'follow-links.js'(output) {
      const products = output
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      assert.equal(products.length, 5);
      assert.equal(products[4].description, 'Three oak legs and a dished seat.');
    },
    'log-in.js': (output) =>
      assert.equal(output, 'Without the state: Log in\nWith the state: Orders of ada@shop.example\n'),
    'explain-readiness.js': (output) => assert.match(output, /\/api\/chairs[^]*settled: true/),
  };

  before(() => build({ types: false }));
  for (const name of readdirSync(path.join(ROOT, 'examples')).filter((file) => file.endsWith('.js'))) {
    test(name, async () => {
      assert.ok(checks[name], `Add a check of the output of ${name}.`);
      const { stdout, stderr } = await promisify(execFile)(process.execPath, [path.join(ROOT, 'examples', name)]);
      assert.equal(stderr, '');
      checks[name](stdout);
    });
  }
});

function blocksOf(file) {
  const text = readFileSync(path.join(ROOT, file), 'utf8');
  return [...text.matchAll(/^ *```(?:js|javascript)\b.*\r?\n([^]*?)^ *```/gm)].map((match) => ({
    place: `${file}:${text.slice(0, match.index).split('\n').length}`,
    code: match[1],
  }));
}

// A block runs outside the checkout, so its imports are given in full. Dragline comes from source, like the globals.
const importsInFull = {
  name: 'imports-in-full',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path: name }) => {
      const own = /^dragline(\/.+)?$/.exec(name);
      const source = own ? path.join(ROOT, 'packages', own[1] ?? '', 'index.ts') : undefined;
      return { path: source ? pathToFileURL(source).href : import.meta.resolve(name), external: true };
    });
  },
};

describe('code in the docs', () => {
  const pages = readdirSync(path.join(ROOT, 'docs'), { recursive: true }).map((name) => path.join('docs', name));
  const blocks = ['README.md', ...pages]
    .filter((file) => file.endsWith('.md') && existsSync(path.join(ROOT, file)))
    .flatMap(blocksOf);
  let shop, browser, scratch;

  before(async () => {
    scratch = mkdtempSync(path.join(tmpdir(), 'dragline-docs-'));
    process.chdir(scratch);
    shop = await startShop();
    browser = await dragline.launch();
    Object.assign(globalThis, dragline, { browser });
  });
  after(async () => {
    await browser?.close();
    shop?.close();
    process.chdir(ROOT);
    rmSync(scratch, { recursive: true });
  });

  test('there is some', () => assert.notEqual(blocks.length, 0));

  for (const [index, { place, code }] of blocks.entries()) {
    test(place, async (t) => {
      const outfile = path.join(scratch, `block-${index}.mjs`);
      // Bundling also rewrites `await using`, which Node 20 lacks.
      const { outputFiles } = await esbuild.build({
        stdin: { contents: code.replaceAll('https://shop.example', shop.origin), sourcefile: place },
        bundle: true,
        treeShaking: false,
        format: 'esm',
        target: 'node20',
        write: false,
        plugins: [importsInFull],
      });
      writeFileSync(outfile, outputFiles[0].text);
      if (/\bpage\b/.test(code) && !/^(?:const|let|await using) page\b/m.test(code)) {
        const page = (globalThis.page = await browser.newPage());
        t.after(() => (delete globalThis.page, page.close()));
        await page.goto(`${shop.origin}/lamps`);
      }
      for (const method of ['log', 'table']) t.mock.method(console, method, () => {});
      await import(pathToFileURL(outfile).href);
    });
  }
});
