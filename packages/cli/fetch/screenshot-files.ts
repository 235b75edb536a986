import { accessSync, constants, statSync } from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, show } from '../../base/index.ts';

/** Checks `--screenshot` before any page is loaded, and names one file for each of `count` pages. */
export function screenshotFiles(file: string, count: number): string[] {
  const extension = path.extname(file);
  if (!/^\.(?:png|jpe?g|webp)$/i.test(extension)) {
    throw new InvalidArgumentError(`--screenshot must name a .png, .jpg or .webp file, got ${show(file)}.`);
  }
  const folder = path.dirname(path.resolve(file));
  if (!isWritableFolder(folder)) {
    throw new InvalidArgumentError(`--screenshot: ${folder} is not a folder that can be written to.`);
  }
  if (count === 1) return [file];
  return Array.from({ length: count }, (_, index) => `${file.slice(0, -extension.length)}-${index + 1}${extension}`);
}

function isWritableFolder(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return statSync(folder).isDirectory();
  } catch {
    return false;
  }
}
