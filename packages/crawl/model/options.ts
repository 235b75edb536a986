import { z } from 'zod';
import type { UrlPattern } from '../../base/index.ts';
import type { BrowserPool, Navigation, PoolOptions, SpiderPage } from '../../index.ts';
import { shape } from './check.ts';
import type { CrawlQueue } from './queue.ts';
import type { CrawlRecord, Sink } from './sink.ts';

/** What travels with a URL. */
export interface LinkOptions {
  /** Chooses its handler. */
  label?: string;
  /** Anything that survives JSON, up to 64 KiB. */
  data?: unknown;
}

/** Where a crawl starts. */
export type StartUrl = string | URL | ({ url: string | URL } & LinkOptions);

/** The options of `enqueue`. */
export interface EnqueueOptions extends LinkOptions {
  /** The elements whose `href` is followed. Default: every link that does not name an image, an archive or the like. */
  selector?: string;
}

/** What a handler gets. What it enqueues and emits takes effect only if it returns. */
export interface CrawlContext {
  /** It has loaded the URL, and is no interstitial. */
  page: SpiderPage;
  navigation: Navigation;
  request: { url: string; label: string | undefined; data: unknown; depth: number; attempt: number };
  /** Follows links of the page, as far as they are in scope. */
  enqueue(options?: EnqueueOptions): Promise<void>;
  /** Follows these URLs, which may be relative, as far as they are in scope. `null` is passed over. */
  enqueue(urls: string | URL | null | readonly (string | URL | null)[], options?: LinkOptions): Promise<void>;
  /** Makes a record. With a `key`, such as an item's id, it is stored once whichever pages emit it. */
  emit(data: unknown, options?: { schemaId?: string; key?: string }): void;
  /** Aborts when the page's time is up. */
  signal: AbortSignal;
}

/** Turns a page into records and links. It may run more than once for a page. */
export type Handler = (context: CrawlContext) => unknown;

/** A handler for the requests that have a label, or whose URL matches. */
export interface HandlerRule {
  label?: string;
  url?: UrlPattern;
  handler: Handler;
}

/** Changes a record by returning another, drops it by returning `null`, or leaves it by returning nothing. */
export type Middleware = (record: CrawlRecord) => CrawlRecord | null | void | Promise<CrawlRecord | null | void>;

/** The options of a `Crawler`. */
export interface CrawlOptions {
  /** For the pages that no rule of `handlers` takes. */
  handler?: Handler;
  /** The first rule that matches takes the page. */
  handlers?: readonly HandlerRule[];
  middleware?: readonly Middleware[];
  /** Yours to close. Records also come as `record` events. */
  sink?: Sink;
  /** Yours to close. Default: one in memory, which cannot be resumed. */
  queue?: CrawlQueue;
  /** A pool of yours, or the options of one. Default: one local browser whose pages share their cookies. */
  pool?: BrowserPool | PoolOptions;
  /** How far links may lead from their start URL. Default `host`: the same name and port, over http or https. */
  scope?: 'origin' | 'host' | 'domain' | 'any';
  /** Links must match one of these, and none of `exclude`. Start URLs need not. */
  include?: UrlPattern | readonly UrlPattern[];
  exclude?: UrlPattern | readonly UrlPattern[];
  /** Links from a start URL. Default 500. */
  maxDepth?: number;
  /** Pages handled, over all runs and workers. Failures do not count. */
  maxPages?: number;
  /** Pages at once in this process. Default 4, at most 256. */
  concurrency?: number;
  /** Requests a second to one host. Default 2, and no limit on loopback. */
  rate?: number;
  /** Pages at once from one host. Default 2, and no limit on loopback. */
  hostConcurrency?: number;
  /** Also starts from the sitemaps of each start URL's site, and reads a start URL that ends in `.xml` or `.gz` as one. */
  sitemaps?: boolean;
  /** `false` ignores robots.txt. */
  robots?: boolean;
  /** The name that robots.txt knows this crawler by. Default `dragline`. */
  robotsAgent?: string;
  /** Lets a crawl that starts on a public host go on to loopback and private addresses. */
  allowPrivate?: boolean;
  /** Replaces the system's resolver, for telling public hosts from the others. */
  resolve?: Resolver;
  /** Replaces the client that fetches robots.txt and sitemaps. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Further tries at a page before it is a dead letter. Default 2. */
  retries?: number;
  /** Milliseconds before the first of them, doubling up to five minutes. Default 1,000. */
  backoff?: number;
  breaker?: BreakerOptions;
  /** Milliseconds for a page to load. Default 30,000. */
  timeout?: number;
  /** A selector that each page is given the rest of its `timeout` to match. A page that does not is unsettled. */
  waitFor?: string;
  /** Makes a page that is unsettled or in doubt a failure, which is retried, in place of a record with `doubts`. */
  strict?: boolean;
  /** Statuses from 400 up that go to the handler, and are no failure. */
  acceptStatus?: readonly number[];
  /** Waits for more URLs when the queue is empty, until `stop()`. */
  keepAlive?: boolean;
}

const MAX_LINK_DATA_CHARS = 65_536;
export const MAX_CONCURRENCY = 256;
export const CONCURRENCY = z.int().min(1).max(MAX_CONCURRENCY);
const PATTERNS = z.union([shape.pattern, z.array(shape.pattern)]);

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
    scope: z.enum(['origin', 'host', 'domain', 'any']),
    include: PATTERNS,
    exclude: PATTERNS,
    maxDepth: shape.limit(0),
    maxPages: shape.limit(1),
    concurrency: CONCURRENCY,
    hostConcurrency: shape.limit(1),
    rate: z.custom((value) => typeof value === 'number' && value >= 0.001, 'expected 0.001 or more requests a second'),
    sitemaps: z.boolean(),
    robots: z.boolean(),
    allowPrivate: z.boolean(),
    keepAlive: z.boolean(),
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
  .strictObject({ label: shape.text, data: z.custom(fitsQueue, 'expected at most 64 KiB that can be written as JSON') })
  .partial();

/** Gives the addresses of a host name. */
export type Resolver = (hostname: string) => Promise<readonly string[]> | readonly string[];

/** When a failing host is left alone. */
export interface BreakerOptions {
  /** Failures in a row that open the circuit. Default 5. */
  failures?: number;
  /** Milliseconds until one request tries the host again. Default 10,000. */
  cooldown?: number;
  /** After this many openings in a row, the host's waiting pages fail at once as `host-down`. Default 10. */
  giveUpAfter?: number;
}
