import { InvalidArgumentError, messageOf, readTextFile, replacePrivateJson } from '../../base/index.ts';
import { type ParsedState, parseState, type SavedState } from '../options/saved-state.ts';

const MAX_FILE_BYTES = 256 * 1024 * 1024;

/** Reads a state if it is a path, and checks it. */
export async function loadState(label: string, source: unknown): Promise<ParsedState> {
  if (typeof source !== 'string') return parseState(`${label}: the state`, source);
  const text = await readTextFile(source, MAX_FILE_BYTES);
  let state: unknown;
  try {
    state = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the file.
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const place = position ? ` at line ${text.slice(0, Number(position)).split('\n').length}` : '';
    const fault = text.trim() === '' ? 'it is empty' : `its JSON is damaged or cut short${place}`;
    throw new InvalidArgumentError(`${label}: ${source} is not a saved state: ${fault}. Nothing was changed.`);
  }
  return parseState(`${label}: ${source}`, state);
}

/** Replaces the file in one step, so that a crash leaves the old state or the new. Only its owner may read it. */
export async function writeStateFile(file: string, state: SavedState): Promise<void> {
  await replacePrivateJson('saveState', file, state);
}
