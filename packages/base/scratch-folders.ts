import { readlinkSync } from 'node:fs';
import { lstat, mkdtemp, readdir, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import path from 'node:path';
import { ignore } from './errors.ts';

/** Makes a temporary folder for its owner alone. Its name starts with `prefix`, and says which process owns it. */
export function makeScratchFolder(prefix: string): Promise<string> {
  return mkdtemp(path.resolve(tmpdir(), `${prefix}-${processTag()}-`));
}

/** Removes a scratch folder. It never rejects: what cannot go now goes in a later sweep. */
export async function removeScratch(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 50 }).catch(ignore);
}

/** Lists this user's scratch folders with that prefix whose processes have ended. */
export async function* abandonedScratchFolders(prefix: string): AsyncGenerator<string> {
  const ours = new RegExp(`^${prefix}-(${namespaceTag()}-\\d+)-\\w{6}$`);
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    const owner = ours.exec(name)?.[1];
    if (!owner || isProcessRunning(owner)) continue;
    const folder = path.resolve(tmpdir(), name);
    const stats = await lstat(folder).catch(() => undefined);
    if (stats?.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid)) yield folder;
  }
}

/** Names this process. Containers may share a folder, and a process id means nothing outside its own namespace. */
export const processTag = (): string => `${namespaceTag()}-${process.pid}`;

/** Whether the process with that tag runs, in our namespace. */
export function isProcessRunning(tag: string): boolean {
  const [namespace, pid] = tag.split('-');
  try {
    return namespace === namespaceTag() && process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

function namespaceTag(): string {
  const { createHash } = process.getBuiltinModule('node:crypto');
  const hash = createHash('sha256').update(hostname() + pidNamespace());
  return hash.digest('hex').slice(0, 6);
}

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}
