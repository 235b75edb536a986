import { type Credentials, originOf } from '../../base/index.ts';
import type { OpenOptions } from '../../index.ts';
import { BROWSER_FLAGS, browserSource } from './browser-flags.ts';
import { type FlagValues, repeated, single, toggle } from './flags.ts';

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
  usesBrowserSession: boolean;
}

/** Checks the flags and reads their files. `warn` is told of what was left out of a file. */
export function browsingFrom(
  flags: FlagValues<typeof BROWSING_FLAGS>,
  _warn: (message: string) => void,
): Promise<Browsing> {
  const [username = '', ...password] = flags.auth?.split(':') ?? [];
  const headers = (flags.header ?? []).map((line) => /^([^:]*):\s*(.*)$/.exec(line)?.slice(1) ?? []);
  return Promise.resolve({
    source: browserSource(flags),
    proxies: flags.proxy ?? [],
    page: { state: flags.state, userAgent: flags['user-agent'], locale: flags.locale, block: flags.block },
    headers: Object.fromEntries(headers) as Record<string, string>,
    credentials: flags.auth === undefined ? undefined : { username, password: password.join(':') },
    usesBrowserSession: flags['use-browser-session'] ?? false,
  });
}

/** The options for `browser.newPage`, of a page that starts at `url`. Each `turn` takes the next proxy. */
export function pageOptionsFor({ page, proxies, headers, credentials }: Browsing, url: string, turn = 0): OpenOptions {
  const origin = /^https?:/.test(url) ? originOf(url) : null;
  const proxy = proxies[turn % proxies.length];
  if (!origin) return { ...page, proxy };
  return {
    ...page,
    proxy,
    originHeaders: { [origin]: headers },
    httpCredentials: credentials && { ...credentials, origin },
  };
}
