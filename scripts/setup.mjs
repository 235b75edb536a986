// Takes a fresh clone to a working one. This file and what it imports statically run before any dependency exists.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { ensureBrowsers, ensureChromedriver, ensureDebianPackages } from './install-browsers.mjs';
import { isMain, main, ROOT, run } from './run.mjs';

/**
 * Installs the dependencies, builds dist/, and installs what is missing of `browsers` (`chrome`, `firefox`), of
 * ChromeDriver and of `debianPackages`. It writes nothing to stdout. `types` also builds the declarations.
 */
export async function setUp({ browsers = [], debianPackages = [], chromedriver = false, types = false } = {}) {
  checkNode();
  await ensureDependencies();
  const { build } = await import('./build.mjs');
  await build({ types });
  await ensureBrowsers(browsers);
  if (chromedriver) await ensureChromedriver();
  await ensureDebianPackages(debianPackages);
}

function checkNode() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new Error(`Dragline needs Node 20.19 or later, and this is ${process.version}.`);
  }
}

const readJson = (...parts) => JSON.parse(readFileSync(path.join(ROOT, ...parts), 'utf8'));

async function ensureDependencies() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json').packages;
  const isInstalled = (name) =>
    existsSync(path.join(ROOT, 'node_modules', name, 'package.json')) &&
    readJson('node_modules', name, 'package.json').version === locked[`node_modules/${name}`]?.version;
  if (Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) return;

  console.error('Installing dependencies…');
  const verb = existsSync(path.join(ROOT, 'node_modules')) ? 'install' : 'ci';
  // No dependency needs its install script, and `prepare` would only build twice.
  const args = [verb, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  if (await run('npm', args, { shell: process.platform === 'win32' })) {
    throw new Error(`The dependencies did not install. Run "npm ${verb}" to see why.`);
  }
}

if (isMain(import.meta.url)) await main(() => setUp({ browsers: process.argv.slice(2) }));
