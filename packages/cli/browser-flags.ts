import { checkValue, InvalidArgumentError, is } from '../base/index.ts';
import { type Browser, connect, launch } from '../browser/index.ts';
import type { SourceOptions } from '../pool/index.ts';

/** The flags that choose a browser, for `parseArguments`. */
export const BROWSER_FLAGS = {
  browser: { type: 'string' },
  protocol: { type: 'string' },
  connect: { type: 'string' },
} as const;

/** The lines of help for {@link BROWSER_FLAGS}. */
export const BROWSER_HELP = `      --browser NAME         chrome or firefox
      --protocol NAME        cdp or bidi (default: cdp for Chrome, bidi for Firefox)
      --connect ENDPOINT     Use a running browser, at a ws:, wss: or http: address`;

interface BrowserFlags {
  browser?: string;
  protocol?: string;
  connect?: string;
}

/** Checks the flags, and returns the source of a pool that they describe. */
export function browserSource(flags: BrowserFlags): Pick<SourceOptions, 'launch' | 'endpoint' | 'protocol'> {
  const browser = choice('--browser', flags.browser, ['chrome', 'firefox']);
  const protocol = choice('--protocol', flags.protocol, ['cdp', 'bidi']);
  if (flags.connect === undefined) return { launch: { browser, protocol } };
  if (browser)
    throw new InvalidArgumentError('--browser starts a browser and --connect uses a running one. Give only one.');
  return { endpoint: /^[^/]+:\d+(?:\/|$)/.test(flags.connect) ? `http://${flags.connect}` : flags.connect, protocol };
}

/** Checks the flags, and returns the function that launches or connects as they say. */
export function browserOpener(flags: BrowserFlags, signal: AbortSignal): () => Promise<Browser> {
  const { endpoint, protocol, launch: options } = browserSource(flags);
  return () => (endpoint === undefined ? launch({ ...options, signal }) : connect(endpoint, { protocol, signal }));
}

/** The value of a flag that takes one of some words, in any case. */
export function choice<const T extends string>(flag: string, typed: string | undefined, choices: T[]): T | undefined {
  const value = typed?.toLowerCase();
  if (value !== undefined) checkValue(flag, value, is.oneOf(...choices));
  return value as T | undefined;
}
