import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';

/** One running process. */
export interface ProcessRow {
  pid: number;
  parent: number;
  command: string;
}

/** The live processes of a process group. It is empty where the system does not tell, as on Windows. */
export async function processGroup(group: number): Promise<ProcessRow[]> {
  try {
    if (process.platform === 'win32') return [];
    return process.platform === 'linux' ? fromProc(group) : await fromPs(group);
  } catch {
    return [];
  }
}

/** What Linux says of a process. It throws if the process is gone. */
export function readStat(pid: number): { state: string | undefined; parent: number; group: number } {
  const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
  const [state, parent, group] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return { state, parent: Number(parent), group: Number(group) };
}

/** These columns of every process, one process a line. */
export async function runPs(...columns: string[]): Promise<string> {
  const args = ['-Aww', ...columns.flatMap((column) => ['-o', `${column}=`])];
  return (await promisify(execFile)('ps', args, { timeout: 2000, maxBuffer: 2 ** 26 })).stdout;
}

// Slim Linux images have no `ps`.
function fromProc(group: number): ProcessRow[] {
  return readdirSync('/proc').flatMap((name) => {
    if (!/^\d+$/.test(name)) return [];
    try {
      const stat = readStat(Number(name));
      if (stat.group !== group || stat.state === 'Z') return [];
      const command = readFileSync(`/proc/${name}/cmdline`, 'utf8').replaceAll('\0', ' ');
      return [{ pid: Number(name), parent: stat.parent, command }];
    } catch {
      return [];
    }
  });
}

async function fromPs(group: number): Promise<ProcessRow[]> {
  const stdout = await runPs('pid', 'ppid', 'pgid', 'stat', 'command');
  return [...stdout.matchAll(/^ *(\d+) +(\d+) +(\d+) +[^Z ]\S* +(.*)$/gm)]
    .filter((row) => Number(row[3]) === group)
    .map(([, pid, parent, , command = '']) => ({ pid: Number(pid), parent: Number(parent), command }));
}

const HELPER = / --type=| -contentproc /;

/** The browser's main process, which is not the one that was started if that is a wrapper that does not `exec`. */
export function mainProcess(started: number, rows: readonly ProcessRow[]): number {
  const children = rows.filter(({ parent }) => parent === started);
  if (children.some(({ command }) => HELPER.test(command))) return started;
  const next = children.find(({ command }) => command.includes('remote-debugging-port'));
  return next ? mainProcess(next.pid, rows) : started;
}

/** Ends a process, or with a negative id a process group. It may be gone already. */
export function killProcess(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // Nothing is left to end.
  }
}
