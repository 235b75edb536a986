import { parseArgs, type ParseArgsConfig } from 'node:util';
import { checkValue, InvalidArgumentError, is, messageOf, show } from '../../base/index.ts';

type Flags = NonNullable<ParseArgsConfig['options']>;

/** The values of a subcommand's flags, and its other arguments. */
export type Parsed<T extends Flags> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

/** Parses the arguments of a subcommand. A mistake is an `InvalidArgumentError`. */
export function parseArguments<T extends Flags>(command: string, args: string[], options: T): Parsed<T> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (cause) {
    const [fault = ''] = messageOf(cause).split(/\.\s/, 1);
    throw new InvalidArgumentError(`${fault}. See: dragline ${command} --help`, { cause });
  }
}

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };

/** Reads a time such as `5000`, `500ms`, `30s` or `2m` as milliseconds. */
export function parseDuration(flag: string, text: string): number {
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?(ms|s|m)?$/.exec(text.trim()) ?? [];
  const duration = Number(amount) * (MS_PER_UNIT[unit] ?? 1);
  if (duration > 0) return duration;
  throw new InvalidArgumentError(
    `${flag} must be a time above 0, such as 5000 (milliseconds) or 30s, got ${show(text)}.`,
  );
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
export function parseChoice<const T extends string>(
  flag: string,
  typed: string | undefined,
  choices: T[],
): T | undefined {
  const value = typed?.toLowerCase();
  if (value !== undefined) checkValue(flag, value, is.oneOf(...choices));
  return value as T | undefined;
}
