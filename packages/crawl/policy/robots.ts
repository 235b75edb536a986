import { LRUCache } from 'lru-cache';
import parser from 'robots-parser';
import { ignore, messageOf, NavigationError, withoutFragment } from '../../base/index.ts';
import { causeOf, JobFailure, JobSkipped } from '../model/job-errors.ts';
import { normalizeEscapes } from '../model/urls.ts';
import type { Downloader } from './downloader.ts';

const MAX_FILE_BYTES = 500 * 1024;
const TTL_MS = 24 * 3600 * 1000;
const TIMEOUT_MS = 20_000;
/** The cache is bounded by its text, with this much added for each site. */
const MAX_CACHE_BYTES = 8_000_000;
const SITE_OVERHEAD_BYTES = 1000;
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
    const bytes = Buffer.from(content);
    let text = bytes.toString('latin1', 0, MAX_FILE_BYTES).replace(/^\xEF(?:\xBB\xBF?)?/, '');
    if (bytes.length > MAX_FILE_BYTES)
      text = text.slice(0, Math.max(0, text.lastIndexOf('\n'), text.lastIndexOf('\r')));
    // The parser lets any line end a group's list of agents, and compares escapes as they are spelt.
    const lines = text.split(/\r\n?|\n/).flatMap((line) => {
      const [, name = '', rest = ''] = /^[ \t]*([a-z-]+)[ \t]*:([^#]*)/i.exec(line) ?? [];
      const value = rest.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`).trim();
      const field = name.toLowerCase();
      if (field === 'sitemap' && value) this.sitemaps.push(value);
      if (field === 'user-agent') return `${field}: ${tokenOf(value) || '-'}`;
      return ['allow', 'disallow', 'crawl-delay'].includes(field) ? `${field}: ${normalizeEscapes(value)}` : [];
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

/** Fetches each site's robots.txt once a day. */
export class RobotsCache {
  readonly #rules = new LRUCache<string, Promise<RobotsRules>>({ maxSize: MAX_CACHE_BYTES, ttlResolution: 0 });

  constructor(
    private readonly downloader: Downloader,
    /** How long a failure to fetch one stands. */
    private readonly failureTtlMs: number,
    private readonly signal: AbortSignal,
  ) {}

  /** Throws where the file cannot be had, since that forbids everything. */
  rulesOf(origin: string, admit: (url: URL) => Promise<void>): Promise<RobotsRules> {
    const known = this.#rules.get(origin);
    if (known) return known;
    const pending: Promise<RobotsRules> = this.#download(origin, admit).then(
      (bytes) => {
        const rules = new RobotsRules(bytes);
        this.#rules.set(origin, Promise.resolve(rules), { size: SITE_OVERHEAD_BYTES + bytes.length, ttl: TTL_MS });
        return rules;
      },
      (error: unknown) => {
        // The cache takes a time of 0 to mean for ever.
        if (this.failureTtlMs === 0) this.#rules.delete(origin);
        else this.#rules.set(origin, pending, { size: SITE_OVERHEAD_BYTES, ttl: this.failureTtlMs });
        const isLasting = error instanceof JobSkipped || (error instanceof NavigationError && !error.retryable);
        const message = `${origin}/robots.txt is out of reach, which forbids the site: ${messageOf(error)}`;
        throw new JobFailure('robots-unreachable', message, !isLasting);
      },
    );
    this.#rules.set(origin, pending, { size: SITE_OVERHEAD_BYTES });
    return pending;
  }

  async #download(origin: string, admit: (url: URL) => Promise<void>): Promise<Buffer> {
    const signal = AbortSignal.any([this.signal, AbortSignal.timeout(TIMEOUT_MS)]);
    const response = await this.downloader
      .get(new URL('/robots.txt', origin), admit, signal)
      .catch((error: unknown) => {
        // Too many redirects count as no file.
        if (causeOf(error) === 'redirect-loop') return new Response(null, { status: 404 });
        throw error;
      });
    if (!response.ok) await response.body?.cancel().catch(ignore);
    if (response.status >= 500) throw new Error(`it answered with status ${response.status}.`);
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.ok && (response.body as AsyncIterable<Uint8Array> | null)) || []) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_FILE_BYTES) break;
    }
    return Buffer.concat(chunks);
  }
}
