import { constants } from 'node:fs';
import { copyFile, link, rm } from 'node:fs/promises';
import path from 'node:path';
import { makeFolder } from '../../protocol/index.ts';

const LONGEST_STEM = 180;
const LONGEST_EXTENSION = 20;
const DEVICE = /^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/i;

/** A server's name for a file, as one harmless name on every system: no folder, no device, not hidden, not too long. */
export function safeFileName(suggested: string): string {
  const name = suggested.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}/\\<>:"|?*]/gu, '_').replace(/^[.\s]+|[.\s]+$/g, '');
  const extension = Buffer.byteLength(path.extname(name)) <= LONGEST_EXTENSION ? path.extname(name) : '';
  const stem = [...name.slice(0, name.length - extension.length)].slice(0, LONGEST_STEM);
  while (Buffer.byteLength(stem.join('')) > LONGEST_STEM) stem.pop();
  const short = (stem.join('') + extension).replace(/[.\s]+$/, '') || 'download';
  return DEVICE.test(short) ? `_${short}` : short;
}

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
