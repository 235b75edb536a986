import { parseArgs } from 'node:util';
import { checkValue, InvalidArgumentError, is, messageOf, show } from '../../base/index.ts';

/** One flag: how `parseArgs` reads it, and its line in the help. `value` names what follows the flag. */
export type Flag = { type: 'string' | 'boolean'; help: string; value?: string; short?: string; multiple?: boolean };
export type Flags = Record<string, Flag>;
export type Parsed<T extends Flags> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

/** What was typed for each flag of a table. */
export type FlagValues<T extends Flags> = Parsed<T>['values'];

/** A flag that is given or not. */
export const toggle = (help: string) => ({ type: 'boolean', help }) as const;
/** A flag with a value. */
export const single = (value: string, help: string) => ({ type: 'string', value, help }) as const;
/** A flag with a value, which may be given more than once. */
export const repeated = (value: string, help: string) => ({ ...single(value, help), multiple: true }) as const;

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };

/** Parses the arguments of a subcommand. A mistake is an `InvalidArgumentError`. */
export function parseArguments<T extends Flags>(command: string, args: string[], options: T): Parsed<T> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (cause) {
    const [problem = ''] = messageOf(cause).split(/\.\s/, 1);
    throw new InvalidArgumentError(`${problem}. See: dragline ${command} --help`, { cause });
  }
}

/** Reads a time such as `5000`, `500ms`, `30s` or `2m` as milliseconds. */
export function parseDuration(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?(ms|s|m)?$/.exec(text.trim()) ?? [];
  const duration = Number(amount) * (MS_PER_UNIT[unit] ?? 1);
  if (duration > 0) return duration;
  const expected = 'a time above 0, such as 5000 (milliseconds) or 30s';
  throw new InvalidArgumentError(`${flag} must be ${expected}, got ${show(text)}.`);
}

/** Reads the number of a flag that may be left out. It must be whole if `least` is. */
export function parseNumber(flag: string, typed: string | undefined, min: number, max = Infinity): number | undefined {
  if (typed === undefined) return undefined;
  const isWhole = Number.isInteger(min);
  if ((isWhole ? /^\d+$/ : /^\d*\.?\d+$/).test(typed) && Number(typed) >= min && Number(typed) <= max)
    return Number(typed);
  const range = max === Infinity ? `${min} or more` : `from ${min} to ${max}`;
  throw new InvalidArgumentError(`--${flag} must be a ${isWhole ? 'whole ' : ''}number, ${range}, got ${show(typed)}.`);
}

/** The value of a flag that takes one of some words, in any case. */
export function parseChoice<T extends string>(flag: string, typed: string | undefined, words: T[]): T | undefined {
  const value = typed?.toLowerCase();
  if (value !== undefined) checkValue(flag, value, is.oneOf(...words));
  return value as T | undefined;
}
