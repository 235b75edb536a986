import {
  BLOCKABLE_TYPES,
  checkExtraHeaders,
  checkOptions,
  checkValue,
  HEADER_VALUE,
  InvalidArgumentError,
  is,
  isPlainObject,
  isRecord,
  parseWebUrl,
  type Rules,
  URL_PATTERN,
  type UrlPattern,
} from '../../base/index.ts';
import type { ResourceType } from '../../protocol/index.ts';

/** The requests to block: resource types and URL patterns, either mixed in one list or as two lists. */
export type BlockOption =
  readonly UrlPattern[] | { resourceTypes?: readonly ResourceType[]; urls?: readonly UrlPattern[] };

/** A user name and password for the HTTP authentication of one origin. */
export interface HttpCredentials {
  /** The user name, which cannot hold a colon. */
  username: string;
  /** The password, which may be empty. */
  password: string;
  /** The only origin that gets them, such as `https://intranet.example`. The scheme and the port count. */
  origin: string;
}

/** The network options of a page. They also apply to its frames and popups. */
export interface NetworkOptions {
  /** Requests that are never sent. */
  block?: BlockOption;
  /** Headers to add to every request. They go to every site that the page contacts. */
  headers?: Record<string, string>;
  /**
   * Headers to add to the requests to one origin, by that origin, as in `{ 'https://api.example': { 'X-Key': key } }`.
   * No other origin gets them, even after a redirect.
   */
  originHeaders?: Record<string, Record<string, string>>;
  /** Answers the Basic or Digest authentication of one origin. */
  httpCredentials?: HttpCredentials;
  /**
   * With `block`, no service worker registers or sees the page's requests. With `allow`, workers run as in any browser,
   * and the requests that they handle escape the other options. By default they are kept away from the page's requests
   * while it has routes, `block`, `headers`, `originHeaders`, `userAgent` or credentials.
   */
  serviceWorkers?: 'allow' | 'block';
  /** Replaces the browser's `User-Agent` header and `navigator.userAgent`. */
  userAgent?: string;
  /** A language tag such as `de-DE`, for `Accept-Language`, `navigator.language` and `Intl`. */
  locale?: string;
  /** The page's time zone, as an IANA name such as `Asia/Tokyo`. */
  timezone?: string;
}

export const RESOURCE_TYPE = is.oneOf(...BLOCKABLE_TYPES);

const ORIGIN = is.rule(
  'an http: or https: origin without a path or a wildcard, such as "https://example.com"',
  (value) => {
    const url = typeof value === 'string' ? parseWebUrl(value) : null;
    return url !== null && url.href === `${url.origin}/` && !/\*|%2A/i.test(url.host);
  },
);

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
  // These two are checked apart, by messages that repeat no secret.
  originHeaders: is.anything,
  httpCredentials: is.anything,
  serviceWorkers: is.oneOf('allow', 'block'),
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

export function checkNetworkOptions(label: string, options: NetworkOptions): void {
  const { block, headers = {}, originHeaders, httpCredentials } = options;
  if (isRecord(block))
    checkOptions(`${label}: block`, block, { resourceTypes: is.arrayOf(is.string), urls: is.arrayOf(URL_PATTERN) });
  for (const type of splitBlock(block).resourceTypes) checkValue(`${label}: a type to block`, type, RESOURCE_TYPE);
  checkExtraHeaders(label, headers);
  if (originHeaders !== undefined) checkOriginHeaders(`${label}: originHeaders`, originHeaders);
  if (httpCredentials !== undefined) checkCredentials(`${label}: httpCredentials`, httpCredentials);
}

function checkOriginHeaders(label: string, byOrigin: unknown): void {
  const areHeaders = (value: unknown): boolean => isPlainObject(value) && is.recordOf(is.string).accepts(value);
  if (!isPlainObject(byOrigin) || !Object.values(byOrigin).every(areHeaders)) {
    throw new InvalidArgumentError(`${label} must be like { "https://example.com": { "X-Name": "value" } }.`);
  }
  for (const [origin, headers] of Object.entries(byOrigin as Record<string, Record<string, string>>)) {
    checkValue(`${label}: each key`, origin, ORIGIN);
    checkExtraHeaders(label, headers);
  }
}

function checkCredentials(label: string, credentials: unknown): void {
  if (!isRecord(credentials)) throw new InvalidArgumentError(`${label} must be { username, password, origin }.`);
  checkOptions(label, credentials, { username: is.anything, password: is.anything, origin: is.anything });
  const { username, password, origin } = credentials;
  if (typeof username !== 'string' || username.includes(':') || typeof password !== 'string') {
    throw new InvalidArgumentError(`${label}: username and password must be strings, and the user name has no colon.`);
  }
  checkValue(`${label}: origin`, origin, ORIGIN);
}

/** The two halves of a `block` option. In a list, a string that names a resource type is that type. */
export function splitBlock(block: BlockOption = []): {
  resourceTypes: readonly ResourceType[];
  urls: readonly UrlPattern[];
} {
  if (!(block instanceof Array)) return { resourceTypes: block.resourceTypes ?? [], urls: block.urls ?? [] };
  const isType = (entry: unknown): entry is ResourceType =>
    entry === 'websocket' || BLOCKABLE_TYPES.includes(entry as string);
  return { resourceTypes: block.filter(isType), urls: block.filter((entry) => !isType(entry)) };
}
