// The arguments of a command: those of its command line, over those of its config files.
import { parseArgs } from 'node:util';
import { InvalidArgumentError } from '../../base/index.ts';
import { readConfigFile, type Setting, URL_KEY } from './config-file.ts';
import { type Flags, parseArguments, type Parsed, repeated } from './flags.ts';
import { nearestFlag, UnknownFlagError } from './unknown-flag.ts';

const CONFIG_HELP = `Flags by their long names, in YAML, JSON or TOML. Those that are typed
win, and --no-FLAG takes one away`;

/** For the help alone: `readArguments` adds this flag to a command's own. */
export const CONFIG_FLAG = { config: repeated('FILE', CONFIG_HELP) };

/** What config files have given the one command that a process runs. */
let configured = new Map<string, Setting>();

/** Parses a command's arguments, and fills in from its config files what they leave out. */
export async function readArguments<T extends Flags>(
  command: string,
  args: string[],
  flags: T,
  { takesUrls = true } = {},
): Promise<Parsed<T>> {
  const options: Flags = { ...flags, ...CONFIG_FLAG };
  const { rest, unset } = withoutNegations(command, args, options);
  const parsed = parseArguments(command, rest, options);
  const { config: files = [], ...typed } = parsed.values as Record<string, unknown> & { config?: string[] };
  const keys = takesUrls ? { ...flags, ...URL_KEY } : flags;
  const settings = new Map<string, Setting>();
  for (const file of files) {
    for (const [name, setting] of await readConfigFile(file, keys)) settings.set(name, setting);
  }
  // Without this, `--no-retries` would seem to be obeyed.
  const needless = [...unset].find((name) => options[name]?.type === 'string' && !settings.has(name));
  if (needless !== undefined)
    throw new InvalidArgumentError(`--no-${needless} takes back a key of a config file, and none has "${needless}".`);
  if (parsed.positionals.length > 0) typed.url = parsed.positionals;
  configured = new Map([...settings].filter(([name]) => !unset.has(name) && !Object.hasOwn(typed, name)));
  const given = [...[...configured].map(([name, { value }]) => [name, value] as const), ...Object.entries(typed)];
  const { url = [], ...values } = Object.fromEntries(
    given.filter(([name, value]) => value !== undefined && !unset.has(name)),
  );
  return { values, positionals: url } as Parsed<T>;
}

/** Takes out each `--no-FLAG`, and gives the flags whose last mention is one. The opposite of `--no-learn` is `--learn`. */
function withoutNegations(command: string, args: string[], options: Flags): { rest: string[]; unset: Set<string> } {
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const negations = new Set<number>();
  const unset = new Set<string>();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, index, value } = token;
    const opposite = name.startsWith('no-') ? name.slice('no-'.length) : `no-${name}`;
    if (Object.hasOwn(options, name)) unset.delete(name);
    else if (Object.hasOwn(options, opposite) && value === undefined) {
      negations.add(index);
      unset.add(opposite);
    } else {
      // One dash before a long name makes a short flag of each letter.
      const typed = rawName.startsWith('--') ? name : (args[index]?.split('=', 1)[0] ?? name);
      const advice = `The nearest is --${nearestFlag(typed, options)}. See: dragline ${command} --help`;
      throw new UnknownFlagError(`Unknown option '${rawName}'. ${advice}`, name);
    }
  }
  return { rest: args.filter((_arg, index) => !negations.has(index)), unset };
}

/** For a complaint about the arguments, says which of those that it speaks of came from a config file. */
export function configNotesFor(message: string): string[] {
  const namedFlags: string[] = message.match(/(?<=(?:^|\s)--)[\w-]+/g) ?? [];
  const isQuoted = (text: string): boolean => text.length > 2 && message.includes(text);
  const notes = [...configured].flatMap(([name, { value, file, line }]) => {
    if (value === undefined) return [];
    const texts = value === true ? [] : [value].flat().flatMap((text) => [text, text.slice(text.indexOf('=') + 1)]);
    return namedFlags.includes(name) || texts.some(isQuoted) ? [`"${name}" is set in ${file}, line ${line}.`] : [];
  });
  const files = new Set([...configured.values()].map(({ file }) => file));
  if (notes.length > 0 || namedFlags.length > 0 || files.size === 0) return notes;
  return [`Some of the flags are set in ${[...files].join(' and ')}.`];
}
