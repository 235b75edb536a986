import { createHash } from 'node:crypto';
import { z } from 'zod';
import {
  DEFAULT_TIMEOUT_MS,
  finishesInTime,
  ignore,
  InvalidArgumentError,
  urlMatcher,
  withoutCredentials,
} from '../../base/index.ts';
import {
  awaitMatch,
  combineCompleteness,
  type Completeness,
  dataFormatOf,
  type Field,
  type Fields,
  mediaTypeOf,
} from '../../extract/index.ts';
import type { Navigation, SpiderPage } from '../../index.ts';
import type { LoadedPage } from '../loaders/page-loader.ts';
import { check, shape } from '../model/check.ts';
import type { Link } from '../model/crawl-run.ts';
import { JobFailure } from '../model/job-errors.ts';
import {
  type CrawlContext,
  type CrawlOptions,
  type EnqueueOptions,
  type Handler,
  LINK_OPTIONS,
  type LinkOptions,
} from '../model/options.ts';
import type { Job, QueuedRequest } from '../model/queue.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { crawlableUrl, normalizeUrl } from '../model/urls.ts';
import { markPositionalKey } from './positional-keys.ts';

const ENQUEUE_OPTIONS = LINK_OPTIONS.extend({ selector: shape.text.optional() });
const EMIT_OPTIONS = z.strictObject({ schemaId: shape.text, key: shape.text }).partial();
const URLS = z.array(z.union([z.string(), z.instanceof(URL), z.null()], 'expected a URL'));
const NOT_A_PAGE =
  /\.(?:png|jpe?g|gif|webp|avif|svg|ico|bmp|tiff?|mp[34]|webm|avi|mov|mkv|ogg|wav|flac|zip|gz|tgz|bz2|xz|7z|rar|tar|pdf|docx?|xlsx?|pptx?|exe|msi|dmg|iso|deb|rpm|apk|woff2?|ttf|css)$/i;

const ALL_URLS = { absolute: true, all: true };
const urlsAt = (selector: string, attribute: string): Field => ({ selector, attribute, ...ALL_URLS });
const PAGE_LINKS: Fields = {
  links: urlsAt('a[href]:not([download]), area[href]', 'href'),
  drawnLinks: urlsAt('svg a:not([href])', 'xlink:href'),
  frames: urlsAt('frame[src]', 'src'),
};
const MAX_PROMISE_DEPTH = 3;
const LINKS_WAIT_MS = 8000;

/** Runs the page's handler. What that enqueues and emits is only collected here, and takes effect in later stages. */
export async function handle(options: CrawlOptions, loaded: LoadedPage, job: Job): Promise<HandlerRun> {
  const { timeout = DEFAULT_TIMEOUT_MS, waitFor } = options;
  const { page, navigation, signal } = loaded;
  const match = await awaitMatch(page, waitFor, timeout - navigation.readiness.elapsed);
  return new HandlerRun(page, navigation, job, match).run(chooseHandler(options, job.request, navigation.url), signal);
}

function chooseHandler(options: CrawlOptions, { label, url }: QueuedRequest, finalUrl: string): Handler {
  const rule = options.handlers?.find(
    (each) => (each.label === undefined || each.label === label) && (!each.url || urlMatcher(each.url)(finalUrl)),
  );
  const handler = rule?.handler ?? options.handler;
  if (handler) return handler;
  throw new JobFailure('no-handler', `No handler takes ${url}${label ? ` with the label ${label}` : ''}.`, false);
}

/** What one run of a handler enqueues and emits. */
class HandlerRun {
  readonly records: CrawlRecord[] = [];
  readonly links: Link[] = [];
  /** Of the page as the handler left it, and of each moment at which it emitted a record. */
  completeness: Completeness = { settled: true, doubts: [] };
  readonly #linked = new Set<string>();
  readonly #reads: Promise<void>[] = [];
  readonly #fetchedAt = new Date().toISOString();
  #isOver = false;

  constructor(
    private readonly page: SpiderPage,
    readonly navigation: Navigation,
    private readonly job: Job,
    /** How the wait for the selector of `waitFor` ended. */
    private readonly match: Completeness,
  ) {}

  async run(handler: Handler, signal: AbortSignal): Promise<this> {
    const { url, label, data, depth } = this.job.request;
    try {
      await handler({
        page: this.page,
        navigation: this.navigation,
        signal,
        request: { url, label, data, depth, attempt: this.job.attempt },
        emit: (value, options) => this.#emit(value, options),
        enqueue: (first?: unknown, options?: LinkOptions) => {
          const read = this.#enqueue(first, options);
          // One that the handler did not await is awaited below.
          read.catch(ignore);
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
    const now = combineCompleteness([this.match, ...waits]);
    this.completeness = combineCompleteness([this.completeness, now]);
    return now;
  }

  #checkStillRunning(label: string): void {
    if (this.#isOver) throw new InvalidArgumentError(`${label} was called after its handler had returned.`);
  }

  #emit(data: unknown, options: Parameters<CrawlContext['emit']>[1] = {}): void {
    this.#checkStillRunning('emit');
    check('emit', options, EMIT_OPTIONS);
    const promises = promisesIn(data);
    // They reject when the page goes back to the pool, which must not end the process.
    for (const promise of promises) promise.catch(ignore);
    if (promises.length > 0) throw new InvalidArgumentError('emit: the data holds a promise. Await it first.');
    const { url, status } = this.navigation;
    const { label, depth, url: requestedUrl } = this.job.request;
    const { schemaId = label ?? 'page', key } = options;
    const identity = key === undefined ? [schemaId, normalizeUrl(url), this.records.length] : [schemaId, key];
    const metadata = { status, fetchedAt: this.#fetchedAt, ...this.#assess(), depth, requestedUrl };
    const idempotencyKey = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 32);
    const record = { data, schemaId, sourceUrl: withoutCredentials(url), metadata, idempotencyKey };
    if (key === undefined) markPositionalKey(record);
    this.records.push(record);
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
    if (timeout > 0) await finishesInTime(this.page.waitForReady({ timeout }));
    const isData = dataFormatOf(mediaTypeOf(this.navigation.headers['content-type'])) !== null;
    // A feed or a sitemap has its links in other elements than a page has.
    if (isData) return (await this.page.links({ timeout: 0 })).map(({ url }) => url);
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

function promisesIn(value: unknown, depth = 0): Promise<unknown>[] {
  if (value instanceof Promise) return [value];
  if (typeof value !== 'object' || !value || depth === MAX_PROMISE_DEPTH || ArrayBuffer.isView(value)) return [];
  return Object.values(value).flatMap((each) => promisesIn(each, depth + 1));
}
