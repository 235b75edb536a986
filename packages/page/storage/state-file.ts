import { checkValue, InvalidArgumentError, is, messageOf, readTextFile, replacePrivateJson } from '../../base/index.ts';
import {
  type CookieInput,
  type OriginState,
  type ParsedState,
  parseState,
  type SavedState,
  type StateSource,
} from '../options/saved-state.ts';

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

/**
 * Reads a file that `saveState` wrote, or a Playwright `storageState`, of up to 256 MiB. Use it to look into a state, or
 * to add cookies to it, before you give it to the `state` option.
 */
export async function readStateFile(file: string): Promise<{ cookies: CookieInput[]; origins: OriginState[] }> {
  checkValue('readStateFile: the path', file, is.text);
  return loadState('state', file);
}

/** The session storage of a state, which each tab needs for itself, or `undefined` if it has none. */
export async function sessionStorageOf(source: StateSource): Promise<StateSource | undefined> {
  const origins = (await loadState('state', source)).origins.filter(({ sessionStorage }) => sessionStorage.length > 0);
  return origins.length > 0 ? { origins: origins.map((each) => ({ ...each, localStorage: [] })) } : undefined;
}

/** Replaces the file in one step, so that a crash leaves the old state or the new. Only its owner may read it. */
export async function writeStateFile(file: string, state: SavedState): Promise<void> {
  await replacePrivateJson('saveState', file, state);
}
