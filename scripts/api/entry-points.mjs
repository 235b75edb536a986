import { readFileSync } from 'node:fs';
import path from 'node:path';

/** The package.json of the package in this folder. */
export function manifestOf(root) {
  return JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
}

/** What a user can import from the built package in this folder: the specifier, and the paths of its code and types. */
export function entryPointsOf(root) {
  const { name, exports } = manifestOf(root);
  return Object.entries(exports)
    .filter(([, target]) => target.types)
    .map(([subpath, target]) => ({
      specifier: path.posix.join(name, subpath),
      code: path.join(root, target.default),
      types: path.join(root, target.types),
    }));
}

/** The path of the `dragline` command of the built package in this folder. */
export function commandOf(root) {
  return path.join(root, manifestOf(root).bin.dragline);
}
