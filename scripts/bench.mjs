// `npm run bench` runs every suite; `npm run bench -- --help` shows how to run less.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { main, ROOT, run } from './run.mjs';
import { setUp } from './setup.mjs';

async function installPeers() {
  const cwd = path.join(ROOT, 'bench/peers');
  const { dependencies } = JSON.parse(readFileSync(path.join(cwd, 'package.json'), 'utf8'));
  if (Object.keys(dependencies).every((name) => existsSync(path.join(cwd, 'node_modules', name)))) return;
  console.error('Installing the peers…');
  const args = ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--no-package-lock', '--loglevel=error'];
  if (await run('npm', args, { cwd, shell: process.platform === 'win32' })) {
    throw new Error('The peers did not install. Run "npm install" in bench/peers to see why.');
  }
}

await main(async () => {
  const args = process.argv.slice(2);
  if (args.includes('--help')) await setUp();
  else {
    await setUp({ browsers: ['chrome', 'firefox'], debianPackages: ['postgresql-doc-15', 'redis-server'] });
    await installPeers();
  }
  return run(process.execPath, ['--expose-gc', '--import', 'tsx', path.join(ROOT, 'bench/index.ts'), ...args], {
    stdio: 'inherit',
  });
});
