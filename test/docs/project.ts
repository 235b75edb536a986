// A user's project in a scratch folder, with Dragline installed and the shop running, in which examples are run.
import assert from 'node:assert/strict';
import { type ChildProcess, execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startShop } from '../../examples/shop/server.js';
import { startProxy } from '../support/proxy.ts';
import { assertOutput, claimsOf } from './claims.ts';
import { analyse } from './javascript.ts';
import type { Command } from './shell.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const SHOP_URL = 'https://shop.example';

const PROXY_HOST = /proxy\d*\.example:3128/g;
const EXAMPLE_TIMEOUT_MS = 90_000;

type Shop = Awaited<ReturnType<typeof startShop>>;
type Reply = { output: string; error?: undefined } | { error: string };

export class Project {
  readonly #scratch = mkdtempSync(path.join(tmpdir(), 'dragline-docs-'));
  readonly #root = path.join(this.#scratch, 'project');
  readonly #bin = path.join(this.#root, 'node_modules', '.bin');
  readonly #shop: Shop;
  #runner: ChildProcess | undefined;
  #blockCount = 0;

  static async create(): Promise<Project> {
    return new Project(await startShop());
  }

  private constructor(shop: Shop) {
    this.#shop = shop;
    mkdirSync(this.#bin, { recursive: true });
    writeFileSync(path.join(this.#root, 'package.json'), '{}');
    symlinkSync(ROOT, path.join(this.#root, 'node_modules', 'dragline'));
    symlinkSync('../dragline/dist/cli.js', path.join(this.#bin, 'dragline'));
    // Node looks here next, and finds the other packages that an example may import.
    symlinkSync(path.join(ROOT, 'node_modules'), path.join(this.#scratch, 'node_modules'));
  }

  /** Runs a `js` block in the folder of the page `doc`, and throws if it fails or a claim is wrong. */
  async checkBlock(doc: string, code: string): Promise<void> {
    const { comments, assumed } = analyse(code, ['browser', 'page']);
    const claims = claimsOf(comments);
    const name = `block-${++this.#blockCount}.mjs`;
    const file = this.writeFile(doc, name, code);
    const reply = await this.#ask({ file, assumed, startUrl: `${this.#shop.origin}/lamps` });
    if (reply.error !== undefined) throw new Error(reply.error);
    assertOutput(reply.output.replaceAll(this.#shop.origin, SHOP_URL), claims);
  }

  /** Runs a command in the folder of the page `doc`, and throws if it fails or a claim is wrong. */
  async checkCommand(doc: string, command: Command): Promise<void> {
    const hosts: string[] = command.text.match(PROXY_HOST) ?? [];
    const proxies = await Promise.all(hosts.map(() => startProxy(this.#shop.origin, { ada: 'heron' })));
    try {
      const text = command.text.replace(PROXY_HOST, (host) => new URL(proxies[hosts.indexOf(host)].server).host);
      await this.#runCommand(doc, { ...command, text });
      for (const proxy of proxies) assert.ok(proxy.requestCount() > 0, 'A proxy of the command was not used.');
    } finally {
      for (const proxy of proxies) proxy.close();
    }
  }

  async #runCommand(doc: string, { text, comments }: Command): Promise<void> {
    const claims = claimsOf(comments);
    const script = text.replaceAll(SHOP_URL, this.#shop.origin);
    const { stdout } = await promisify(execFile)('bash', ['-o', 'pipefail', '-c', `exec </dev/null; ${script}`], {
      cwd: this.#folderOf(doc),
      // Offline, npx cannot fetch some other package of the same name.
      env: { ...process.env, PATH: this.#bin + path.delimiter + process.env.PATH, npm_config_offline: 'true' },
      timeout: EXAMPLE_TIMEOUT_MS,
    });
    assertOutput(stdout.replaceAll(this.#shop.origin, SHOP_URL), claims);
  }

  /** Saves a file in the folder of the page `doc`, and returns its path. */
  writeFile(doc: string, name: string, text: string): string {
    const file = path.join(this.#folderOf(doc), name);
    writeFileSync(file, text.replaceAll(SHOP_URL, this.#shop.origin));
    return file;
  }

  async close(): Promise<void> {
    if (this.#runner?.connected) {
      const exited = once(this.#runner, 'exit');
      this.#runner.disconnect();
      await exited;
    }
    this.#shop.close();
    rmSync(this.#scratch, { recursive: true });
  }

  #folderOf(doc: string): string {
    const folder = path.join(this.#root, path.basename(doc, '.md'));
    mkdirSync(folder, { recursive: true });
    return folder;
  }

  /** A block that crashes or hangs takes the runner with it, and the next block gets a new one. */
  #ask(request: object): Promise<Reply> {
    if (!this.#runner?.connected) this.#runner = fork(new URL('block-runner.js', import.meta.url), { execArgv: [] });
    const runner = this.#runner;
    return new Promise((resolve) => {
      const timer = setTimeout(() => runner.kill(), EXAMPLE_TIMEOUT_MS);
      const onExit = (): void => finish({ error: 'The block ended its process, or did not finish in time.' });
      const finish = (reply: Reply): void => {
        clearTimeout(timer);
        runner.off('exit', onExit).off('message', finish);
        resolve(reply);
      };
      runner.on('exit', onExit).on('message', finish).send(request);
    });
  }
}
