import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { abandonedScratchFolders, makeScratchFolder, removeScratch } from '../base/index.ts';
import { killProcess, processGroup } from './process-table.ts';

/** The file in a scratch folder that holds the id of its browser's process group. */
export const GROUP_FILE = 'group';

const PREFIX = 'dragline';

/** Makes the folder that holds one browser's temporary profile and files. Its name says which process owns it. */
export function makeScratch(): Promise<string> {
  return makeScratchFolder(PREFIX);
}

/** Removes the folders of owners that died together with their watchdog, and any browser that still runs in one. */
export async function sweepScratch(): Promise<void> {
  for await (const folder of abandonedScratchFolders(PREFIX)) {
    const group = Number(await readFile(path.join(folder, GROUP_FILE), 'utf8').catch(() => ''));
    // The id may have gone to another program since, so it counts only if the command line names this folder.
    const members = group > 1 ? await processGroup(group) : [];
    if (members.some(({ command }) => command.includes(folder))) killProcess(-group);
    await removeScratch(folder);
  }
}
