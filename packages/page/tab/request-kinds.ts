import { parseUrl } from '../../base/index.ts';
import type { RequestInfo } from '../../protocol/index.ts';

const VARIABLE_PART = /[\da-f]{8,}(?:-[\da-f]{4,})*|\d+/gi;
/** A parameter that is only there to get past a cache: a time or a random number. */
const CACHE_BUSTER = /(?<=[?&])(?:(?:_|nocache)=[^&]*|(?:[\w-]+=)?(?:[12]\d{12}|0\.\d{6,}))(?:&|$)/g;
const SECOND_LEVEL = /^(?:co|com|org|net|gov|edu|ac|or|ne|go)$/;
// Measurement and advertising never bring the content that a crawler came for.
const TRACKER =
  /(?:^|\.)(?:google-analytics|analytics\.google|googletagmanager|googlesyndication|googleadservices|doubleclick|adnxs|amazon-adsystem|criteo|taboola|outbrain|scorecardresearch|quantserve|chartbeat|hotjar|clarity|segment|mixpanel|amplitude|nr-data|cloudflareinsights|ingest(?:\.\w+)?\.sentry)\.[a-z]+$/;

/** Whether a request brings data or code, and so could change the content. */
export function workKindOf({ resourceType, headers }: RequestInfo): 'data' | 'code' | null {
  if (resourceType === 'script' || resourceType === 'stylesheet') return 'code';
  if (resourceType !== 'fetch' && resourceType !== 'xhr') return null;
  return headers.purpose === 'prefetch' ? null : 'data';
}

/** A URL without its query and its numbers, which is the same for each round of a poll. */
export function patternOf(url: string): string {
  const parsed = parseUrl(url);
  return parsed?.host ? parsed.origin + parsed.pathname.replace(VARIABLE_PART, '#') : url.slice(0, 40);
}

/** A URL without its cache busters, which is the same only for a request that asks the same. */
export function identityOf(url: string): string {
  return url.replace(CACHE_BUSTER, '').replace(/[?&]$/, '');
}

/** Near enough the registrable domain, without the weight of the public suffix list. A mistake only changes how long a request is waited for. */
export function siteOf(url: string): string {
  const host = parseUrl(url)?.hostname ?? '';
  if (/^[\d.]+$|:/.test(host)) return host;
  const labels = host.split('.');
  return labels.slice(labels.at(-1)?.length === 2 && SECOND_LEVEL.test(labels.at(-2) ?? '') ? -3 : -2).join('.');
}

export function isTracker(url: string): boolean {
  return TRACKER.test(parseUrl(url)?.hostname ?? '');
}

/** Whether a URL is on another site than a document's. */
export function isForeign(url: string, documentUrl: string): boolean {
  return /^(?:http|ws)s?:/.test(url) && siteOf(url) !== siteOf(documentUrl);
}
