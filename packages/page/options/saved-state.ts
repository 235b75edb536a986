import { InvalidArgumentError, isRecord, show, UnsupportedError, parseWebUrl } from '../../base/index.ts';
import type { Cookie } from '../../protocol/index.ts';

/** One entry of local or session storage. */
export interface StorageItem {
  /** The key that the entry is stored under. */
  name: string;
  /** The text that is stored. */
  value: string;
}

/** The storage of one origin. */
export interface OriginState {
  /** The origin that the storage belongs to, such as `https://shop.example`. */
  origin: string;
  /** The entries of its local storage. */
  localStorage: StorageItem[];
  /** The entries of its session storage. */
  sessionStorage: StorageItem[];
}

/** Cookies and storage, as plain JSON. */
export interface SavedState {
  /** The version of this format. Restoring a newer one throws `UnsupportedError`. */
  version: 1;
  /** All the cookies of the page's context. */
  cookies: Cookie[];
  /** The local and session storage of each origin that was saved. */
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
    origin: parseWebUrl(entry.origin)?.origin ?? damaged(`origins[${index}].origin is not an http or https origin`),
    localStorage: pairsOf(entry.localStorage, `origins[${index}].localStorage`),
    sessionStorage: pairsOf(entry.sessionStorage, `origins[${index}].sessionStorage`),
  }));
  return { cookies: pairsOf(state.cookies, 'cookies'), origins };
}

/** A cookie to set. It needs a `url` or a `domain`, unless it is for the page's present URL. */
export interface CookieInput extends Partial<Cookie> {
  /** The cookie's name, which cannot contain `;`, `=` or a control character. */
  name: string;
  /** The cookie's value. With its name, it may have at most 4,096 bytes. */
  value: string;
  /**
   * Can be given in place of `domain`. The cookie then goes to this URL's host only, and is `secure` by default if the
   * URL is `https:`.
   */
  url?: string;
}
