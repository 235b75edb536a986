import { type CallOptions, type Interstitial, is, type Rules } from '../../base/index.ts';
import type { TraceEntry } from '../readiness/trace.ts';
import type { Readiness } from '../tab/progress.ts';
import type { Redirect } from '../tab/request-record.ts';

/** What a navigation waits for. `ready` is the page having finished its work. */
export type WaitUntil = 'ready' | 'networkidle' | 'load' | 'domcontentloaded' | 'commit';

/** The options of a navigation. */
export interface NavigationOptions extends CallOptions {
  /** Default `ready`. */
  waitUntil?: WaitUntil;
  /** Receives each step of the wait as it happens. */
  onTrace?: (entry: TraceEntry) => void;
}

/** Where a navigation ended. An HTTP status is never an error. */
export interface Navigation {
  /** After `download` and `no-content` the old document is still there, and the content methods refuse to read it. */
  outcome: 'document' | 'same-document' | 'download' | 'no-content';
  url: string;
  /** `null` where there was no HTTP response. */
  status: number | null;
  /** Names are in lower case. */
  headers: Record<string, string>;
  /** Each URL that was left on the way. */
  redirects: Redirect[];
  readiness: Readiness;
  interstitial: Interstitial | null;
}

export const WAIT_UNTIL = is.oneOf('ready', 'networkidle', 'load', 'domcontentloaded', 'commit');
export const TRACE_RULES: Rules = { onTrace: is.function };
export const NAVIGATION_RULES: Rules = { waitUntil: WAIT_UNTIL, ...TRACE_RULES };
