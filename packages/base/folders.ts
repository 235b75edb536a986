import { existsSync, mkdirSync, statSync } from 'node:fs';
import path from 'node:path';

/** Makes a folder and its parents. Node's own recursive way never returns where a parent refuses as `/proc` does. */
export function makeFolderSync(folder: string): void {
  const parent = path.dirname(path.resolve(folder));
  if (!existsSync(parent) && parent !== path.resolve(folder)) makeFolderSync(parent);
  try {
    mkdirSync(folder);
  } catch (error) {
    if (!existsSync(folder) || !statSync(folder).isDirectory()) throw error;
  }
}

/** The same, for callers that handle its failure as a rejection. */
export const makeFolder = async (folder: string): Promise<void> => makeFolderSync(folder);
