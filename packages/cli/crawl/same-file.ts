import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';

/** The first of some flags whose value is one of these files, under any of its names. */
export function flagNaming<Name extends string>(
  files: readonly string[],
  flags: Partial<Record<Name, string>>,
  names: readonly Name[],
): Name | undefined {
  const taken = files.map(resolved);
  return names.find((name) => flags[name] !== undefined && taken.includes(resolved(flags[name])));
}

/** The same for every name of a file, whether it exists yet or not. */
function resolved(file: string): string {
  const absolute = path.resolve(file);
  if (existsSync(absolute)) return realpathSync.native(absolute);
  const folder = path.dirname(absolute);
  return folder === absolute ? absolute : path.join(resolved(folder), path.basename(absolute));
}
