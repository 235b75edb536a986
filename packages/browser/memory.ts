import { readFile } from 'node:fs/promises';

import { processGroup, readStat, runPs } from './process-table.ts';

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
  const members = await processGroup(readStat(pid).group);
  const rollups = members.map((member) => readFile(`/proc/${member.pid}/smaps_rollup`, 'latin1').catch(() => ''));
  return (await Promise.all(rollups)).map((text) => Number(/^Pss: +(\d+)/m.exec(text)?.[1] ?? 0));
}

async function fromPs(pid: number): Promise<number[]> {
  const lines = (await runPs('pid', 'pgid', 'rss')).trim().split('\n');
  const rows = lines.map((line) => line.trim().split(/\s+/).map(Number));
  const group = rows.find(([id]) => id === pid)?.[1];
  return rows.filter(([, itsGroup]) => itsGroup === group).map(([, , resident = 0]) => resident);
}
