import { domainToASCII } from 'node:url';
import {
  type CallOptions,
  checkValue,
  type Deadline,
  InvalidArgumentError,
  is,
  isLoopbackHost,
  isRecord,
  messageOf,
  parseWebUrl,
  ProtocolError,
  show,
} from '../../base/index.ts';
import type { Cookie } from '../../protocol/index.ts';
import type { Call } from '../call/call.ts';
import type { CookieInput } from '../options/saved-state.ts';
import type { Tab } from '../tab/tab.ts';
import { OriginStorageCache } from './origin-storage-cache.ts';

/** Which cookies `clearCookies` removes: those that match everything given. */
export interface CookieFilter extends CallOptions {
  /** Removes only cookies with exactly this name. */
  name?: string;
  /** Removes only cookies of this domain. A leading dot makes no difference. */
  domain?: string;
  /** Removes only cookies with exactly this path. */
  path?: string;
}

/** A cookie that could not be set. Its value is left out, since it may be a secret. */
export interface RejectedCookie {
  /** The cookie's name, or an empty string if it had none. */
  name: string;
  /** The cookie's domain. It may be empty if the cookie was given without one. */
  domain: string;
  /** Why the cookie could not be set, in words. */
  reason: string;
}

export const COOKIE_FILTER_RULES = { name: is.string, domain: is.text, path: is.text };
const MAX_COOKIE_BYTES = 4096;
const YEAR_10000 = 253_402_300_800;
const SAME_SITE: Record<string, Cookie['sameSite']> = { strict: 'Strict', lax: 'Lax', none: 'None' };

const bare = (domain: string): string => domain.replace(/^\./, '');
export const isExpired = ({ expires }: Cookie): boolean => expires !== -1 && expires * 1000 <= Date.now();

/** Fills in what a cookie leaves out. Throws `InvalidArgumentError` for one that no browser should keep. */
export function completeCookie(input: unknown, pageUrl?: string): Cookie {
  const fail = (reason: string): never => {
    throw new InvalidArgumentError(reason);
  };
  if (!isRecord(input)) return fail('it is not an object');
  const { name, value, path = '/', expires = -1, httpOnly = false } = input;
  if (typeof name !== 'string' || typeof value !== 'string') return fail('its name and value must be strings');
  if (/[;=]|[^\t -~\x80-\uffff]/.test(name)) fail('its name has a ";", a "=" or a control character');
  if (/;|[^\t -~\x80-\uffff]/.test(value)) fail('its value has a ";" or a control character');
  if (Buffer.byteLength(name + value) > MAX_COOKIE_BYTES) fail(`it is over ${MAX_COOKIE_BYTES} bytes`);
  const url = input.domain === undefined ? parseWebUrl(input.url ?? pageUrl) : null;
  const given = input.domain ?? url?.hostname;
  if (typeof given !== 'string') return fail('it needs a domain, or an http or https url');
  const host = /[\s/?#]/.test(given) ? '' : domainToASCII(bare(given));
  if (!host) fail(`its domain ${show(given)} is not a host name`);
  if (typeof path !== 'string' || !path.startsWith('/')) return fail('its path must begin with "/"');
  if (typeof expires !== 'number' || !(expires < YEAR_10000)) return fail('expires must be seconds since 1970, or -1');
  const secure = input.secure ?? url?.protocol === 'https:';
  if (typeof secure !== 'boolean' || typeof httpOnly !== 'boolean') return fail('secure and httpOnly must be booleans');
  const cookie: Cookie = {
    name,
    value,
    domain: given.startsWith('.') ? `.${host}` : host,
    path,
    expires,
    httpOnly,
    secure,
  };
  if (input.sameSite !== undefined) {
    const key = typeof input.sameSite === 'string' ? input.sameSite.toLowerCase() : '';
    cookie.sameSite = Object.hasOwn(SAME_SITE, key) ? SAME_SITE[key] : fail('sameSite must be Strict, Lax or None');
  }
  if (input.partitionKey !== undefined) {
    const site = parseWebUrl(input.partitionKey) ?? fail('its partitionKey must be a site, as in https://shop.example');
    cookie.partitionKey = `${site.protocol}//${site.hostname}`;
    const ancestor = input.crossSiteAncestor ?? input._crHasCrossSiteAncestor;
    if (typeof ancestor === 'boolean') cookie.crossSiteAncestor = ancestor;
  }
  // Firefox would keep these, and Chrome would not.
  if (!secure && (cookie.sameSite === 'None' || /^__(?:secure|host)-/i.test(name))) fail('it must be secure');
  if (/^__host-/i.test(name) && (given.startsWith('.') || path !== '/')) fail('it must be host-only, with path "/"');
  return cookie;
}

/** Whether a cookie's domain, path and `secure` let it go to a URL. */
export function goesTo({ domain, path, secure }: Cookie, { hostname, pathname, protocol }: URL): boolean {
  const isHost = hostname === bare(domain) || (domain.startsWith('.') && hostname.endsWith(domain));
  const isPath = pathname === path || pathname.startsWith(path.endsWith('/') ? path : `${path}/`);
  return isHost && isPath && (!secure || protocol === 'https:' || isLoopbackHost(hostname));
}

/** The cookies of the tab's context: all, or those for any of these URLs. */
export async function readCookies(tab: Tab, urls: unknown, deadline: Deadline): Promise<Cookie[]> {
  const wanted = urls === undefined ? null : [urls].flat();
  const rule = is.rule('an http or https URL', (value) => parseWebUrl(value) !== null);
  for (const url of wanted ?? []) checkValue(`${deadline.label}: each URL`, url, rule);
  const all = await tab.adapter.state.cookies(OriginStorageCache.of(tab).topOrigins, deadline);
  return all.filter(
    (cookie) => !isExpired(cookie) && (wanted?.some((url) => goesTo(cookie, new URL(url as string))) ?? true),
  );
}

/** Sets each cookie on its own, and lists those that could not be set. */
export async function writeCookies(
  tab: Tab,
  inputs: readonly unknown[],
  deadline: Deadline,
): Promise<RejectedCookie[]> {
  const rejected: RejectedCookie[] = [];
  const reject = (input: unknown, reason: string): void => {
    const { name = '', domain = '' } = isRecord(input) ? input : {};
    rejected.push({ name: String(name), domain: String(domain), reason });
  };
  const write = async (input: unknown): Promise<Cookie[]> => {
    try {
      const cookie = completeCookie(input, tab.main.document.url);
      if (cookie.partitionKey) OriginStorageCache.of(tab).notePartition(cookie.partitionKey);
      await tab.adapter.state[isExpired(cookie) ? 'deleteCookie' : 'setCookie'](cookie, deadline);
      return [cookie];
    } catch (error) {
      if (!(error instanceof InvalidArgumentError || error instanceof ProtocolError)) throw error;
      reject(input, error instanceof ProtocolError ? REFUSED : messageOf(error));
      return [];
    }
  };
  const sent = (await Promise.all(inputs.map(write))).flat();
  if (sent.length === 0) return rejected;
  const keyOf = ({ name, domain, path }: Cookie): string => JSON.stringify([name, bare(domain), path]);
  const kept = new Set((await readCookies(tab, undefined, deadline)).map(keyOf));
  for (const cookie of sent) if (!isExpired(cookie) && !kept.has(keyOf(cookie))) reject(cookie, REFUSED);
  return rejected;
}

const REFUSED = 'the browser refused it (a partitioned cookie must be secure, and no domain may be a public suffix)';

/** Sets cookies, and throws if some could not be set. The others still are. */
export async function setCookies({ page, tab, deadline }: Call, cookies: readonly CookieInput[]): Promise<void> {
  if (!Array.isArray(cookies)) throw new InvalidArgumentError('setCookies: the cookies must be an array.');
  const rejected = await writeCookies(tab, cookies, deadline);
  await page.checkpoint.renew(deadline);
  if (rejected.length > 0) throw new InvalidArgumentError(describeRejected('setCookies', rejected));
}

/** Says which cookies were rejected, and why. */
export function describeRejected(label: string, rejected: RejectedCookie[]): string {
  const list = rejected.slice(0, 10).map(({ name, reason }) => `${show(name)}: ${reason}`);
  return `${label}: ${rejected.length} of the cookies could not be set; the others were. ${list.join('. ')}.`;
}

export async function clearCookies({ page, tab, deadline }: Call, filter: CookieFilter = {}): Promise<void> {
  const { name, domain, path } = filter;
  const matches = (cookie: Cookie): boolean =>
    (name ?? cookie.name) === cookie.name &&
    (path ?? cookie.path) === cookie.path &&
    bare(domain?.toLowerCase() ?? cookie.domain) === bare(cookie.domain);
  const cookies = (await readCookies(tab, undefined, deadline)).filter(matches);
  await Promise.all(cookies.map((cookie) => tab.adapter.state.deleteCookie(cookie, deadline)));
  await page.checkpoint.renew(deadline);
}
