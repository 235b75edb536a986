import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { compileWorker } from './compile-worker.ts';
import type { Jobs } from './jobs.ts';

/** What a driver's process answers to a call. The time is taken inside it, so it leaves out the messages. */
export interface Answer<T> {
  elapsed: number;
  value?: T;
  error?: string;
}

const CALL_LIMIT_MS = 900_000;
const WORKER = compileWorker();

/** A driver in a process of its own, so that no driver pays for another's heap, hooks or event loop. */
export class DriverProcess {
  readonly #child: ChildProcess;
  readonly #ended = new AbortController();

  constructor(readonly name: string) {
    this.#child = fork(WORKER, [name], { execArgv: ['--expose-gc'], stdio: ['ignore', 2, 2, 'ipc'] });
    this.#child.once('exit', () => this.#ended.abort());
  }

  /** Runs one job on the driver. Calls must not overlap. */
  async call<M extends keyof Jobs>(
    method: M,
    ...args: Parameters<Jobs[M]>
  ): Promise<Answer<Awaited<ReturnType<Jobs[M]>>>> {
    const watchdog = setTimeout(() => this.#child.kill('SIGKILL'), CALL_LIMIT_MS);
    try {
      this.#child.send({ method, args }, () => {});
      const [answer] = await once(this.#child, 'message', { signal: this.#ended.signal });
      return answer;
    } catch (cause) {
      throw new Error(`The process of ${this.name} ended or hung during ${method}.`, { cause });
    } finally {
      clearTimeout(watchdog);
    }
  }

  /** Closes the driver's browser and waits for its process to end. */
  async close(): Promise<void> {
    if (this.#ended.signal.aborted) return;
    const exited = once(this.#child, 'exit');
    if (this.#child.connected) this.#child.disconnect();
    await exited;
  }
}

/** Starts the drivers one after another, runs `body`, and ends them whatever happens. */
export async function withDrivers<T>(names: string[], body: (drivers: DriverProcess[]) => Promise<T>): Promise<T> {
  const drivers: DriverProcess[] = [];
  try {
    for (const name of names) {
      const driver = new DriverProcess(name);
      drivers.push(driver);
      const { error } = await driver.call('version');
      if (error) throw new Error(`${name} did not start: ${error}`);
    }
    return await body(drivers);
  } finally {
    await Promise.all(drivers.map((driver) => driver.close()));
  }
}
