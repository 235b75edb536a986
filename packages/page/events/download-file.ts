import { constants } from 'node:fs';
import { copyFile, link, rm } from 'node:fs/promises';
import path from 'node:path';
import { makeFolder, safeFileName } from '../../base/index.ts';

/** Moves a file into a folder under a name that is free, `report (1).csv` after `report.csv`, and returns its path. */
export async function moveInto(folder: string, source: string, suggested: string): Promise<string> {
  await makeFolder(folder);
  const { name, ext } = path.parse(safeFileName(suggested));
  for (let copy = 0; ; copy++) {
    const file = path.join(folder, copy === 0 ? name + ext : `${name} (${copy})${ext}`);
    try {
      // Both fail rather than replace what is there. A link cannot cross file systems.
      await link(source, file).catch(() => copyFile(source, file, constants.COPYFILE_EXCL));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') continue;
      throw error;
    }
    await rm(source, { force: true });
    return file;
  }
}
