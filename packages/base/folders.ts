import { existsSync, mkdirSync, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';

/** Makes a folder and its parents. Node's own recursive way never returns where a parent refuses as `/proc` does. */
export async function makeFolder(folder: string): Promise<void> {
  for (const each of withMissingParents(folder)) await mkdir(each).catch((error) => throwUnlessFolder(each, error));
}

export function makeFolderSync(folder: string): void {
  for (const each of withMissingParents(folder)) {
    try {
      mkdirSync(each);
    } catch (error) {
      throwUnlessFolder(each, error);
    }
  }
}

function withMissingParents(folder: string): string[] {
  const parent = path.dirname(path.resolve(folder));
  return existsSync(parent) || parent === path.resolve(folder) ? [folder] : [...withMissingParents(parent), folder];
}

function throwUnlessFolder(folder: string, error: unknown): void {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) throw error;
}
