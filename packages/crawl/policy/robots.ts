import parser from 'robots-parser';
import { ignore, messageOf, NavigationError } from '../../base/index.ts';
import { JobFailure, JobSkipped } from '../model/job-errors.ts';
import { crawlableUrl, normalizeEscapes } from '../model/urls.ts';
import type { Downloader } from './downloader.ts';

const MAX_FILE_BYTES = 500 * 1024;
const TTL_MS = 24 * 3600 * 1000;
const TIMEOUT_MS = 20_000;
/** The cache is bounded by its text, with this much added for each site. */
const [MOST_WEIGHT, SITE_WEIGHT] = [8_000_000, 1000];
const ANY_ORIGIN = 'http://site';
// The package's declarations describe it as an ES module, which it is not.
const parse = parser as unknown as typeof parser.default;

/** The rules of one robots.txt, read as RFC 9309 says. */
export class RobotsRules {
  /** The sitemaps that it names, as they are written. */
  readonly sitemaps: string[] = [];
  readonly #rules: ReturnType<typeof parse>;

  /** Only the first 500 KiB are read. */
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
    const target = href.slice(href.indexOf('/', origin.indexOf('//') + 2)).split('#')[0] ?? '';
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

interface Entry {
  rules: Promise<RobotsRules>;
  until: number;
  weight: number;
}

/** Fetches each site's robots.txt once a day. */
export class RobotsCache {
  readonly #entries = new Map<string, Entry>();
  #weight = 0;

  constructor(
    private readonly downloader: Downloader,
    /** How long a failure to fetch one stands. */
    private readonly failureLifetime: number,
    private readonly signal: AbortSignal,
  ) {}

  /** Throws where the file cannot be had, since that forbids everything. */
  rulesOf(origin: string, admit: (url: URL) => Promise<void>): Promise<RobotsRules> {
    const known = this.#entries.get(origin);
    this.#forget(origin);
    const entry = known && known.until > performance.now() ? known : this.#fetch(origin, admit);
    this.#entries.set(origin, entry);
    this.#weight += entry.weight;
    for (const oldest of this.#entries.keys()) {
      if (this.#weight <= MOST_WEIGHT) break;
      this.#forget(oldest);
    }
    return entry.rules;
  }

  #forget(origin: string): void {
    this.#weight -= this.#entries.get(origin)?.weight ?? 0;
    this.#entries.delete(origin);
  }

  #fetch(origin: string, admit: (url: URL) => Promise<void>): Entry {
    const rules = this.#download(origin, admit).then(
      (bytes) => {
        if (this.#entries.get(origin) === entry) this.#weight += bytes.length;
        entry.weight += bytes.length;
        return new RobotsRules(bytes);
      },
      (error: unknown) => {
        entry.until = performance.now() + this.failureLifetime;
        const isLasting = error instanceof JobSkipped || (error instanceof NavigationError && !error.retryable);
        const message = `${origin}/robots.txt is out of reach, which forbids the site: ${messageOf(error)}`;
        throw new JobFailure('robots-unreachable', message, !isLasting);
      },
    );
    const entry: Entry = { rules, until: performance.now() + TTL_MS, weight: SITE_WEIGHT };
    return entry;
  }

  async #download(origin: string, admit: (url: URL) => Promise<void>): Promise<Buffer> {
    const signal = AbortSignal.any([this.signal, AbortSignal.timeout(TIMEOUT_MS)]);
    const response = await this.downloader
      .get(crawlableUrl('/robots.txt', origin) as URL, admit, signal)
      .catch((error: unknown) => {
        // Too many redirects count as no file.
        if (error instanceof NavigationError && error.reason === 'redirect-loop')
          return new Response(null, { status: 404 });
        throw error;
      });
    if (!response.ok) await response.body?.cancel().catch(ignore);
    if (response.status >= 500) throw new Error(`it answered with status ${response.status}.`);
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.ok && (response.body as AsyncIterable<Uint8Array> | null)) || []) {
      chunks.push(chunk);
      if ((size += chunk.length) > MAX_FILE_BYTES) break;
    }
    return Buffer.concat(chunks);
  }
}
