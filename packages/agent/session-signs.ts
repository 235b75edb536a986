// What a saved state shows of a login.
import type { SavedState } from '../index.ts';

const SESSION_NAME = /sess|sid\b|auth|token|jwt|login|logged|user|member|remember|identity|account|credential/i;
/** Every visitor gets these, from a form's protection, a bot check or a message that is shown once. */
const VISITOR_NAME = /[cx]srf|antiforgery|verificationtoken|^__cf|^cf_|flash|^messages$/i;

interface Item {
  /** It differs if the place, the name or the value does. */
  identity: string;
  isSessionLike: boolean;
}

/** What the cookies and the storage show, against those from before a login. */
export interface SessionSigns {
  /** Something is new, or something looks like a session. A site may mark as logged in the session that it had. */
  mayHoldSession: boolean;
  /** Something that looks like a session is new, or has a new value. */
  hasNewSession: boolean;
}

export function sessionSigns(before: SavedState, after: SavedState): SessionSigns {
  const known = new Set(itemsOf(before).map(({ identity }) => identity));
  const items = itemsOf(after);
  return {
    mayHoldSession: items.some(({ identity, isSessionLike }) => isSessionLike || !known.has(identity)),
    hasNewSession: items.some(({ identity, isSessionLike }) => isSessionLike && !known.has(identity)),
  };
}

function itemsOf({ cookies, origins }: SavedState): Item[] {
  const stored = origins.flatMap(({ origin, localStorage, sessionStorage }) =>
    [...localStorage, ...sessionStorage].map((item) => ({ ...item, domain: origin, httpOnly: false })),
  );
  return [...cookies, ...stored]
    .filter(({ name, value }) => value !== '' && !VISITOR_NAME.test(name))
    .map(({ domain, name, value, httpOnly }) => ({
      identity: JSON.stringify([domain, name, value]),
      isSessionLike: !!httpOnly || SESSION_NAME.test(name),
    }));
}
