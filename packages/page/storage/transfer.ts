import { type CallOptions, checkValue, is, originOf, UnsupportedError } from '../../base/index.ts';
import type { Cookie } from '../../protocol/index.ts';
import type { Call } from '../call/call.ts';
import { acrossNavigations } from '../call/in-page.ts';
import {
  type CookieInput,
  type OriginState,
  type SavedState,
  STATE_VERSION,
  type StateSource,
} from '../options/saved-state.ts';
import { readCookies, type RejectedCookie, writeCookies } from './cookies.ts';
import { OriginStorageCache } from './origin-storage-cache.ts';
import { loadState, writeStateFile } from './state-file.ts';
import { inStorage, itemsOf, storageFailure, writing } from './web-storage.ts';

/** What came of restoring a state. */
export interface RestoreResult {
  /** The cookies that could not be set. All the others were. */
  rejectedCookies: RejectedCookie[];
}

/** A call that needs no page, since a tab gets its state before a page is made over it. */
export type TabCall = Omit<Call, 'page'>;

const READ_BOTH = `{ origin: location.origin, localStorage: ${itemsOf('localStorage')}, sessionStorage: ${itemsOf('sessionStorage')} }`;

/** The cookies of the tab's context, in one round trip that the page's own work cannot hold up. */
export function captureCookies({ tab, deadline }: TabCall): Promise<Cookie[]> {
  return readCookies(tab, undefined, deadline);
}

/**
 * Takes the cookies and the present origin's storage in one round trip. Other origins are as they were when last
 * captured or restored; with `fresh`, their local storage is read again through a scratch tab.
 */
export async function captureState(call: TabCall, { fresh = false } = {}): Promise<SavedState> {
  const cache = OriginStorageCache.of(call.tab);
  const [cookies, present] = await Promise.all([captureCookies(call), readPresent(call)]);
  if (present) cache.record(present);
  const others = fresh ? [...cache.origins.values()].filter(({ origin }) => origin !== present?.origin) : [];
  const read = await atOrigins(call, others, () => `JSON.stringify(${itemsOf('localStorage')})`);
  for (const [index, state] of others.entries()) state.localStorage = JSON.parse(read[index] ?? '[]') as [];
  const origins = [...cache.origins.values()].filter((each) => each.localStorage.length + each.sessionStorage.length);
  return { version: STATE_VERSION, cookies, origins: structuredClone(origins) };
}

/** Adds a state to what the tab has. The whole of it is checked first. No server is asked, and the page stays. */
export async function applyState(call: TabCall, source: StateSource): Promise<RestoreResult> {
  const { tab, deadline } = call;
  const { cookies, origins } = await deadline.race(loadState(deadline.label, source));
  const cache = OriginStorageCache.of(tab);
  const present = origins.length > 0 ? await readPresent(call) : null;
  const others = origins.filter(({ origin }) => origin !== present?.origin);
  const withLocal = others.filter(({ localStorage }) => localStorage.length > 0);
  await atOrigins(call, withLocal, ({ localStorage }) => `${writing('localStorage', localStorage)} ?? ''`);
  for (const state of origins) {
    const { origin, localStorage, sessionStorage } = state;
    if (origin === present?.origin) {
      const write = `[${writing('localStorage', localStorage)}, ${writing('sessionStorage', sessionStorage)}]`;
      await inStorage(topCall(call), `location.origin === ${JSON.stringify(origin)} && ${write}`);
    } else if (sessionStorage.length > 0) await cache.seedSession(origin, sessionStorage, deadline);
    cache.record(state);
  }
  return { rejectedCookies: await writeCookies(tab, cookies.filter(isLive).map(withoutInsecureNone), deadline) };
}

/** An expired cookie in a file must not delete a newer one in the browser. */
function isLive({ expires }: CookieInput): boolean {
  return typeof expires !== 'number' || expires === -1 || expires * 1000 > Date.now();
}

/** Playwright writes `None` for a Firefox cookie that names no SameSite, and browsers refuse that without `secure`. */
function withoutInsecureNone(cookie: CookieInput): CookieInput {
  return cookie.sameSite === 'None' && !cookie.secure ? { ...cookie, sameSite: undefined } : cookie;
}

/** Evaluating reads nothing of `page`. */
function topCall(call: TabCall): Call {
  return { ...call, frame: call.tab.main } as Call;
}

async function readPresent(tabCall: TabCall): Promise<OriginState | null> {
  const call = topCall(tabCall);
  const read = async (): Promise<OriginState | null> => {
    const { url, isErrorPage } = call.frame.document;
    const state = isErrorPage || !originOf(url) ? null : await inStorage<OriginState>(call, READ_BOTH);
    return state && originOf(state.origin) ? state : null;
  };
  try {
    return await acrossNavigations(call, read);
  } catch (error) {
    // A sandboxed document has no storage.
    if (error instanceof UnsupportedError) return null;
    throw error;
  }
}

async function atOrigins(
  { tab, deadline }: TabCall,
  states: OriginState[],
  expressionFor: (state: OriginState) => string,
): Promise<string[]> {
  if (states.length === 0) return [];
  const scratch = await tab.adapter.state.openScratchTab(deadline);
  const results: string[] = [];
  try {
    for (const state of states) results.push(await scratch.evaluateAt(state.origin, expressionFor(state), deadline));
    return results;
  } catch (error) {
    throw /quota/i.test(String(error)) ? storageFailure(deadline.label, error) : error;
  } finally {
    await scratch.close();
  }
}

/** The options of `saveState`. */
export interface SaveStateOptions extends CallOptions {
  /** A file to write the state to as well. */
  path?: string;
}

export async function saveState(call: Call, { path }: SaveStateOptions = {}): Promise<SavedState> {
  const state = await captureState(call, { fresh: true });
  if (path !== undefined) await writeStateFile(path, state);
  return state;
}

export async function restoreState(call: Call, state: StateSource): Promise<RestoreResult> {
  checkValue('restoreState: the state', state, is.either(is.object, is.text));
  const result = await applyState(call, state);
  await call.page.checkpoint.renew(call.deadline);
  return result;
}
