// Installs Dragline as a user does. To stay off the network, its dependencies are linked from this checkout.
import assert from 'node:assert/strict';
import { execFile, type ExecFileException } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { listen, tempFolder } from '../browser/support.ts';

const ROOT = path.resolve(import.meta.dirname, '../..');
const manifest = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));

const SHOP = `<title>Shop</title><main>Loading…</main><script>
  fetch('/lamps').then((answer) => answer.json()).then((lamps) => {
    document.querySelector('main').innerHTML = '<h1>Lamps</h1>' + lamps.map((name) => '<p>' + name).join('');
  });
</script>`;

const USER_SCRIPT = `import { launch } from 'dragline';
const browser = await launch({ protocol: process.argv[3] });
const page = await browser.newPage();
await page.goto(process.argv[2]);
console.log(JSON.stringify(await page.extractFields({ title: 'h1', lamps: { selector: 'p', all: true } })));
await browser.close();`;

const USER_TYPES = `
import { extract } from 'dragline/agent';
import { Crawler } from 'dragline/crawl';
import type { NodeHandle } from 'dragline';
import { z } from 'zod';
export async function typed(tab: SpiderPage) {
  new Crawler({ handler: async ({ page, emit }) => emit(await page.title()) });
  const href: string = await tab.document.querySelector('a').href;
  const width: number = (await tab.document.body.getBoundingClientRect()).width;
  const items: NodeHandle[] = await tab.document.querySelectorAll('li');
  const isInside: boolean = await tab.document.body.contains(tab.document.querySelectorAll('li')[0]);
  for await (const item of tab.document.body.children) await item.dom.textContent.trim();
  // @ts-expect-error A heading has no href.
  await tab.document.querySelector('h1').href;
  const { price } = await extract(tab, { model: 'm', description: 'd', schema: z.object({ price: z.number() }) });
  return [href, width, items, isInside, price.toFixed()];
}
import { type Browser, connect, DraglineError, launch, type SpiderPage } from 'dragline';
await using browser: Browser = await launch({ browser: 'firefox' });
const page: SpiderPage = await (await browser.newContext({ viewport: { width: 800, height: 600 } })).newPage();
const fields = await page.extractFields({ title: 'h1', lamps: { selector: '.card', all: true, fields: { name: 'h2' } } });
export const name: string | null | undefined = fields.lamps[0]?.name;
// @ts-expect-error A field may be null.
export const title: string = fields.title;
// @ts-expect-error There is no such protocol.
await connect('ws://127.0.0.1:9222', { protocol: 'http' });
// A user's own declarations must be able to name what is inferred.
export const inferred = { browser, page, crawler: new Crawler({ handler() {} }), snapshot: await page.snapshot() };
// Every entry point means the same class by SpiderPage.
new Crawler({ handler: ({ page: crawled }) => extract(crawled satisfies SpiderPage, { model: 'm', description: 'd' }) });
export const retryable: boolean = new DraglineError('').retryable;`;

async function run(cwd: string, command: string, ...args: string[]) {
  const env = { ...process.env, npm_config_offline: 'true', npm_config_update_notifier: 'false' };
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    const { message, stdout } = error as ExecFileException;
    throw new Error(`${message}\n${stdout}`, { cause: error });
  }
}

/** Commits the working tree's sources to a new repository and clones it, so that only what git keeps is there. */
async function freshClone() {
  const [origin, clone] = [tempFolder(), tempFolder()];
  const leftOut = new Set(['.git', 'node_modules', 'dist', '.test-build', 'test', 'bench']);
  for (const name of readdirSync(ROOT).filter((each) => !leftOut.has(each))) {
    cpSync(path.join(ROOT, name), path.join(origin, name), { recursive: true });
  }
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false', 'core.hooksPath=none'];
  const git = (...args) => run(origin, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  await git('init', '--quiet');
  await git('add', '.');
  await git('commit', '--quiet', '--message', 'Sources');
  await git('clone', '--quiet', pathToFileURL(origin).href, clone);
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(clone, 'node_modules'));
  return clone;
}

// From a git URL, npm clones, installs, runs `prepare` and packs. So one tarball made that way stands for both routes.
describe('packed from a fresh clone and unpacked in an empty folder', () => {
  const project = tempFolder();
  const installed = path.join(project, 'node_modules/dragline');
  const node = (...args) => run(project, process.execPath, ...args);
  let shop, clone;

  before(async () => {
    shop = await listen(
      http.createServer((request, response) => {
        response.setHeader('content-type', 'text/html; charset=utf-8');
        response.end(request.url === '/lamps' ? '["Arc","Globe"]' : SHOP);
      }),
    );
    clone = await freshClone();
    await run(clone, 'npm', 'pack', '--silent', '--pack-destination', project);
    mkdirSync(installed, { recursive: true });
    await run(project, 'tar', '-xzf', `dragline-${manifest.version}.tgz`, '--strip-components=1', '-C', installed);
    for (const name of Object.keys(manifest.dependencies)) {
      mkdirSync(path.dirname(path.join(project, 'node_modules', name)), { recursive: true });
      symlinkSync(path.join(ROOT, 'node_modules', name), path.join(project, 'node_modules', name));
    }
    writeFileSync(path.join(project, 'package.json'), '{ "type": "module" }');
  });
  after(() => shop.close());

  test('it holds what package.json names, and installs nothing by itself', () => {
    const exported = Object.values<string | Record<string, string>>(manifest.exports);
    const targets = exported.flatMap((to) => (typeof to === 'string' ? to : Object.values(to)));
    for (const file of [...targets, manifest.bin.dragline, 'LICENSE']) {
      assert.ok(existsSync(path.join(installed, file)), file);
    }
    assert.deepEqual(
      Object.keys(manifest.scripts).filter((name) => name.endsWith('install')),
      [],
    );
  });

  for (const protocol of ['cdp', 'bidi']) {
    test(`the library does the main job over ${protocol}`, async () => {
      writeFileSync(path.join(project, 'main.js'), USER_SCRIPT);
      assert.deepEqual(JSON.parse(await node('main.js', shop.url, protocol)), {
        title: 'Lamps',
        lamps: ['Arc', 'Globe'],
      });
    });
  }

  test('the command does the main job', async () => {
    const command = path.join(installed, manifest.bin.dragline);
    assert.match(await run(project, command, '--version'), new RegExp(manifest.version));
    assert.match(
      JSON.stringify(JSON.parse(await run(project, command, 'fetch', shop.url, '--field', 'title=h1'))),
      /"title":"Lamps"/,
    );
  });

  test('the oldest @types/node that is tested is the oldest that package.json allows', () => {
    const { version } = JSON.parse(
      readFileSync(path.join(ROOT, 'node_modules/types-node-oldest/package.json'), 'utf8'),
    );
    assert.equal(manifest.dependencies['@types/node'], `>=${version}`);
  });

  // The oldest @types/node has an error of its own under exactOptionalPropertyTypes.
  for (const [age, ...stricter] of [['oldest'], ['newest', '--exactOptionalPropertyTypes']]) {
    test(`the types resolve for a strict user who checks libraries too, with the ${age} @types/node`, async () => {
      const link = path.join(project, 'node_modules/@types/node');
      const types = realpathSync(path.join(ROOT, `node_modules/types-node-${age}`));
      unlinkSync(link);
      symlinkSync(types, link);
      writeFileSync(path.join(project, 'main.ts'), USER_TYPES);
      const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
      const strict = ['--strict', '--verbatimModuleSyntax', '--declaration', ...stricter];
      const target = ['--module', 'nodenext', '--target', 'es2022', '--lib', 'es2022', '--types', 'node'];
      assert.equal(await node(tsc, '--noEmit', ...strict, ...target, 'main.ts'), '');
      // A linked dependency could bring in the checkout's own version instead.
      const files = await node(tsc, '--listFilesOnly', ...target, 'main.ts');
      const versionsRead = files.split('\n').filter((file) => file.endsWith('/child_process.d.ts'));
      assert.deepEqual(versionsRead.map(path.normalize), [path.join(types, 'child_process.d.ts')]);
    });
  }

  test("import 'dragline' loads no package but ws and p-retry", async () => {
    const hooks = `import { writeSync } from 'node:fs';
      export function resolve(name, context, next) {
        if (context.parentURL?.includes('/node_modules/dragline/') && !/^(node:|\\.)/.test(name)) writeSync(1, name + '\\n');
        return next(name, context);
      }`;
    writeFileSync(path.join(project, 'hooks.js'), hooks);
    writeFileSync(
      path.join(project, 'load.js'),
      `(await import('node:module')).register('./hooks.js', import.meta.url); await import('dragline');`,
    );
    const loaded = new Set((await node('load.js')).trim().split('\n'));
    loaded.delete('ws');
    assert.deepEqual([...loaded], ['p-retry']);
  });

  test('in the clone, npm start prints data alone', async () => {
    assert.match(await run(clone, 'npm', 'start'), /lamp/i);
    const printed = await run(clone, 'npm', 'start', '--silent', '--', 'fetch', shop.url, '--field', 'title=h1');
    assert.match(JSON.stringify(JSON.parse(printed)), /"title":"Lamps"/);
  });
});
