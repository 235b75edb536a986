import { type ChildProcess, spawn } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Deadline, ignore, LaunchError, removeScratch } from '../base/index.ts';
import { killProcess, mainProcess, processGroup } from './process-table.ts';
import { GROUP_FILE } from './scratch.ts';
import { Watchdog } from './watchdog.ts';

/** How to start a browser's process. */
export interface ProcessOptions {
  executablePath: string;
  args: string[];
  env: Readonly<Record<string, string>>;
  /** The folder that goes when the process does. */
  scratch: string;
  endpointIn(output: string): string | undefined;
}

const MAX_OUTPUT_CHARS = 8000;
const EXIT_WAIT_MS = 2000;
// Chrome puts a Unix socket 46 characters below TMPDIR, and the path of a socket may have 107.
const MAX_TMPDIR_CHARS = 60;

/** A browser's process, with everything that it starts and writes. */
export class BrowserProcess {
  /** Resolves to the browser's WebSocket address, or rejects with `LaunchError` if the process ends first. */
  readonly endpoint: Promise<string>;
  /** Resolves when the process that was started has ended. */
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;
  readonly #watchdog: Watchdog;
  readonly #scratch: string;
  #mainPid: number | undefined;
  #output = '';
  #ending: Promise<void> | undefined;

  constructor({ executablePath, args, env, scratch, endpointIn }: ProcessOptions) {
    this.#scratch = scratch;
    this.#watchdog = new Watchdog(scratch);
    try {
      this.#child = spawn(executablePath, args, {
        // A process group of its own can be ended whole, and a Ctrl-C at the terminal does not reach it.
        detached: process.platform !== 'win32',
        env: { ...process.env, ...env, TMPDIR: scratch.length <= MAX_TMPDIR_CHARS ? scratch : '/tmp' },
        stdio: ['ignore', 'pipe', 'pipe'],
      });
    } catch (error) {
      this.#watchdog.dismiss();
      throw error;
    }
    const child = this.#child;
    if (child.pid) {
      this.#watchdog.guard(child.pid);
      writeFile(path.join(scratch, GROUP_FILE), String(child.pid)).catch(ignore);
    }

    const outcome = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(`could not be started (${error.message})`));
      child.on('exit', (code, signal) => resolve(signal ? `was ended by ${signal}` : `exited with code ${code}`));
    });
    const drained = new Promise((resolve) => child.on('close', resolve));
    this.exited = outcome.then(ignore);
    this.endpoint = new Promise((resolve, reject) => {
      const read = (text: string): void => {
        const output = this.#output + text;
        const endpoint = endpointIn(output);
        if (endpoint) resolve(endpoint);
        this.#output = output.slice(-MAX_OUTPUT_CHARS);
      };
      child.stdout?.setEncoding('utf8').on('data', read);
      child.stderr?.setEncoding('utf8').on('data', read);
      void outcome.then(async (what) => {
        // Its last output may still be in the pipe.
        await within(250, drained);
        reject(new LaunchError(`${executablePath} ${what} before it was ready. ${this.describeOutput()}`));
      });
    });
    this.endpoint.catch(ignore);
  }

  /** The id of the browser's main process, once {@link findMainProcess} has run. */
  get pid(): number | undefined {
    return this.#mainPid ?? this.#child.pid;
  }

  /** Looks past any wrapper script. Call it when the browser is up. */
  async findMainProcess(): Promise<void> {
    const { pid } = this.#child;
    if (pid) this.#mainPid = mainProcess(pid, await processGroup(pid));
  }

  /** The end of what the browser printed, for an error message. */
  describeOutput(): string {
    const lines = this.#output.trim().split('\n').slice(-20).join('\n');
    return lines ? `It printed:\n${lines}${adviceFor(lines)}` : 'It printed nothing.';
  }

  /** Ends every process at once and removes the scratch folder. It never rejects. */
  end(): Promise<void> {
    return (this.#ending ??= this.#end());
  }

  async #end(): Promise<void> {
    const child = this.#child;
    const { pid } = child;
    if (pid) {
      if (this.#mainPid && this.#mainPid !== pid && child.exitCode === null && child.signalCode === null) {
        // A wrapper that outlives its browser collects it, so no zombie answers to `pid` afterwards.
        killProcess(this.#mainPid);
        await within(500, this.exited);
      }
      if (process.platform === 'win32') child.kill('SIGKILL');
      else killProcess(-pid);
      await within(EXIT_WAIT_MS, this.exited);
      const deadline = new Deadline('close', EXIT_WAIT_MS);
      while (deadline.remaining > 0 && (await processGroup(pid)).length > 0) await sleep(10);
    }
    child.stdout?.destroy();
    child.stderr?.destroy();
    await removeScratch(this.#scratch);
    this.#watchdog.dismiss();
  }
}

function within(timeout: number, promise: Promise<unknown>): Promise<unknown> {
  return new Deadline('wait', timeout).race(promise).catch(ignore);
}

const ADVICE: [RegExp, string][] = [
  [/missing X server|no DISPLAY|cannot open display/i, 'There is no display: leave headless on, or use xvfb-run.'],
  [/error while loading shared libraries/, "Install the missing library, or the system's own package of the browser."],
  [/ProcessSingleton|SingletonLock|already running/i, 'Another browser is using this profile: close it first.'],
  [/No usable sandbox/, "Allow user namespaces, or if you trust the pages pass args: ['--no-sandbox']."],
];

function adviceFor(output: string): string {
  const advice = ADVICE.find(([sign]) => sign.test(output))?.[1];
  return advice ? `\n${advice}` : '';
}
