import { type CallOptions, type Interstitial, is, type Rules } from '../../base/index.ts';
import type { TraceEntry } from '../readiness/trace.ts';
import type { Readiness } from '../tab/progress.ts';
import type { Redirect } from '../tab/request-record.ts';

/** What a navigation waits for. `ready` means that no work is pending that could still change the content. */
export type WaitUntil = 'ready' | 'networkidle' | 'load' | 'domcontentloaded' | 'commit';

/** The options of a navigation. */
export interface NavigationOptions extends CallOptions {
  /** What to wait for, `ready` by default. */
  waitUntil?: WaitUntil;
  /** Receives each step of the wait as it happens. */
  onTrace?: (entry: TraceEntry) => void;
}

/** Where a navigation ended. An HTTP status is never an error. */
export interface Navigation {
  /**
   * What the URL led to. After `download` and `no-content` (status 204 or 205), the old document is still there, and
   * the content methods refuse to read it.
   */
  outcome: 'document' | 'same-document' | 'download' | 'no-content';
  /** The final URL, after any redirects. */
  url: string;
  /** The HTTP status, or `null` if there was no HTTP response. */
  status: number | null;
  /** The response headers, with names in lower case. */
  headers: Record<string, string>;
  /** Each URL that was left on the way. */
  redirects: Redirect[];
  /** How the wait ended, and whether content may be missing. */
  readiness: Readiness;
  /** The challenge, CAPTCHA, block page or rate limit that the site showed, or `null` if it showed none. */
  interstitial: Interstitial | null;
}

export const WAIT_UNTIL = is.oneOf('ready', 'networkidle', 'load', 'domcontentloaded', 'commit');
export const TRACE_RULES: Rules = { onTrace: is.function };
export const NAVIGATION_RULES: Rules = { waitUntil: WAIT_UNTIL, ...TRACE_RULES };
