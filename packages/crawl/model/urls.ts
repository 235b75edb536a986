import { unescape } from 'node:querystring';
import { InvalidArgumentError, maskCredentials, parseWebUrl, type UrlPattern, urlMatcher } from '../../base/index.ts';
import { ParameterFilter } from './parameter-filter.ts';

const TRACKING_PARAMETER =
  /^(?:utm_\w+|gclid|dclid|gbraid|wbraid|fbclid|msclkid|yclid|igshid|mc_[ce]id|_ga|_gl)(?:=|$)/i;
/** A fragment such as `#/cart` or `#!cart` names a page of a client-side router. */
const ROUTE_FRAGMENT = /^#(?:\/|!)./;
const DEFAULT_FILTER = new ParameterFilter({});

/** The URL as a crawl may ask for it, or `null` unless it is http or https. */
export function crawlableUrl(text: string, base?: string): URL | null {
  const url = parseWebUrl(text, base);
  if (url && !ROUTE_FRAGMENT.test(url.hash)) url.hash = '';
  return url;
}

/** Decodes the escapes that mean nothing, and writes the others in capitals. */
export function normalizeEscapes(text: string): string {
  return text.replace(/%[\da-f]{2}/gi, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
  });
}

/** The fragment of a URL, unless it names a route. Only a start URL keeps such a fragment. */
export const plainFragmentOf = ({ hash }: URL): string => (ROUTE_FRAGMENT.test(hash) ? '' : hash);

/** Parses an address and keeps its fragment. It throws unless the address is http or https. */
export function requireWebUrl(address: string | URL): URL {
  const url = parseWebUrl(String(address));
  if (!url)
    throw new InvalidArgumentError(
      `${JSON.stringify(maskCredentials(String(address)).slice(0, 200))} is not an http or https URL.`,
    );
  // A `#` with nothing after it says nothing.
  if (url.hash === '') url.hash = '';
  return url;
}

/**
 * Returns a URL in a form in which two spellings of one page are equal. The fragment, credentials, tracking parameters
 * and session ids are removed, and the query is sorted.
 */
export function normalizeUrl(address: string | URL): string {
  const url = requireWebUrl(address);
  if (plainFragmentOf(url)) url.hash = '';
  return keyOf(url, DEFAULT_FILTER);
}

/** The normal form of a URL, with any fragment that it has. Without a filter, session ids stay in it. */
export function keyOf(url: URL, filter?: ParameterFilter): string {
  const nameOf = (pair: string): string => pair.split('=', 1)[0] ?? '';
  const path = normalizeEscapes(url.pathname);
  const pairs = normalizeEscapes(url.search.slice(1)).split('&');
  const query = (filter?.cleanQuery(pairs) ?? pairs)
    .filter((pair) => pair !== '' && !TRACKING_PARAMETER.test(pair))
    // The order of one name's values may matter, and a stable sort keeps it.
    .sort((a, b) => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b)))
    .join('&');
  return url.origin + (filter?.cleanPath(path) ?? path) + (query && `?${query}`) + url.hash;
}

/** Whether each of a navigation's redirects, if it has any, says that the page has moved for good. */
export const arePermanent = (redirects: readonly { status: number | null }[]): boolean =>
  redirects.every(({ status }) => status === 301 || status === 308);

/** Like `urlMatcher`, but a pattern may also be written as an address bar shows it, with `é` for `%C3%A9`. */
export function addressMatcher(patterns: UrlPattern | readonly UrlPattern[]): (url: string) => boolean {
  const matches = urlMatcher(patterns);
  const readable = [patterns].flat().filter((each) => typeof each === 'string' && /[^!-~]/.test(each)) as string[];
  if (readable.length === 0) return matches;
  const matchesDecoded = urlMatcher(readable.map((pattern) => pattern.normalize()));
  return (url) => matches(url) || matchesDecoded(unescape(url).normalize());
}
