import { isIP } from 'node:net';
import { InvalidArgumentError, isRecord, parseWebUrl, withoutBrackets } from '../../base/index.ts';

/** The parts of a cookie as a file has them, under the names of `CookieInput`. They are not checked yet. */
export type CookieParts = Record<string, unknown>;

/** One line or object of a cookie file. */
export interface CookieEntry {
  line: number;
  /** Throws `InvalidArgumentError`, with a reason that quotes nothing, if the entry is no cookie. */
  read(): CookieParts;
}

const HTTP_ONLY_PREFIX = /^#HttpOnly_/i;
const FLAG = /^(?:true|false)$/i;
/** Where an editor has turned tabs into spaces. The expiry may be empty, and the value may have spaces of its own. */
const SPACED_LINE = /^(\S+)\s+(true|false)\s+(\S+)\s+(true|false)\s+(?:(-?[\d.]+)\s+)?(\S+)(?:\s+(.*))?$/i;
const STRING_OR_MARK = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},\n]|[^\s"[\]{},:]+/g;
const LAST_SECOND = 253_402_300_799;
const MAX_MILLISECONDS = 1e14;
const SAME_SITE = new Map([
  ['strict', 'Strict'],
  ['lax', 'Lax'],
  ['none', 'None'],
  ['no_restriction', 'None'],
]);

const fail = (reason: string): never => {
  throw new InvalidArgumentError(reason);
};

/** The lines of a Netscape cookies.txt, without its comments. */
export function netscapeEntries(text: string): CookieEntry[] {
  return text.split('\n').flatMap((written, index) => {
    const line = written.trimStart();
    if (line === '' || (line.startsWith('#') && !HTTP_ONLY_PREFIX.test(line))) return [];
    return { line: index + 1, read: () => fromNetscape(line) };
  });
}

function fromNetscape(line: string): CookieParts {
  const text = line.replace(HTTP_ONLY_PREFIX, '');
  const cells = text.split('\t').map((cell) => cell.trim());
  const isTabbed = cells.length >= 6 && FLAG.test(cells[1] ?? '') && FLAG.test(cells[3] ?? '');
  const [domain, hasSubdomains, path, secure, expires, name, ...value] =
    (isTabbed ? cells : SPACED_LINE.exec(text.trim())?.slice(1)) ??
    fail('it does not have the columns domain, TRUE or FALSE, path, TRUE or FALSE, expiry, name and value');
  return inUsualForm({
    name,
    value: value.join('\t').trim(),
    domain,
    // Some exporters mark a cookie for subdomains only by its dot, and some only by the column.
    hostOnly: flagOf(hasSubdomains) ? false : undefined,
    path,
    secure,
    expires,
    httpOnly: text !== line,
  });
}

/** The cookies of parsed JSON: an array, an object with `cookies`, or one cookie. `text` gives their lines. */
export function jsonEntries(json: unknown, text: string): CookieEntry[] {
  const list = isRecord(json) ? json.cookies : json;
  if (!Array.isArray(list)) return [{ line: 1, read: () => fromJson(json) }];
  const lines = linesOfItems(text, list !== json);
  return list.map((item: unknown, index) => ({ line: lines[index] ?? 1, read: () => fromJson(item) }));
}

/** The line on which each item of the array starts, in JSON that is known to be valid. */
function linesOfItems(text: string, isUnderKey: boolean): number[] {
  const listDepth = isUnderKey ? 2 : 1;
  const lines: number[] = [];
  let [line, depth, previous, isInList] = [1, 0, '', false];
  for (const [token] of text.matchAll(STRING_OR_MARK)) {
    if (token === '\n') {
      line++;
      continue;
    }
    if (isInList && depth === listDepth && (previous === '[' || previous === ',')) lines.push(line);
    if (token === '[' || token === '{') {
      if (++depth === listDepth) isInList = !isUnderKey || previous === '"cookies"';
    } else if (token === ']' || token === '}') depth--;
    previous = token;
  }
  return lines;
}

function fromJson(item: unknown): CookieParts {
  if (!isRecord(item)) return fail('it is not an object');
  if ('Host raw' in item) return fromQuickManager(item);
  // Extensions have `expirationDate`, Puppeteer and Playwright `expires`, and Selenium `expiry`.
  const expires = flagOf(item.session) === true ? -1 : (item.expirationDate ?? item.expires ?? item.expiry);
  return inUsualForm({ ...item, expires, domain: item.domain ?? item.host });
}

function fromQuickManager(item: CookieParts): CookieParts {
  return inUsualForm({
    name: item['Name raw'],
    value: item['Content raw'],
    domain: item['Host raw'],
    hostOnly: item['This domain only raw'],
    path: item['Path raw'],
    secure: item['Send for raw'],
    expires: item['Expires raw'],
    httpOnly: item['HTTP only raw'],
    sameSite: item['SameSite raw'],
  });
}

function inUsualForm(parts: CookieParts): CookieParts {
  const { name, value, url } = parts;
  const secure = flagOf(parts.secure);
  const sameSite = SAME_SITE.get(String(parts.sameSite).trim().toLowerCase());
  return {
    name,
    value: typeof value === 'number' && Number.isSafeInteger(value) ? String(value) : value,
    url,
    domain: domainOf(parts),
    path: parts.path || '/',
    expires: secondsOf(parts.expires),
    secure,
    httpOnly: flagOf(parts.httpOnly),
    // Firefox exports `None` for a cookie that names no SameSite, and browsers refuse that without `secure`.
    sameSite: sameSite === 'None' && !secure ? undefined : sameSite,
    ...partitionOf(parts),
  };
}

/** With a leading dot if the cookie also goes to subdomains. Some exporters write a URL, and wget adds a port. */
function domainOf({ domain, hostOnly, name }: CookieParts): unknown {
  if (typeof domain !== 'string') return domain ?? undefined;
  const [, dot, host = ''] = /^(?:https?:\/\/)?(\.?)(.*?)(?:(?<!:):\d+)?\/?$/s.exec(domain.trim()) ?? [];
  const hasNoSubdomains = isIP(withoutBrackets(host)) !== 0 || host === 'localhost' || /^__host-/i.test(String(name));
  return hasNoSubdomains || (flagOf(hostOnly) ?? dot === '') ? host : `.${host}`;
}

function partitionOf({ partitionKey: key, crossSiteAncestor, _crHasCrossSiteAncestor }: CookieParts): CookieParts {
  if (!isRecord(key))
    return { partitionKey: key || undefined, crossSiteAncestor: crossSiteAncestor ?? _crHasCrossSiteAncestor };
  const site = parseWebUrl(key.topLevelSite ?? key.sourceOrigin);
  return { partitionKey: site?.origin, crossSiteAncestor: key.hasCrossSiteAncestor };
}

/** Anything that is neither true nor false is passed on, to be refused. */
function flagOf(value: unknown): unknown {
  return typeof value === 'string' && FLAG.test(value) ? value.toLowerCase() === 'true' : (value ?? undefined);
}

/** Seconds since 1970, or -1 for a session cookie, from seconds, milliseconds or a date. */
function secondsOf(expires: unknown): number {
  if (expires === undefined || expires === null || expires === 'Session') return -1;
  const isDate = typeof expires === 'string' && /^\d{4}-\d\d-\d\d|GMT$/.test(expires);
  const number = isDate ? Date.parse(expires) / 1000 : Number(expires);
  if (Number.isNaN(number)) return fail('its expiry is not a time');
  if (number <= 0 && !isDate) return -1;
  return number > LAST_SECOND && number < MAX_MILLISECONDS ? number / 1000 : Math.min(number, LAST_SECOND);
}
