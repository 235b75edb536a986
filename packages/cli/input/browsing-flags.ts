import { type Credentials, InvalidArgumentError, originOf, withSecureTwin } from '../../base/index.ts';
import type { OpenOptions, PoolOptions } from '../../index.ts';
import { BROWSER_FLAGS, browserSource } from './browser-flags.ts';
import {
  flagOrVariable,
  parseBlock,
  parseCredentials,
  parseHeaders,
  parseLocale,
  parseProxies,
  parseUserAgent,
} from './browsing-values.ts';
import { type FlagValues, repeated, single, toggle } from './flags.ts';
import { namesOf } from './help.ts';
import { SessionFiles } from './session-files.ts';

/** The flags that say how to browse, with those that choose a browser. */
export const BROWSING_FLAGS = {
  proxy: repeated('URL', 'Go through this proxy; repeat it to rotate (default: DRAGLINE_PROXY)'),
  header: repeated("'NAME: VALUE'", "A header for the start URLs' origins alone (default: DRAGLINE_HEADER)"),
  auth: single('USER:PASSWORD', 'HTTP authentication at those origins (default: DRAGLINE_AUTH)'),
  state: single('FILE', 'Start with the cookies and storage of a saved state'),
  cookies: single('FILE', "Start with the cookies of a cookies.txt, or of a browser extension's JSON"),
  'user-agent': single('TEXT', "Replace the browser's User-Agent"),
  locale: single('TAG', 'The language to ask for, such as de-DE'),
  block: repeated('WHAT', 'Do not load these: types such as image,font,media, or a URL pattern'),
  ...BROWSER_FLAGS,
  'use-browser-session': toggle("With --connect, use that browser's own cookies and logins"),
};

const BROWSER_NAMES: (keyof typeof BROWSING_FLAGS)[] = [
  'browser',
  'protocol',
  'headful',
  'connect',
  'use-browser-session',
];

/** Those flags as groups of a command's help. */
export const BROWSING_GROUPS = {
  'How to browse': namesOf(BROWSING_FLAGS).filter((name) => !BROWSER_NAMES.includes(name)),
  'Which browser': BROWSER_NAMES,
};

/** For the commands that read pages. */
export const SCROLL_FLAG = { scroll: toggle('Scroll to the end of each page before it is read') };

/** How to browse, as the flags and the environment say. */
export interface Browsing {
  source: ReturnType<typeof browserSource>;
  proxies: string[];
  /** The options of every page. They hold no proxy, and nothing that is for some origins alone. */
  page: Omit<OpenOptions, 'signal'>;
  /** For the start URLs' origins alone. */
  headers: Record<string, string>;
  /** For the start URLs' origins alone. */
  credentials: Credentials | undefined;
  files: SessionFiles;
  usesBrowserSession: boolean;
}

/**
 * Checks the flags and reads their files. `warn` is told of what was left out of a file. Call it before any message that
 * quotes an argument, since a secret that was typed without quotes ends up among those.
 */
export async function browsingFrom(
  flags: FlagValues<typeof BROWSING_FLAGS>,
  warn: (message: string) => void,
): Promise<Browsing> {
  const headers = parseHeaders(flagOrVariable('header', flags.header, /\r?\n/));
  const credentials = parseCredentials(flagOrVariable('auth', flags.auth));
  const givenProxies = flagOrVariable('proxy', flags.proxy, /\s+/);
  const proxies = parseProxies(givenProxies);
  const usesBrowserSession = flags['use-browser-session'] ?? false;
  if (usesBrowserSession) checkBrowserSession(flags, proxies.length > 0 ? givenProxies.label : undefined);
  const userAgent = parseUserAgent(flags['user-agent']);
  const page = { userAgent, locale: parseLocale(flags.locale), block: parseBlock(flags.block) };
  const source = browserSource(flags);
  // What the browser asks for by itself, outside any context, must not go around the proxy either.
  if (source.launch) source.launch.proxy = proxies[0];
  const files = await SessionFiles.read(flags.state, flags.cookies, warn);
  return { source, proxies, page: { ...page, state: files.state }, headers, credentials, files, usesBrowserSession };
}

function checkBrowserSession(flags: FlagValues<typeof BROWSING_FLAGS>, proxyLabel: string | undefined): void {
  if (flags.connect === undefined)
    throw new InvalidArgumentError(
      '--use-browser-session needs --connect. A browser that is started here has no session.',
    );
  const file = (['state', 'cookies'] as const).find((name) => flags[name] !== undefined);
  const other = proxyLabel ?? (file && `--${file}`);
  if (other)
    throw new InvalidArgumentError(
      `${other} needs a context apart from the browser's own session, so it cannot go with --use-browser-session.`,
    );
}

/** The options for `browser.newPage`, of a page that starts at `url`. Each `turn` takes the next proxy. */
export function pageOptionsFor({ page, proxies, headers, credentials }: Browsing, url: string, turn = 0): OpenOptions {
  const origin = originOf(url);
  const proxy = proxies[turn % proxies.length];
  if (!origin) return { ...page, proxy };
  const originHeaders = Object.fromEntries(withSecureTwin(origin).map((each) => [each, headers]));
  return { ...page, proxy, originHeaders, httpCredentials: credentials && { ...credentials, origin } };
}

/** The options of a pool whose tasks are all one session. It has nothing that is for some origins alone. */
export function poolOptionsFor({ source, proxies, page, usesBrowserSession }: Browsing): PoolOptions {
  const isolation = usesBrowserSession ? 'browser-session' : proxies.length > 1 ? 'shared-cookies' : 'shared';
  return { sources: [source], proxies, page, isolation };
}
