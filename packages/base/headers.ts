import { InvalidArgumentError } from './errors.ts';
import { setOwn } from './records.ts';
import { checkValue, is, show } from './validate.ts';

/** Headers under lower-case names. Repeated ones are joined by commas, and `set-cookie` by line feeds. */
export function headerRecord(pairs: Iterable<readonly [string, string]>): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [rawName, rawValue] of pairs) {
    const name = rawName.toLowerCase();
    const separator = name === 'set-cookie' ? '\n' : ', ';
    const value = rawValue.replaceAll('\n', separator);
    setOwn(headers, name, Object.hasOwn(headers, name) ? `${headers[name]}${separator}${value}` : value);
  }
  return headers;
}

/** The `originHeaders` option by origins in their normal form, with the names of the headers in lower case. */
export function headersByOrigin(
  option: Record<string, Record<string, string>> = {},
): Map<string, Record<string, string>> {
  const byOrigin = new Map<string, Record<string, string>>();
  for (const [written, headers] of Object.entries(option)) {
    const { origin } = new URL(written);
    const all = { ...byOrigin.get(origin), ...headerRecord(Object.entries(headers)) };
    if (Object.keys(all).length > 0) byOrigin.set(origin, all);
  }
  return byOrigin;
}

export const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** An HTTP token: the name of a header or a method. */
export const HTTP_TOKEN = is.rule(
  'an HTTP token',
  (value) => typeof value === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(value),
);

/** Refuses what would break out of its header. A value may be a secret, so no message repeats it. */
export function checkHeaders(label: string, headers: [string, string][]): void {
  for (const [name, value] of headers) {
    checkValue(`${label}: the name of a header`, name, HTTP_TOKEN);
    if (HEADER_VALUE.test(value)) continue;
    throw new InvalidArgumentError(`${label}: the header ${show(name)} must be one line of Latin-1 text.`);
  }
}

const BROWSER_HEADERS =
  /^(?:host|content-length|connection|transfer-encoding|upgrade|te|trailer|keep-alive|proxy-.*)$/i;

/** Checks headers that are to be added to a page's requests. */
export function checkExtraHeaders(label: string, headers: Record<string, string>): void {
  checkHeaders(label, Object.entries(headers));
  const reserved = Object.keys(headers).find((name) => BROWSER_HEADERS.test(name));
  if (reserved) throw new InvalidArgumentError(`${label}: the header ${show(reserved)} is the browser's to set.`);
}

/** Whether a response sends the client on to its `Location`. */
export function isRedirect(status: number, location: string | null | undefined): boolean {
  return [301, 302, 303, 307, 308].includes(status) && location != null;
}
