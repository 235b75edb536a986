import { z } from 'zod';
import { isParameterName, type UrlPattern } from '../../base/index.ts';
import type { Completeness } from '../../extract/index.ts';
import type { BrowserPool, Navigation, PoolOptions, SpiderPage } from '../../index.ts';
import type { ResponseArchive } from './archive.ts';
import { shape } from './check.ts';
import type { PageOmission } from './left-out.ts';
import type { CrawlQueue } from './queue.ts';
import type { CrawlRecord, Sink } from './sink.ts';

/** What travels with a URL to its handler. */
export interface LinkOptions {
  /** Chooses the handler, through the `label` of a rule in `handlers`. */
  label?: string;
  /** Anything that can be written as JSON, up to 64 KiB. The handler gets it as `request.data`. */
  data?: unknown;
  /** Among the URLs whose hosts may be asked now, those with a higher priority are read first. The default is 0. */
  priority?: number;
}

/** Where a crawl starts. */
export type StartUrl = string | URL | ({ url: string | URL } & LinkOptions);

/** The options of `enqueue`. */
export interface EnqueueOptions extends LinkOptions {
  /**
   * The elements whose `href` is followed. By default, these are all links that do not name an image, an archive or a
   * similar file.
   */
  selector?: string;
}

/** What a handler gets. What it enqueues and emits takes effect only if it returns. */
export interface CrawlContext {
  /** The page, which has loaded the URL and shows no interstitial. */
  page: SpiderPage;
  /** How the page loaded: its final URL, status, headers and readiness. */
  navigation: Navigation;
  /** The request that led here. `depth` counts the links from a start URL, and `attempt` counts from 1. */
  request: { url: string; label: string | undefined; data: unknown; depth: number; attempt: number };
  /**
   * It is `true` if the request was redirected to a sign-in page. The page then fails, unless the handler signs in and
   * so leaves that page.
   */
  needsSignIn?: boolean;
  /** Follows links of the page, as far as they are in scope. */
  enqueue(options?: EnqueueOptions): Promise<void>;
  /** Follows these URLs, which may be relative, as far as they are in scope. `null` is passed over. */
  enqueue(urls: string | URL | null | readonly (string | URL | null)[], options?: LinkOptions): Promise<void>;
  /** Makes a record. With a `key`, such as an item's id, it is stored once whichever pages emit it. */
  emit(data: unknown, options?: { schemaId?: string; key?: string }): void;
  /** Aborts when the page's time is up. */
  signal: AbortSignal;
  /** @internal */
  hooks?: HandlerHooks;
}

/** @internal What a handler of `createHandler` needs of its crawl, beyond what any handler gets. */
export interface HandlerHooks {
  /** The milliseconds that a page has. */
  timeout: number;
  /** Follows the links that these selectors stand for. */
  follow(selectors: readonly string[]): Promise<void>;
  /** Counts something as left out, if the page ends as done. */
  omit(omission: PageOmission): void;
  /** Keeps the doubts of a wait, whatever later waits find. */
  addWait(wait: Completeness): void;
  /** For a page with no record, which a doubt may be the reason for. It then fails, once its links are queued. */
  failIfIncomplete(load: Completeness): void;
}

/** Turns a page into records and links. It may run more than once for a page. */
export type Handler = (context: CrawlContext) => unknown;

/** A handler for the requests that have a label, or whose URL matches. */
export interface HandlerRule {
  /** The rule takes only requests with this label. */
  label?: string;
  /** The rule takes only pages whose URL, after redirects, matches this. */
  url?: UrlPattern;
  /** Runs for the pages that the rule takes. */
  handler: Handler;
}

/** Changes a record by returning another, drops it by returning `null`, or leaves it by returning nothing. */
export type Middleware = (record: CrawlRecord) => CrawlRecord | null | void | Promise<CrawlRecord | null | void>;

/** The options of a `Crawler`. */
export interface CrawlOptions {
  /** Runs for the pages that no rule of `handlers` takes. */
  handler?: Handler;
  /** The first rule that matches takes the page. */
  handlers?: readonly HandlerRule[];
  /** Steps that each record passes through, in order, on its way to the sink. */
  middleware?: readonly Middleware[];
  /** Where the records go. The crawler does not close it. Records also come as `record` events. */
  sink?: Sink;
  /**
   * Also archives the responses, in the WARC file of this path. The crawler does not close a `WarcFile` that is given in
   * its place.
   */
  warc?: string | ResponseArchive;
  /**
   * Where the crawl keeps its requests. The crawler does not close it. The default is a queue in memory, which cannot
   * be resumed.
   */
  queue?: CrawlQueue;
  /** A pool of your own, or the options of one. The default is one local browser whose pages share their cookies. */
  pool?: BrowserPool | PoolOptions;
  /** Headers for the origins of the start URLs. No other origin gets them, and they are not stored in the queue. */
  startOriginHeaders?: Record<string, string>;
  /** Answers the Basic or Digest authentication of those origins alone. They are not stored either. */
  startOriginCredentials?: { username: string; password: string };
  /** Scrolls to the end of each page before its handler runs, as `page.scrollToEnd()` does. */
  scroll?: boolean;
  /** How far links may lead from their start URL. The default is `host`: the same name and port, over http or https. */
  scope?: 'origin' | 'host' | 'domain' | 'any';
  /**
   * Only links that match one of these patterns are followed. Start URLs need not match. A link that signs out is
   * followed only if a pattern names it.
   */
  include?: UrlPattern | readonly UrlPattern[];
  /** Links that match one of these patterns are never followed. */
  exclude?: UrlPattern | readonly UrlPattern[];
  /** Parameters of a query or a path that do not tell pages apart, besides session ids and tracking parameters. */
  ignoreParams?: readonly string[];
  /** Parameters that tell pages apart although they look like session ids. */
  keepParams?: readonly string[];
  /**
   * Takes `/docs/` and `/docs/index.html` for one page if they give the same records, and skips the second as a
   * `duplicate`. By default this is done only for a `FolderSink`.
   */
  mergeIndexPages?: boolean;
  /** Leaves the links that `rel=nofollow`, a robots `<meta>` tag or an `X-Robots-Tag` header asks not to follow. */
  respectNofollow?: boolean;
  /** How many links the crawl may follow in a row from a start URL, 500 by default. */
  maxDepth?: number;
  /** The crawl ends after this many pages, counted over all runs and workers. Failures do not count. */
  maxPages?: number;
  /** How many pages this process has open at once: 4 by default, and at most 256. */
  concurrency?: number;
  /** How many requests a second may go to one host. The default is 2, and no limit on loopback. */
  rate?: number;
  /** How many pages of one host may be open at once. The default is 2, and no limit on loopback. */
  hostConcurrency?: number;
  /** Also starts from the sitemaps of each start URL's site, and reads a start URL that ends in `.xml` or `.gz` as one. */
  sitemaps?: boolean;
  /** Set it to `false` to ignore robots.txt. */
  robots?: boolean;
  /** The name that robots.txt knows this crawler by, `dragline` by default. */
  robotsAgent?: string;
  /** Lets a crawl that starts on a public host go on to loopback and private addresses. */
  allowPrivate?: boolean;
  /** Replaces the system's resolver, for telling public hosts from the others. */
  resolve?: Resolver;
  /** Replaces the client that fetches robots.txt and sitemaps. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** How many more times a failed page is tried before it becomes a dead letter, 2 by default. */
  retries?: number;
  /** The milliseconds before the first retry, 1,000 by default. The wait doubles each time, up to five minutes. */
  backoff?: number;
  /** Says when a failing host is left alone, and for how long. */
  breaker?: BreakerOptions;
  /** The milliseconds that a page has to load, 30,000 by default. */
  timeout?: number;
  /**
   * A selector to wait for on each page, for the rest of its `timeout`. A page on which nothing matches by then has
   * `settled: false`.
   */
  waitFor?: string;
  /**
   * Treats a page whose time ran out, or that has `doubts`, as a failure to be retried. By default such a page gives
   * records that are marked as possibly incomplete.
   */
  strict?: boolean;
  /** Pages with these statuses go to the handler. Any other status from 400 up is a failure. */
  acceptStatus?: readonly number[];
  /** Waits for more URLs when the queue is empty, until `stop()`. */
  keepAlive?: boolean;
  /**
   * Reads the crawl's pages again, and then brings the sink up to date in one step. Changed records are replaced, and
   * those of pages that answer 404 or 410 are removed. A page that fails keeps its records.
   */
  update?: boolean;
  /** A file that an update replaces with its changes, as JSON Lines. They also come as `change` events. */
  changes?: string;
}

const MAX_LINK_DATA_CHARS = 65_536;
export const MAX_CONCURRENCY = 256;
export const CONCURRENCY = z.int().min(1).max(MAX_CONCURRENCY);
const PATTERNS = z.union([shape.pattern, z.array(shape.pattern)]);
const PARAMETER_NAMES = z.array(z.string().refine(isParameterName, 'expected the name of one parameter, such as sort'));

const RULE = z.strictObject({ label: shape.text.optional(), url: shape.pattern.optional(), handler: shape.function });
const BREAKER = z.strictObject({ failures: shape.limit(1), cooldown: shape.duration, giveUpAfter: shape.limit(1) });

export const CRAWL_OPTIONS = z
  .strictObject({
    handler: shape.function,
    middleware: z.array(shape.function),
    resolve: shape.function,
    fetch: shape.function,
    handlers: z.array(RULE),
    sink: shape.withMembers('a sink', 'publish', 'validate', 'healthCheck'),
    queue: shape.withMembers('a SqliteQueue or a RedisQueue', 'claim', 'settle'),
    pool: z.object({}),
    startOriginHeaders: z.record(z.string(), z.string()),
    startOriginCredentials: z.strictObject({ username: z.string().regex(/^[^:]*$/), password: z.string() }),
    scroll: z.boolean(),
    warc: z.union(
      [shape.text, shape.withMembers('a path or a WarcFile', 'encode', 'append')],
      'expected a path or a WarcFile',
    ),
    scope: z.enum(['origin', 'host', 'domain', 'any']),
    include: PATTERNS,
    exclude: PATTERNS,
    ignoreParams: PARAMETER_NAMES,
    keepParams: PARAMETER_NAMES,
    mergeIndexPages: z.boolean(),
    respectNofollow: z.boolean(),
    maxDepth: shape.limit(0),
    maxPages: shape.limit(1),
    concurrency: CONCURRENCY,
    hostConcurrency: shape.limit(1),
    rate: z.custom((value) => typeof value === 'number' && value >= 0.001, 'expected 0.001 or more requests a second'),
    sitemaps: z.boolean(),
    robots: z.boolean(),
    allowPrivate: z.boolean(),
    keepAlive: z.boolean(),
    update: z.boolean(),
    changes: shape.text,
    waitFor: shape.text,
    strict: z.boolean(),
    robotsAgent: z.string().regex(/^[\w-][\x20-\x7e]*$/),
    retries: z.int().min(0),
    backoff: shape.duration,
    timeout: shape.duration.min(1),
    acceptStatus: z.array(z.int()),
    breaker: BREAKER.partial(),
  })
  .partial()
  .refine(({ handler, handlers }) => handler ?? handlers?.length, 'it needs a handler');

const fitsQueue = (data: unknown): boolean => {
  try {
    return JSON.stringify(data).length <= MAX_LINK_DATA_CHARS;
  } catch {
    return false;
  }
};

export const LINK_OPTIONS = z
  .strictObject({
    label: shape.text,
    data: z.custom(fitsQueue, 'expected at most 64 KiB that can be written as JSON'),
    priority: z.number(),
  })
  .partial();

/** Gives the addresses of a host name. */
export type Resolver = (hostname: string) => Promise<readonly string[]> | readonly string[];

/** When a failing host is left alone. */
export interface BreakerOptions {
  /** How many failures in a row make the crawl leave a host alone, 5 by default. */
  failures?: number;
  /** The milliseconds until one request tries the host again, 10,000 by default. */
  cooldown?: number;
  /**
   * After this many pauses in a row, 10 by default, the host's waiting pages fail at once as `host-down`. A robots.txt
   * that is unavailable gets as many pauses, which grow from `backoff` to `cooldown`.
   */
  giveUpAfter?: number;
}
