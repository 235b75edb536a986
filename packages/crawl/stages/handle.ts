import { createHash } from 'node:crypto';
import { z } from 'zod';
import { InvalidArgumentError, TimeoutError } from '../../base/index.ts';
import type { Fields } from '../../extract/index.ts';
import type { Navigation, Readiness, SpiderPage } from '../../index.ts';
import { check, shape } from '../model/check.ts';
import { type CrawlContext, type EnqueueOptions, LINK_OPTIONS, type LinkOptions } from '../model/options.ts';
import type { Job } from '../model/queue.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { normalizeUrl, crawlableUrl, withoutCredentials } from '../model/urls.ts';

/** A URL that a page or a sitemap leads to. */
export type Link = LinkOptions & { url: URL };

/** Whether a page was read whole, as far as can be told. */
export type Completeness = Pick<Readiness, 'settled' | 'doubts'>;

const ENQUEUE_OPTIONS = LINK_OPTIONS.extend({ selector: shape.text.optional() });
const EMIT_OPTIONS = z.strictObject({ schemaId: shape.text, key: shape.text }).partial();
const URLS = z.array(z.union([z.string(), z.instanceof(URL), z.null()], 'expected a URL'));
const NOT_A_PAGE =
  /\.(?:png|jpe?g|gif|webp|avif|svg|ico|bmp|tiff?|mp[34]|webm|avi|mov|mkv|ogg|wav|flac|zip|gz|tgz|bz2|xz|7z|rar|tar|pdf|docx?|xlsx?|pptx?|exe|msi|dmg|iso|deb|rpm|apk|woff2?|ttf|css)$/i;

const urlsAt = (selector: string, attribute: string): Fields[string] => ({
  selector,
  attribute,
  absolute: true,
  all: true,
});
const PAGE_LINKS: Fields = {
  links: urlsAt('a[href]:not([download]), area[href]', 'href'),
  drawnLinks: urlsAt('svg a:not([href])', 'xlink:href'),
  frames: urlsAt('frame[src]', 'src'),
};
const MAX_PROMISE_DEPTH = 3;
const LINKS_WAIT_MS = 8000;

/** What one run of a handler enqueues and emits. */
export class HandlerRun {
  readonly records: CrawlRecord[] = [];
  readonly links: Link[] = [];
  /** Of the page as the handler left it, and of each moment at which it emitted a record. */
  readonly completeness: Completeness = { settled: true, doubts: [] };
  readonly #linked = new Set<string>();
  readonly #reads: Promise<void>[] = [];
  readonly #fetchedAt = new Date().toISOString();
  #isOver = false;

  constructor(
    private readonly page: SpiderPage,
    private readonly navigation: Navigation,
    private readonly job: Job,
    /** The selector that the page was to match and did not, if there is one. */
    private readonly unmatched: string | undefined,
  ) {}

  async run(handler: (context: CrawlContext) => unknown, signal: AbortSignal): Promise<this> {
    const { url, label, data, depth } = this.job.request;
    try {
      await handler({
        ...{ page: this.page, navigation: this.navigation, signal },
        request: { url, label, data, depth, attempt: this.job.attempt },
        emit: (value, options) => this.#emit(value, options),
        enqueue: (first?: unknown, options?: LinkOptions) => {
          const read = this.#enqueue(first, options);
          // One that the handler did not await is awaited below.
          read.catch(() => {});
          this.#reads.push(read);
          return read;
        },
      });
      await Promise.all(this.#reads);
      this.#assess();
      return this;
    } finally {
      this.#isOver = true;
    }
  }

  /** How complete the page is now. A later wait for the same document knows better than the navigation did. */
  #assess(): Completeness {
    const { url, readiness } = this.navigation;
    const last = this.page.lastReadiness;
    const waits: Completeness[] = !last ? [readiness] : last.url === url ? [last] : [readiness, last];
    if (this.unmatched !== undefined) waits.unshift({ settled: false, doubts: [`nothing matches ${this.unmatched}`] });
    Object.assign(this.completeness, combine([this.completeness, ...waits]));
    return combine(waits);
  }

  #checkStillRunning(label: string): void {
    if (this.#isOver) throw new InvalidArgumentError(`${label} was called after its handler had returned.`);
  }

  #emit(data: unknown, options: Parameters<CrawlContext['emit']>[1] = {}): void {
    this.#checkStillRunning('emit');
    check('emit', options, EMIT_OPTIONS);
    const promises = promisesIn(data);
    // They reject when the page goes back to the pool, which must not end the process.
    for (const promise of promises) promise.catch(() => {});
    if (promises.length > 0) throw new InvalidArgumentError('emit: the data holds a promise. Await it first.');
    const { url, status } = this.navigation;
    const { label, depth, url: requested } = this.job.request;
    const { schemaId = label ?? 'page', key } = options;
    const identity = key === undefined ? [schemaId, normalizeUrl(url), this.records.length] : [schemaId, key];
    this.records.push({
      ...{ data, schemaId, sourceUrl: withoutCredentials(url) },
      metadata: {
        status,
        fetchedAt: this.#fetchedAt,
        ...this.#assess(),
        depth,
        requestedUrl: withoutCredentials(requested),
      },
      idempotencyKey: createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 32),
    });
  }

  async #enqueue(first: unknown, options: LinkOptions = {}): Promise<void> {
    this.#checkStillRunning('enqueue');
    if (first === null || typeof first === 'string' || first instanceof URL || Array.isArray(first)) {
      const urls = [first].flat() as (string | URL | null)[];
      check('enqueue', urls, URLS);
      check('enqueue', options, LINK_OPTIONS);
      return this.#add(urls, options, () => true);
    }
    check('enqueue', first ?? options, ENQUEUE_OPTIONS);
    const { selector, ...link } = (first ?? options) as EnqueueOptions;
    const found = await this.#readLinks(selector);
    const urls = Object.values(found).flat() as (string | null)[];
    this.#add(urls, link, ({ pathname }) => selector !== undefined || !NOT_A_PAGE.test(pathname));
  }

  async #readLinks(selector: string | undefined): Promise<object> {
    // The navigation has waited, and a page that never settled would be waited for again.
    const timeout = this.navigation.readiness.settled ? LINKS_WAIT_MS : 0;
    if (selector !== undefined) return this.page.extractFields({ links: urlsAt(selector, 'href') }, { timeout });
    // Most pages have no links of some kinds, and those are not to be waited for as empty fields are.
    if (timeout > 0)
      await this.page
        .waitForReady({ timeout })
        .catch((error) => error instanceof TimeoutError || Promise.reject(error));
    return this.page.extractFields(PAGE_LINKS, { timeout: 0 });
  }

  #add(urls: (string | URL | null)[], link: LinkOptions, isWanted: (url: URL) => boolean): void {
    for (const text of new Set(urls)) {
      const url = text === null ? null : crawlableUrl(String(text), this.navigation.url);
      if (!url || !isWanted(url) || this.#linked.has(url.href)) continue;
      this.#linked.add(url.href);
      this.links.push({ ...link, url });
    }
  }
}

function combine(parts: Completeness[]): Completeness {
  return {
    settled: parts.every(({ settled }) => settled),
    doubts: [...new Set(parts.flatMap(({ doubts }) => doubts))],
  };
}

function promisesIn(value: unknown, depth = 0): Promise<unknown>[] {
  if (value instanceof Promise) return [value];
  if (typeof value !== 'object' || !value || depth === MAX_PROMISE_DEPTH || ArrayBuffer.isView(value)) return [];
  return Object.values(value).flatMap((each) => promisesIn(each, depth + 1));
}
