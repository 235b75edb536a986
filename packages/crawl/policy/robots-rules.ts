import { deflateRawSync, inflateRawSync } from 'node:zlib';
import parser from 'robots-parser';
import { withoutFragment } from '../../base/index.ts';
import { normalizeEscapes } from '../model/urls.ts';

export const MAX_ROBOTS_BYTES = 500 * 1024;
const MAX_UNCOMPRESSED_BYTES = 256;
/** No line of rules starts with this. */
const COMPRESSED_MARK = '~';
const LINE = /^[ \t]*(user-agent|allow|disallow|crawl-delay|sitemap)[ \t]*:[ \t]*([^#]*)/i;
const ANY_ORIGIN = 'http://site';
// The package's declarations describe it as an ES module, which it is not.
const parse = parser as unknown as typeof parser.default;

/** The rules of one robots.txt, read as RFC 9309 says. */
export class RobotsRules {
  /** The sitemaps that it names, as they are written. */
  readonly sitemaps: string[] = [];
  readonly #rules: ReturnType<typeof parse>;

  /** Parses the content of a robots.txt. Only the first 500 KiB are read. */
  constructor(content: string | Uint8Array) {
    // The parser lets any line end a group's list of agents, and compares escapes as they are spelt.
    const lines = linesOf(content).flatMap(([field, rest]) => {
      const value = rest.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`).trim();
      if (field === 'sitemap' && value) this.sitemaps.push(value);
      if (field === 'user-agent') return `${field}: ${tokenOf(value) || '-'}`;
      return field === 'sitemap' ? [] : `${field}: ${normalizeEscapes(value)}`;
    });
    this.#rules = parse(`${ANY_ORIGIN}/robots.txt`, `${lines.join('\n')}\nallow:`);
  }

  /** Whether an agent, such as `dragline`, may fetch a URL of the site. */
  allows(url: string | URL, agent: string): boolean {
    const { pathname, href, origin } = new URL(url);
    const target = withoutFragment(href.slice(href.indexOf('/', origin.indexOf('//') + 2)));
    const path = normalizeEscapes(encodeURI(target).replaceAll('%25', '%'));
    return pathname === '/robots.txt' || this.#rules.isAllowed(ANY_ORIGIN + path, tokenOf(agent)) !== false;
  }

  /** The milliseconds that an agent is asked to leave between requests, or 0. */
  delayFor(agent: string): number {
    return Math.max(0, 1000 * (this.#rules.getCrawlDelay(tokenOf(agent)) ?? 0));
  }
}

function tokenOf(agent: string): string {
  return /^\*(?=\s|$)|^[\w-]+/.exec(agent)?.[0] ?? '';
}

/** The field and the value of each line that means something, with one character for each byte. */
function linesOf(content: string | Uint8Array): [field: string, value: string][] {
  const bytes = Buffer.from(content);
  let text = bytes.toString('latin1', 0, MAX_ROBOTS_BYTES).replace(/^\xEF(?:\xBB\xBF?)?/, '');
  if (bytes.length > MAX_ROBOTS_BYTES)
    text = text.slice(0, Math.max(0, text.lastIndexOf('\n'), text.lastIndexOf('\r')));
  return text.split(/\r\n?|\n/).flatMap((line): [string, string][] => {
    const [, field, value = ''] = LINE.exec(line) ?? [];
    return field ? [[field.toLowerCase(), value]] : [];
  });
}

/** A robots.txt as it is stored: without comments and unknown lines, and compressed unless it is short. */
export function packRobots(content: Uint8Array): string {
  const text = linesOf(content)
    .map((line) => line.join(':'))
    .join('\n');
  if (text.length <= MAX_UNCOMPRESSED_BYTES) return text;
  return COMPRESSED_MARK + deflateRawSync(Buffer.from(text, 'latin1')).toString('base64');
}

/** A robots.txt that has the same rules as the one that was packed. */
export function unpackRobots(packed: string): Buffer {
  return packed.startsWith(COMPRESSED_MARK)
    ? inflateRawSync(Buffer.from(packed.slice(1), 'base64'))
    : Buffer.from(packed, 'latin1');
}
