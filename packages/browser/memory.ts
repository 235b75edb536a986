import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { processGroup } from './process-table.ts';

/** The memory of the process group that a process is in, in bytes. On Linux, what the processes share counts once. */
export async function memoryOfGroupOf(pid: number): Promise<number | null> {
  try {
    if (process.platform === 'win32') return null;
    const kibibytes = process.platform === 'linux' ? await fromProc(pid) : await fromPs(pid);
    return kibibytes.reduce((sum, each) => sum + each * 1024, 0);
  } catch {
    return null;
  }
}

async function fromProc(pid: number): Promise<number[]> {
  const stat = await readFile(`/proc/${pid}/stat`, 'latin1');
  const members = await processGroup(Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[2]));
  const rollups = members.map((member) => readFile(`/proc/${member.pid}/smaps_rollup`, 'latin1').catch(() => ''));
  return (await Promise.all(rollups)).map((text) => Number(/^Pss: +(\d+)/m.exec(text)?.[1] ?? 0));
}

async function fromPs(pid: number): Promise<number[]> {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=', '-o', 'pgid=', '-o', 'rss='], {
    timeout: 2000,
  });
  const rows = stdout
    .trim()
    .split('\n')
    .map((row) => row.trim().split(/\s+/).map(Number));
  const group = rows.find(([id]) => id === pid)?.[1];
  return rows.filter(([, itsGroup]) => itsGroup === group).map(([, , resident = 0]) => resident);
}
