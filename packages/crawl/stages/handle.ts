import { createHash } from 'node:crypto';
import { z } from 'zod';
import {
  Deadline,
  DEFAULT_TIMEOUT_MS,
  finishesInTime,
  ignore,
  InvalidArgumentError,
  isWebUrl,
  withoutCredentials,
} from '../../base/index.ts';
import { awaitMatch, awaitScrollEnd, combineCompleteness, type Completeness } from '../../extract/index.ts';
import type { Navigation, SpiderPage } from '../../index.ts';
import type { LoadedPage } from '../loaders/page-loader.ts';
import { check, shape } from '../model/check.ts';
import type { Link } from '../model/crawl-run.ts';
import { JobFailure } from '../model/job-errors.ts';
import type { PageOmission } from '../model/left-out.ts';
import {
  type CrawlContext,
  type CrawlOptions,
  type EnqueueOptions,
  type Handler,
  type HandlerHooks,
  LINK_OPTIONS,
  type LinkOptions,
} from '../model/options.ts';
import type { Job, QueuedRequest } from '../model/queue.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { addressMatcher, crawlableUrl } from '../model/urls.ts';
import { FoundLinks } from './found-links.ts';
import { isPageAddress, type PageLinks, readPageLinks } from './page-links.ts';
import { markPositionalKey } from './positional-keys.ts';
import { readSelectedLinks } from './selected-links.ts';
import { maySave } from './selective-handlers.ts';

const ENQUEUE_OPTIONS = LINK_OPTIONS.extend({ selector: shape.text.optional() });
const EMIT_OPTIONS = z.strictObject({ schemaId: shape.text, key: shape.text }).partial();
const URLS = z.array(z.union([z.string(), z.instanceof(URL), z.null()], 'expected a URL'));

const MAX_PROMISE_DEPTH = 3;
const LINKS_WAIT_MS = 8000;

/** A document with nothing in it, or a sign-in form at a page's own address. Each is a cause of failure too. */
export type StandIn = 'empty-page' | 'sign-in';

/** What the page that a handler gets stands for. */
interface Subject {
  /** The page's key, from which those of its records are made. */
  key: string;
  /** The page shows a sign-in form in its place. */
  needsSignIn?: boolean;
}

/** Runs the page's handler. What that enqueues and emits is only collected here, and takes effect in later stages. */
export async function handle(
  options: CrawlOptions,
  loaded: LoadedPage,
  job: Job,
  subject: Subject,
): Promise<HandlerRun> {
  const { timeout = DEFAULT_TIMEOUT_MS, waitFor } = options;
  const { page, navigation, signal } = loaded;
  const deadline = new Deadline('The page', Math.max(0, timeout - navigation.readiness.elapsed));
  // What `waitFor` names may come only by scrolling.
  const scrolled = options.scroll && !subject.needsSignIn ? [await awaitScrollEnd(page, deadline.remaining)] : [];
  const handler = chooseHandler(options, job.request, navigation.url);
  const isAwaited = !subject.needsSignIn && maySave(handler, navigation.url);
  const matched = await awaitMatch(page, isAwaited ? waitFor : undefined, deadline.remaining);
  const match = combineCompleteness([...scrolled, matched]);
  return new HandlerRun(options, page, navigation, job, subject, match).run(handler, signal);
}

function chooseHandler(options: CrawlOptions, { label, url }: QueuedRequest, finalUrl: string): Handler {
  const rule = options.handlers?.find(
    (each) => (each.label === undefined || each.label === label) && (!each.url || addressMatcher(each.url)(finalUrl)),
  );
  const handler = rule?.handler ?? options.handler;
  if (handler) return handler;
  throw new JobFailure('no-handler', `No handler takes ${url}${label ? ` with the label ${label}` : ''}.`, false);
}

/** What one run of a handler enqueues and emits. */
export class HandlerRun {
  readonly records: CrawlRecord[] = [];
  links: Link[] = [];
  /** The address of the page, which for a handler that signs in is where that led. */
  pageUrl: string;
  /** Of the page as the handler left it, and of each moment at which it emitted a record. */
  completeness: Completeness = { settled: true, doubts: [] };
  /** What the handler has left out of the page. */
  readonly omissions: PageOmission[] = [];
  /** For each selector that links were to be followed by, whether it found one. */
  readonly searches = new Map<string, boolean>();
  /** Why the page fails although its handler has returned. Its links are still to be followed. */
  failure: JobFailure | undefined;
  readonly #waits: Completeness[] = [];
  /** In an update, what the page is if it seems to stand in for the one that was asked for. */
  standIn: StandIn | undefined;
  readonly #found: FoundLinks;
  readonly #reads: Promise<void>[] = [];
  readonly #fetchedAt = new Date().toISOString();
  #isOver = false;

  constructor(
    private readonly options: CrawlOptions,
    private readonly page: SpiderPage,
    private readonly navigation: Navigation,
    private readonly job: Job,
    private readonly subject: Subject,
    /** How scrolling and the wait for the selector of `waitFor` ended. */
    private readonly match: Completeness,
  ) {
    this.pageUrl = navigation.url;
    this.#found = new FoundLinks(options.respectNofollow ?? false);
  }

  async run(handler: Handler, signal: AbortSignal): Promise<this> {
    const { url, label, data, depth } = this.job.request;
    try {
      await handler({
        page: this.page,
        navigation: this.navigation,
        signal,
        needsSignIn: this.subject.needsSignIn ?? false,
        request: { url, label, data, depth, attempt: this.job.attempt },
        hooks: this.#hooks(),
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
      if (this.subject.needsSignIn) await this.#finishSigningIn();
      this.#assess();
      // The URLs that a handler gives may come from links, whose words it has not passed on.
      if (this.#found.hasUnexamined) await this.#readPageLinks('any').then((read) => this.#found.examine(read), ignore);
      this.links = this.#found.links;
      return this;
    } finally {
      this.#isOver = true;
    }
  }

  #hooks(): HandlerHooks {
    return {
      timeout: this.options.timeout ?? DEFAULT_TIMEOUT_MS,
      follow: (selectors) => this.#followSelected(selectors),
      omit: (omission) => this.omissions.push(omission),
      addWait: (wait) => this.#waits.push(wait),
      failIfIncomplete: (load) => this.#failIfIncomplete(load),
    };
  }

  #failIfIncomplete(load: Completeness): void {
    const { settled, doubts } = combineCompleteness([this.match, load]);
    if (doubts.length === 0) return;
    // A page that loaded well, and only made the handler wait in vain, would take as long on each further try.
    const isRetryable =
      this.navigation.readiness.doubts.length > 0 || (load.doubts.length > 0 && this.job.attempt === 1);
    const message = `${withoutCredentials(this.navigation.url)} gave no record, and may be incomplete: ${doubts.join('; ')}`;
    this.failure = new JobFailure(settled ? 'in-doubt' : 'unsettled', message, isRetryable);
  }

  async #followSelected(selectors: readonly string[]): Promise<void> {
    const found = await readSelectedLinks(this.page, selectors, this.#patienceMs);
    // A link such as `#page=2` turns the page by script, and leads the crawl nowhere.
    const here = crawlableUrl(this.navigation.url)?.href;
    for (const [selector, urls] of found)
      this.searches.set(
        selector,
        urls.some(({ href }) => href !== here),
      );
    const urls = [...found.values()].flat();
    if (urls.length > 0) this.#found.addFromPage(urls, {}, await this.#readPageLinks('any'));
  }

  /** What a handler reads after it has signed in is not from the sign-in page. */
  async #finishSigningIn(): Promise<void> {
    await this.#waitForPage();
    const url = await this.page.url();
    if (isWebUrl(url)) this.pageUrl = url;
    for (const record of this.records) record.sourceUrl = withoutCredentials(this.pageUrl);
  }

  /** The navigation has waited, and a page that never settled would be waited for again. */
  get #patienceMs(): number {
    return this.navigation.readiness.settled ? LINKS_WAIT_MS : 0;
  }

  /** How complete the page is now. A later wait for the same document knows better than the navigation did. */
  #assess(): Completeness {
    const { url, readiness } = this.navigation;
    const last = this.page.lastReadiness;
    const waits: Completeness[] = !last ? [readiness] : last.url === url ? [last] : [readiness, last];
    const now = combineCompleteness([this.match, ...this.#waits, ...waits]);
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
    const identity = key === undefined ? [schemaId, this.subject.key, this.records.length] : [schemaId, key];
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
      const base = this.subject.needsSignIn ? await this.page.url() : this.navigation.url;
      return this.#found.addGiven(
        urls.flatMap((url) => (url === null ? [] : (crawlableUrl(String(url), base) ?? []))),
        options,
      );
    }
    check('enqueue', first ?? options, ENQUEUE_OPTIONS);
    const { selector, ...link } = (first ?? options) as EnqueueOptions;
    if (selector === undefined) {
      // Most pages have no links of some kinds, and those are not to be waited for as empty fields are.
      await this.#waitForPage();
      const read = await this.#readPageLinks('followed');
      const urls = read.links.map(({ url }) => url).filter(isPageAddress);
      return this.#found.addFromPage(urls, link, read);
    }
    const fields = { hrefs: { selector, attribute: 'href', absolute: true, all: true } } as const;
    const { hrefs } = await this.page.extractFields(fields, { timeout: this.#patienceMs });
    const urls = hrefs.flatMap((href) => (href === null ? [] : (crawlableUrl(href, this.navigation.url) ?? [])));
    if (urls.length > 0) this.#found.addFromPage(urls, link, await this.#readPageLinks('any'));
  }

  async #waitForPage(): Promise<void> {
    if (this.#patienceMs > 0) await finishesInTime(this.page.waitForReady({ timeout: this.#patienceMs }));
  }

  #readPageLinks(kind: 'followed' | 'any'): Promise<PageLinks> {
    // The headers of a sign-in page say nothing about the page behind it.
    const navigation = this.subject.needsSignIn ? { ...this.navigation, headers: {} } : this.navigation;
    return readPageLinks(this.page, navigation, kind, this.options.robotsAgent ?? 'dragline');
  }
}

function promisesIn(value: unknown, depth = 0): Promise<unknown>[] {
  if (value instanceof Promise) return [value];
  if (typeof value !== 'object' || !value || depth === MAX_PROMISE_DEPTH || ArrayBuffer.isView(value)) return [];
  return Object.values(value).flatMap((each) => promisesIn(each, depth + 1));
}
