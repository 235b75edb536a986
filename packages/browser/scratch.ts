import { readlinkSync } from 'node:fs';
import { lstat, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import path from 'node:path';
import { ignore } from '../base/index.ts';
import { killProcess, processGroup } from './process-table.ts';

/** The file in a scratch folder that holds the id of its browser's process group. */
export const GROUP_FILE = 'group';

/** Makes the folder that holds one browser's temporary profile and files. Its name says which process owns it. */
export function makeScratch(): Promise<string> {
  return mkdtemp(path.resolve(tmpdir(), `${prefix()}${process.pid}-`));
}

/** Removes a scratch folder. It never rejects: what cannot go now goes in a later sweep. */
export async function removeScratch(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 50 }).catch(ignore);
}

/** Removes the folders of owners that died together with their watchdog, and any browser that still runs in one. */
export async function sweepScratch(): Promise<void> {
  const ours = new RegExp(`^${prefix()}(\\d+)-\\w{6}$`);
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    const owner = ours.exec(name)?.[1];
    if (!owner || isRunning(Number(owner))) continue;
    const folder = path.resolve(tmpdir(), name);
    const stats = await lstat(folder).catch(() => undefined);
    if (!stats?.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
    const group = Number(await readFile(path.join(folder, GROUP_FILE), 'utf8').catch(() => ''));
    // The id may have gone to another program since, so it counts only if the command line names this folder.
    const members = group > 1 ? await processGroup(group) : [];
    if (members.some(({ command }) => command.includes(folder))) killProcess(-group);
    await removeScratch(folder);
  }
}

// Containers may share a temporary folder, and a process id means nothing outside its own namespace.
function prefix(): string {
  const { createHash } = process.getBuiltinModule('node:crypto');
  const hash = createHash('sha256').update(hostname() + pidNamespace());
  return `dragline-${hash.digest('hex').slice(0, 6)}-`;
}

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
