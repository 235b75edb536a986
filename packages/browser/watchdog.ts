import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { ignore } from '../base/index.ts';
import { killProcess } from './process-table.ts';

// The second `read` returns when the pipe closes, which the kernel does however this process ends.
const SCRIPT = `
read -r group && { read -r _; kill -s KILL -- "-$group"; }
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }`;

const guarded = new Set<Watchdog>();

function cleanUpAtExit(): void {
  for (const watchdog of guarded) watchdog.cleanUpNow();
}

/**
 * Ends a browser and removes its scratch folder if this process ends first. It installs no signal handler, so the
 * program's own handling of Ctrl-C is untouched. Windows needs no shell: it ends a Node process's children with it.
 */
export class Watchdog {
  readonly #scratch: string;
  readonly #shell;
  #group: number | undefined;

  constructor(scratch: string) {
    this.#scratch = scratch;
    if (guarded.size === 0) process.on('exit', cleanUpAtExit);
    guarded.add(this);
    if (process.platform === 'win32') return;
    this.#shell = spawn('/bin/sh', ['-c', SCRIPT, 'dragline-watchdog', scratch], {
      detached: true,
      cwd: '/',
      env: { ...process.env, PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    // Without a shell there is still the exit hook, and the sweep of the next launch.
    this.#shell.on('error', ignore).unref();
    (this.#shell.stdin as Socket | undefined)?.on('error', ignore).unref();
  }

  /** Names the process group to end. */
  guard(group: number): void {
    this.#group = group;
    this.#shell?.stdin?.write(`${group}\n`);
  }

  /** Does the work before an exit that still runs code, so that nothing is left by the time this process is gone. */
  cleanUpNow(): void {
    if (this.#group) killProcess(process.platform === 'win32' ? this.#group : -this.#group);
    try {
      rmSync(this.#scratch, { recursive: true, force: true, maxRetries: 2, retryDelay: 20 });
    } catch {
      // The shell tries again.
    }
  }

  /** Ends the watchdog, once the browser and its folder are gone. */
  dismiss(): void {
    guarded.delete(this);
    if (guarded.size === 0) process.off('exit', cleanUpAtExit);
    if (this.#shell?.pid) this.#shell.kill('SIGKILL');
  }
}
