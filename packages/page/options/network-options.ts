import {
  checkHeaders,
  checkOptions,
  checkValue,
  HEADER_VALUE,
  InvalidArgumentError,
  is,
  isRecord,
  type Rules,
  show,
  URL_PATTERN,
  type UrlPattern,
} from '../../base/index.ts';
import type { ResourceType } from '../../protocol/index.ts';

/** The requests to block: resource types and URL patterns, either mixed in one list or as two lists. */
export type BlockOption =
  readonly UrlPattern[] | { resourceTypes?: readonly ResourceType[]; urls?: readonly UrlPattern[] };

/** The network options of a page. They also apply to its frames and popups. */
export interface NetworkOptions {
  /** Requests that are never sent. */
  block?: BlockOption;
  /** Headers to add to every request. They go to every site that the page contacts. */
  headers?: Record<string, string>;
  /** Replaces the browser's `User-Agent` header and `navigator.userAgent`. */
  userAgent?: string;
  /** A language tag such as `de-DE`, for `Accept-Language`, `navigator.language` and `Intl`. */
  locale?: string;
  /** The page's time zone, as an IANA name such as `Asia/Tokyo`. */
  timezone?: string;
}

const TYPES = 'document script stylesheet xhr fetch image media font eventsource ping other'.split(' ');
export const RESOURCE_TYPE = is.oneOf(...TYPES);
const BROWSER_HEADERS =
  /^(?:host|content-length|connection|transfer-encoding|upgrade|te|trailer|keep-alive|proxy-.*)$/i;

const isKnownTo = (make: (value: string) => unknown) => (value: unknown) => {
  try {
    return is.text.accepts(value) && !!make(value as string);
  } catch {
    return false;
  }
};

export const NETWORK_RULES: Rules = {
  block: is.either(is.arrayOf(URL_PATTERN), is.object),
  headers: is.recordOf(is.string),
  userAgent: is.rule('one line of text', (value) => is.text.accepts(value) && HEADER_VALUE.test(value as string)),
  locale: is.rule(
    'a language tag such as "de-DE"',
    isKnownTo((tag) => new Intl.Locale(tag)),
  ),
  timezone: is.rule(
    'a time zone such as "Asia/Tokyo"',
    isKnownTo((timeZone) => new Intl.DateTimeFormat('en', { timeZone })),
  ),
};

export function checkNetworkOptions(label: string, { block, headers = {} }: NetworkOptions): void {
  if (isRecord(block))
    checkOptions(`${label}: block`, block, { resourceTypes: is.arrayOf(is.string), urls: is.arrayOf(URL_PATTERN) });
  for (const type of splitBlock(block).resourceTypes) checkValue(`${label}: a type to block`, type, RESOURCE_TYPE);
  checkHeaders(label, Object.entries(headers));
  const reserved = Object.keys(headers).find((name) => BROWSER_HEADERS.test(name));
  if (reserved) throw new InvalidArgumentError(`${label}: the header ${show(reserved)} is the browser's to set.`);
}

/** The two halves of a `block` option. In a list, a string that names a resource type is that type. */
export function splitBlock(block: BlockOption = []): {
  resourceTypes: readonly ResourceType[];
  urls: readonly UrlPattern[];
} {
  if (!(block instanceof Array)) return { resourceTypes: block.resourceTypes ?? [], urls: block.urls ?? [] };
  const isType = (entry: unknown): entry is ResourceType => entry === 'websocket' || TYPES.includes(entry as string);
  return { resourceTypes: block.filter(isType), urls: block.filter((entry) => !isType(entry)) };
}
