import { spawn } from 'node:child_process';

// It also ends when its parent is killed, which gives it another.
const LOOP = `while (process.ppid === ${process.pid});`;

/** Runs `body` while `count` processes each keep a core busy. */
export async function whileBusy<T>(count: number, body: () => Promise<T>): Promise<T> {
  const children = Array.from({ length: count }, () => spawn(process.execPath, ['-e', LOOP], { stdio: 'ignore' }));
  try {
    return await body();
  } finally {
    for (const child of children) child.kill('SIGKILL');
  }
}
