import { distance } from 'fastest-levenshtein';
import { InvalidArgumentError } from '../../base/index.ts';
import type { Flags } from './flags.ts';

/** A flag, or a key of a config file, that the command does not have. It may be another command's. */
export class UnknownFlagError extends InvalidArgumentError {
  constructor(
    message: string,
    readonly flag: string,
  ) {
    super(message);
  }
}

/** The flag that was most likely meant by a name that is not one. */
export function nearestFlag(typed: string, flags: Flags): string {
  const name = typed
    .replace(/^-+/, '')
    .replace(/(?<=[a-z])(?=[A-Z])|[_ ]+/g, '-')
    .toLowerCase();
  const letters = (text: string): string => [...text].sort().join('');
  const remoteness = (flag: string): number => {
    if (flags[flag]?.short === name) return 0;
    const edits = distance(name, flag);
    // Such as `feild` for `field`, `depth` for `max-depth` and `output` for `out`.
    const isKin =
      letters(name) === letters(flag) || hasWords(flag, name) || hasWords(name, flag) || name.startsWith(flag);
    return isKin ? Math.min(edits, 1.5 + edits / 100) : edits;
  };
  const ranked = Object.keys(flags).map((flag) => ({ flag, score: remoteness(flag) }));
  return ranked.sort((a, b) => a.score - b.score)[0]?.flag ?? '';
}

const hasWords = (whole: string, part: string): boolean => `-${whole}-`.includes(`-${part}-`);
