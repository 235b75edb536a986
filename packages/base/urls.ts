import { maskCredentials, redactUrl } from './redact.ts';

const MAX_SHOWN_CHARS = 160;

/** Parses a string or copies a URL. Anything else, and a string that is not a URL, gives `null`. */
export function parseUrl(text: unknown, base?: string): URL | null {
  const href = text instanceof URL ? text.href : text;
  return typeof href === 'string' && URL.canParse(href, base) ? new URL(href, base) : null;
}

/** Like `parseUrl`, but only for http and https. */
export function parseWebUrl(text: unknown, base?: string): URL | null {
  const url = parseUrl(text, base);
  return url && isWebUrl(url.protocol) ? url : null;
}

/** Whether a URL in its normal form, as a browser reports it, is http or https. */
export const isWebUrl = (url: string): boolean => /^https?:/.test(url);

/** The origin of an http or https URL, or `null`. */
export const originOf = (url: string): string | null => parseWebUrl(url)?.origin ?? null;

export const withoutFragment = (url: string): string => url.split('#', 1)[0] ?? '';

export const withoutCredentials = (url: string): string => url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1');

/** A host as sockets take it: an IPv6 address loses the brackets that it has in a URL. */
export const withoutBrackets = (host: string): string => host.replace(/^\[|\]$/g, '');

/** A URL as messages show it: short, and with its secrets masked. */
export function shortUrl(url: string): string {
  const shown = redactUrl(maskCredentials(url).slice(0, 2 * MAX_SHOWN_CHARS));
  return shown.length > MAX_SHOWN_CHARS ? `${shown.slice(0, MAX_SHOWN_CHARS)}…` : shown;
}

/** Whether a URL's host name means this machine by its spelling. Browsers send `*.localhost` there without asking DNS. */
export function isLoopbackHost(hostname: string): boolean {
  return /(?:^|\.)localhost\.?$|^127(?:\.\d+){3}$|^\[::1\]$/.test(hostname);
}

/** Whether a text is the name of one parameter of a URL, and not a list, a pattern or a name with its value. */
export const isParameterName = (text: string): boolean => /^[^=&;?#,*]+$/.test(text);

/** The longest URL that a crawl takes. */
export const MAX_CRAWL_URL_CHARS = 4096;
