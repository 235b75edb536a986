import { checkValue, InvalidArgumentError, is, messageOf, readTextFile } from '../../base/index.ts';
import type { Cookie } from '../../protocol/index.ts';
import { type CookieEntry, jsonEntries, netscapeEntries } from './cookie-formats.ts';
import { completeCookie, isExpired } from './cookies.ts';

/** An entry of a cookie file that was left out. It quotes nothing from the file, since any part may be a secret. */
export interface SkippedCookie {
  /** The line on which the entry starts, counted from 1. */
  line: number;
  /** Its place among the file's entries, counted from 1. It tells apart the entries of JSON that is all on one line. */
  position: number;
  /** Why it was left out, in words. */
  reason: string;
  /** Whether it is a sound cookie whose time has passed. */
  isExpired: boolean;
}

/** What a cookie file holds. */
export interface CookieFile {
  /** The usable cookies, as `setCookies` and the `state` option take them. There is at least one. */
  cookies: Cookie[];
  /** The entries that are damaged or have expired. */
  skipped: SkippedCookie[];
}

const MAX_FILE_BYTES = 8 * 2 ** 20;
const FORMATS = 'It should be a Netscape cookies.txt, or the JSON that a browser extension exports.';

/**
 * Reads a Netscape cookies.txt, or the JSON of a browser extension, Puppeteer, Playwright or Selenium, of up to 8 MiB.
 * One bad cookie does not lose the rest. A file without any usable cookie throws `InvalidArgumentError`.
 */
export async function readCookieFile(path: string): Promise<CookieFile> {
  checkValue('readCookieFile: the path', path, is.text);
  const text = await readTextFile(path, MAX_FILE_BYTES);
  const file: CookieFile = { cookies: [], skipped: [] };
  for (const [index, entry] of entriesOf(path, text).entries()) {
    const place = { line: entry.line, position: index + 1 };
    try {
      const cookie = completeCookie(entry.read());
      if (isExpired(cookie)) file.skipped.push({ ...place, reason: 'it has expired', isExpired: true });
      else file.cookies.push(cookie);
    } catch (error) {
      if (!(error instanceof InvalidArgumentError)) throw error;
      // In a damaged entry, a value may stand where the domain should.
      const reason = error.message.replace(/^its domain .* is not/s, 'its domain is not');
      file.skipped.push({ ...place, reason, isExpired: false });
    }
  }
  if (file.cookies.length > 0) return file;
  throw new InvalidArgumentError(`${path} has no usable cookie. ${explainEmptiness(file.skipped)}`);
}

function entriesOf(path: string, text: string): CookieEntry[] {
  // A line of a cookies.txt may start with an IPv6 address in brackets.
  if (!/^\s*(?:\{|\[(?![\da-f:]+\]\S*\s+(?:true|false)\s))/i.test(text)) return netscapeEntries(text);
  try {
    return jsonEntries(JSON.parse(text), text);
  } catch (error) {
    // The parser's own message quotes the file.
    const position = /position (\d+)(?: \(line \d+ column \d+\))?$/.exec(messageOf(error))?.[1];
    const place = position ? ` at line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new InvalidArgumentError(`${path}: its JSON is damaged or cut short${place}. Export the cookies again.`);
  }
}

function explainEmptiness(skipped: SkippedCookie[]): string {
  const damaged = skipped.find((entry) => !entry.isExpired);
  if (damaged) return `At line ${damaged.line}, ${damaged.reason}. ${FORMATS}`;
  return skipped.length > 0 ? 'All of its cookies have expired. Sign in, and export them again.' : FORMATS;
}
