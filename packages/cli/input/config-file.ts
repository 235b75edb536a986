import { InvalidArgumentError, readDataFile, showKey } from '../../base/index.ts';
import { type FlagValue, flagValueOf } from './config-values.ts';
import { type Flags, repeated } from './flags.ts';
import { nearestFlag, UnknownFlagError } from './unknown-flag.ts';

/** The key for the addresses that a command line has without a flag. */
export const URL_KEY = { url: repeated('URL', 'The pages to open') };

/** A flag that a config file sets. */
export interface Setting {
  value: FlagValue;
  file: string;
  line: number;
}

/** Reads a config file whose keys are those of a table of flags. */
export async function readConfigFile(file: string, keys: Flags): Promise<Map<string, Setting>> {
  const root = await readDataFile(file);
  if (!root) throw new InvalidArgumentError(`${file} is empty. It should hold flags by their long names.`);
  if (root.kind !== 'mapping') {
    const expected = 'It should hold flags by their long names, as in "timeout: 10s" in YAML';
    throw new InvalidArgumentError(`${file}, line ${root.line}: The file has no keys. ${expected}.`);
  }
  const settings = new Map<string, Setting>();
  for (const entry of root.entries) {
    const { line } = entry;
    const place = `${file}, line ${line}`;
    if (entry.key === 'config')
      throw new InvalidArgumentError(`${place}: A config file cannot name another. Repeat --config instead.`);
    const value = entry.key === 'urls' && keys.url ? flagValueOf(file, entry, keys.urls ?? keys.url, keys) : undefined;
    // `urls` is the flag for a file of URLs, and also what most people would call a list of them.
    const key = Array.isArray(value) && (!keys.urls || value.every(isWebAddress)) ? 'url' : entry.key;
    const flag = Object.hasOwn(keys, key) ? keys[key] : undefined;
    if (!flag) {
      const message = `${place}: Unknown key ${showKey(key)}. The nearest name is "${nearestFlag(key, keys)}".`;
      throw new UnknownFlagError(message, key);
    }
    if (settings.has(key)) throw new InvalidArgumentError(`${place}: Both "url" and "urls" hold URLs. Keep one.`);
    settings.set(key, { value: value ?? flagValueOf(file, entry, flag, keys), file, line });
  }
  return settings;
}

const isWebAddress = (text: string): boolean => /^https?:\/\//i.test(text);
