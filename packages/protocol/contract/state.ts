import type { Deadline } from '../../base/index.ts';
import type { NodeReference } from './adapter.ts';

/** A cookie, in the shape that Playwright uses. */
export interface Cookie {
  name: string;
  value: string;
  /** With a leading dot the cookie also goes to subdomains; without, to this host only. */
  domain: string;
  path: string;
  /** Seconds since 1970, or -1 for a session cookie. */
  expires: number;
  httpOnly: boolean;
  secure: boolean;
  /** Left out when the site did not say. */
  sameSite?: 'Strict' | 'Lax' | 'None';
  /** For a partitioned cookie, the top-level site that it is kept under, as in `https://shop.example`. */
  partitionKey?: string;
  /** Whether a partitioned cookie was set below a frame of another site. Left out, its domain decides. */
  crossSiteAncestor?: boolean;
}

/** A line that a page wrote to its console. */
export interface ConsoleMessage {
  /** The method that was called, as in `log`, `warn` or `error`. */
  type: string;
  /** The arguments, joined by spaces. An object is given by its kind only. */
  text: string;
}

/** A hidden tab beside the page, whose requests are all answered with an empty page and reach no server. */
export interface ScratchTab {
  /** Evaluates an expression whose result is a string, in a document of the origin. */
  evaluateAt(origin: string, expression: string, deadline: Deadline): Promise<string>;
  close(): Promise<void>;
}

/** A tab's primitives for cookies, storage, downloads, file choosers and the console. */
export interface StateControl {
  /** Begins to raise the events below. The adapter must be attached. */
  observe(): void;
  /** Every cookie of the tab's context. Firefox finds the partition of a cookie only among `topOrigins`. */
  cookies(topOrigins: string[], deadline: Deadline): Promise<Cookie[]>;
  /** A browser may drop a cookie that it does not like without a word. */
  setCookie(cookie: Cookie, deadline: Deadline): Promise<void>;
  deleteCookie(cookie: Cookie, deadline: Deadline): Promise<void>;
  openScratchTab(deadline: Deadline): Promise<ScratchTab>;
  /** Runs a function in an isolated world before the scripts of every later document. Resolves to what removes it. */
  addStartScript(source: string, deadline: Deadline): Promise<() => void>;
  /** While allowed, downloads go to a temporary folder that `downloadEnded` points into. */
  allowDownloads(allowed: boolean, deadline: Deadline): Promise<void>;
  reportFileChoosers(enabled: boolean, deadline: Deadline): Promise<void>;
  /** Reports uncaught errors too. */
  reportConsole(enabled: boolean, deadline: Deadline): Promise<void>;
  /** Frees what the browser holds for the tab outside it. */
  release(): void;
}

/** The events that these primitives raise. */
export type StateEvent =
  | { type: 'console'; message: ConsoleMessage }
  | { type: 'pageError'; error: Error }
  | { type: 'fileChooser'; frameId: string; input: NodeReference; multiple: boolean }
  /** `path` is `null` for a download that was denied or broke off. */
  | { type: 'downloadEnded'; downloadId: string; path: string | null };
