import { randomUUID } from 'node:crypto';
import { open, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import {
  type Cookie,
  InvalidArgumentError,
  isRecord,
  makeFolder,
  messageOf,
  show,
  UnsupportedError,
} from '../../protocol/index.ts';
import { readTextFile } from '../text-file.ts';
import { type CookieInput, webUrl } from './cookies.ts';

/** One entry of local or session storage. */
export interface StorageItem {
  name: string;
  value: string;
}

/** The storage of one origin. */
export interface OriginState {
  origin: string;
  localStorage: StorageItem[];
  sessionStorage: StorageItem[];
}

/** Cookies and storage, as plain JSON. */
export interface SavedState {
  version: 1;
  cookies: Cookie[];
  origins: OriginState[];
}

/** A saved state, a Playwright `storageState`, or the path of a file that holds either. */
export type StateSource =
  | string
  | {
      version?: number;
      cookies?: readonly CookieInput[];
      origins?: readonly ({ origin: string } & Partial<OriginState>)[];
    };

/** A state whose shape is right. Each cookie is judged when it is set. */
export interface ParsedState {
  cookies: CookieInput[];
  origins: OriginState[];
}

export const STATE_VERSION = 1;
const LARGEST_FILE = 256 * 1024 * 1024;

/** Checks the whole of a state. No message quotes a value, since values are secrets. */
export function parseState(subject: string, state: unknown): ParsedState {
  const damaged = (fault: string): never => {
    throw new InvalidArgumentError(`${subject} is not a saved state: ${fault}. Nothing was changed.`);
  };
  const listOf = (value: unknown, place: string): Record<string, unknown>[] => {
    if (value === undefined) return [];
    if (!Array.isArray(value)) return damaged(`${place} is not an array`);
    return value.map((item: unknown, index) =>
      isRecord(item) ? item : damaged(`${place}[${index}] is not an object`),
    );
  };
  const pairsOf = (list: unknown, place: string): StorageItem[] =>
    listOf(list, place).map((item, index) => {
      const { name, value } = item;
      if (typeof name === 'string' && typeof value === 'string') return { ...item, name, value };
      return damaged(`${place}[${index}] needs a name and a value that are strings`);
    });
  if (!isRecord(state)) return damaged('it is not an object');
  const { version = STATE_VERSION } = state;
  if (typeof version === 'number' && version > STATE_VERSION) {
    const advice = `this Dragline reads version ${STATE_VERSION}. Upgrade it. Nothing was changed.`;
    throw new UnsupportedError(`${subject} has version ${version}, and ${advice}`);
  }
  if (version !== STATE_VERSION) damaged(`its version is ${show(version)}`);
  if (state.cookies === undefined && state.origins === undefined) damaged('it has neither cookies nor origins');
  const origins = listOf(state.origins, 'origins').map((entry, index) => ({
    origin: webUrl(entry.origin)?.origin ?? damaged(`origins[${index}].origin is not an http or https origin`),
    localStorage: pairsOf(entry.localStorage, `origins[${index}].localStorage`),
    sessionStorage: pairsOf(entry.sessionStorage, `origins[${index}].sessionStorage`),
  }));
  return { cookies: pairsOf(state.cookies, 'cookies'), origins };
}

/** Reads a state if it is a path, and checks it. */
export async function loadState(label: string, source: unknown): Promise<ParsedState> {
  if (typeof source !== 'string') return parseState(`${label}: the state`, source);
  const text = await readTextFile(source, LARGEST_FILE);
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
  const draft = path.join(path.dirname(file), `.state-${randomUUID()}.tmp`);
  try {
    await makeFolder(path.dirname(file));
    const handle = await open(draft, 'wx', 0o600);
    try {
      await handle.writeFile(`${JSON.stringify(state, null, 2)}\n`);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } catch (cause) {
    await rm(draft, { force: true }).catch(() => {});
    throw new InvalidArgumentError(`saveState: cannot write ${file}: ${messageOf(cause)}`, { cause });
  }
}
