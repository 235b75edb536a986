import path from 'node:path';
import { childrenOf, type DataNode, DataSyntaxError, showKey } from './data-node.ts';
import { InvalidArgumentError } from './errors.ts';
import { readTextFile } from './text-file.ts';

/** Each parser is loaded only for a file that needs it. */
const PARSERS = {
  JSON: () => import('./data-json.ts'),
  TOML: () => import('./data-toml.ts'),
  YAML: () => import('./data-yaml.ts'),
};
type DataFormat = keyof typeof PARSERS;

const FORMAT_BY_EXTENSION: Record<string, DataFormat> = {
  '.json': 'JSON',
  '.jsonc': 'JSON',
  '.toml': 'TOML',
  '.yaml': 'YAML',
  '.yml': 'YAML',
};
const MAX_FILE_BYTES = 1024 * 1024;
const MAX_NESTING_LEVELS = 100;

/**
 * Reads a YAML, JSON or TOML file, however an editor saved it, and gives nothing if it holds no value. A key that is
 * repeated is an error. An error names the line, and quotes no value.
 */
export async function readDataFile(file: string, knownFormat?: DataFormat): Promise<DataNode | undefined> {
  const text = await readTextFile(file, MAX_FILE_BYTES);
  const format = knownFormat ?? FORMAT_BY_EXTENSION[path.extname(file).toLowerCase()] ?? formatOf(text);
  const { parseData } = await PARSERS[format]();
  let root: DataNode | undefined;
  try {
    root = parseData(text);
  } catch (error) {
    // The stack has overflowed.
    if (error instanceof RangeError) throw nestedTooDeeply(file);
    if (!(error instanceof DataSyntaxError)) throw error;
    const lines = text.slice(0, error.offset).split('\n');
    const place = `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
    const fault = pastingFault(text.split('\n')[lines.length - 1] ?? '') ?? error.message;
    throw new InvalidArgumentError(`${file} is not valid ${format} at ${place}: ${fault}.`);
  }
  if (root) checkTree(file, root, 1);
  return root;
}

/** What copying from a web page or a chat has left in a line that does not parse. */
function pastingFault(line: string): string | undefined {
  if (line.startsWith('```')) return 'take out the lines with ```';
  return line.includes('\u00a0') ? 'the line has a no-break space, which must be an ordinary one' : undefined;
}

/** Tells the format by the first line that is no comment, for a file such as a pipe whose name does not. */
function formatOf(text: string): DataFormat {
  const lines = text.split('\n').map((line) => line.trim());
  const first = lines.find((line) => line !== '' && !line.startsWith('#')) ?? '';
  if (/^[{/]/.test(first)) return 'JSON';
  return /^(?:\[|[\w"'.-]+\s*=)/.test(first) ? 'TOML' : 'YAML';
}

function checkTree(file: string, node: DataNode, level: number): void {
  if (level > MAX_NESTING_LEVELS) throw nestedTooDeeply(file);
  const lines = new Map<string, number>();
  for (const { key, line } of node.kind === 'mapping' ? node.entries : []) {
    const earlier = lines.get(key);
    if (earlier !== undefined)
      throw new InvalidArgumentError(`${file}, line ${line}: The key ${showKey(key)} is already on line ${earlier}.`);
    lines.set(key, line);
  }
  for (const child of childrenOf(node)) checkTree(file, child, level + 1);
}

function nestedTooDeeply(file: string): Error {
  return new InvalidArgumentError(`${file} is nested more than ${MAX_NESTING_LEVELS} levels deep.`);
}
