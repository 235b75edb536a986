import { createHash } from 'node:crypto';
import { type Dispatcher, fetch } from 'undici';
import {
  type Credentials,
  credentialsIn,
  headerRecord,
  headersByOrigin,
  ignore,
  isRedirect,
  messageOf,
  NavigationError,
  type NavigationFailure,
  originOf,
  type ProxySettings,
  SECRET_NAME,
  type SiteSecrets,
  TimeoutError,
} from '../../base/index.ts';
import { BrowserPool } from '../../index.ts';
import { Logins } from '../model/logins.ts';
import type { CrawlOptions } from '../model/options.ts';
import type { StartOrigins } from '../model/start-origins.ts';
import { crawlableUrl } from '../model/urls.ts';
import { authorizationFor } from './authorization.ts';
import { clientFor } from './connections.ts';
import { proxyFor } from './proxy-choice.ts';

export const MAX_REDIRECTS = 10;
const MAX_PROXIES_TRIED = 3;
const FINGERPRINT_CHARS = 8;

/**
 * Fetches robots.txt and sitemaps without a browser, so that their size can be limited as they arrive. They go the way
 * that the pool's pages go: through the same proxy, with the same trust in certificates and the same credentials.
 */
export class Downloader {
  readonly #pool: BrowserPool;
  readonly #clients = new Set<Dispatcher>();
  readonly #userAgent: string;
  readonly #headers: Record<string, string>;
  readonly #originHeaders: Map<string, Record<string, string>>;
  #cookieHeaders: Promise<(url: URL) => string> | undefined;
  /** Which of the pool's ways to the network is in use. It moves on when a proxy fails. */
  #pathIndex = 0;

  constructor(
    private readonly options: CrawlOptions,
    private readonly logins = new Logins(),
    /** By default, the pool decides. */
    private readonly acceptInsecureCerts?: boolean,
    private readonly startOrigins?: StartOrigins,
  ) {
    // A pool that is given no task starts nothing.
    this.#pool = options.pool instanceof BrowserPool ? options.pool : new BrowserPool(options.pool);
    const page = this.#pool.pageOptions;
    const { 'user-agent': userAgent, ...headers } = headerRecord(Object.entries(page?.headers ?? {}));
    this.#userAgent = userAgent ?? page?.userAgent ?? options.robotsAgent ?? 'dragline';
    this.#headers = headers;
    this.#originHeaders = headersByOrigin(page?.originHeaders);
  }

  /** Follows redirects, asking `admit` before each request. The user's `headers` go only to the host of `site`. */
  async get(
    first: URL,
    admit: (url: URL) => Promise<void>,
    signal: AbortSignal,
    site = first.origin,
  ): Promise<Response> {
    let url: URL | null = first;
    for (let hop = 0; url && hop <= MAX_REDIRECTS; hop++) {
      await admit(url);
      const response = await this.#requestAsUser(url, await this.#headersFor(url, site), signal);
      const location = response.headers.get('location');
      if (!isRedirect(response.status, location)) return response;
      await response.body?.cancel().catch(ignore);
      url = crawlableUrl(location as string, url.href);
    }
    throw redirectLoop(first.href);
  }

  /** Whether a page's request for this URL goes to a proxy that looks the name up itself. */
  isResolvedByProxy(url: URL): boolean {
    const proxy = this.#proxyFor(url);
    return proxy !== null && proxy.scheme !== 'socks4';
  }

  /** A short digest of the user's keys, cookies and credentials that a request would have. With none, it is empty. */
  async fingerprint(url: URL, site: string): Promise<string> {
    const headers = Object.entries(await this.#headersFor(url, site)).filter(([name]) => SECRET_NAME.test(name));
    const credentials = await this.#credentialsFor(url);
    if (!credentials && headers.length === 0) return '';
    const text = JSON.stringify([headers, credentials?.username, credentials?.password]);
    return createHash('sha256').update(text).digest('hex').slice(0, FINGERPRINT_CHARS);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#clients].map((client) => client.destroy()));
  }

  async #headersFor(url: URL, site: string): Promise<Record<string, string>> {
    // The site's own host may move from http to https, and not the other way.
    const isOwn = url.origin === site || url.origin === site.replace(/^http:/, 'https:');
    const cookie = (await (this.#cookieHeaders ??= this.#pool.loadCookieHeaders()))(url);
    const forStart = headerRecord(Object.entries((await this.#secretsFor(url)).headers ?? {}));
    return {
      ...(cookie && { cookie }),
      ...(isOwn && this.#headers),
      ...forStart,
      ...this.#originHeaders.get(url.origin),
    };
  }

  async #credentialsFor(url: URL): Promise<Credentials | null> {
    const given = this.#pool.pageOptions?.httpCredentials;
    const own = credentialsIn(this.logins.authorize(url)) ?? (await this.#secretsFor(url)).credentials;
    return own ?? (given && originOf(given.origin) === url.origin ? given : null);
  }

  async #secretsFor({ origin }: URL): Promise<SiteSecrets> {
    return (await this.startOrigins?.includes(origin)) ? (this.startOrigins?.secrets ?? {}) : {};
  }

  #proxyFor(url: URL): ProxySettings | null {
    const paths = this.#pool.networkPaths;
    const path = paths[this.#pathIndex % paths.length];
    return path ? proxyFor(url, path) : null;
  }

  /** Answers one challenge, if there are credentials for the URL's own origin. */
  async #requestAsUser(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<Response> {
    const response = await this.#requestByAnyProxy(url, headers, signal);
    if (response.status !== 401) return response;
    const credentials = await this.#credentialsFor(url);
    const challenges = response.headers.get('www-authenticate') ?? '';
    const authorization = credentials && authorizationFor(challenges, credentials, url.pathname + url.search);
    if (!authorization) return response;
    await response.body?.cancel().catch(ignore);
    return this.#requestByAnyProxy(url, { ...headers, authorization }, signal);
  }

  /** One dead proxy among several costs some pages a retry, and must not cost a whole site its robots.txt. */
  async #requestByAnyProxy(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<Response> {
    for (let tries = 1; ; tries++) {
      const index = this.#pathIndex;
      const proxy = this.#proxyFor(url);
      try {
        return await this.#request(url, proxy, headers, signal);
      } catch (cause) {
        const error = downloadError(url.origin + url.pathname + url.search, cause);
        const isProxyFailure = error instanceof NavigationError && error.reason.startsWith('proxy');
        if (index === this.#pathIndex && (isProxyFailure || error instanceof TimeoutError)) this.#pathIndex++;
        if (!isProxyFailure || tries >= Math.min(MAX_PROXIES_TRIED, this.#pool.networkPaths.length)) throw error;
      }
    }
  }

  async #request(
    target: URL,
    proxy: ProxySettings | null,
    added: Record<string, string>,
    signal: AbortSignal,
  ): Promise<Response> {
    const url = target.origin + target.pathname + target.search;
    const locale = this.#pool.pageOptions?.locale;
    const headers = { 'user-agent': this.#userAgent, ...(locale && { 'accept-language': locale }), ...added };
    const init = { redirect: 'manual', headers, signal } as const;
    if (this.options.fetch) return this.options.fetch(url, init);
    const acceptInsecureCerts = this.acceptInsecureCerts ?? this.#pool.acceptsInsecureCerts;
    const dispatcher = clientFor(target, { proxy, acceptInsecureCerts, signal });
    this.#clients.add(dispatcher);
    try {
      return (await fetch(url, { ...init, dispatcher })) as unknown as Response;
    } finally {
      // It closes once the body has been read or cancelled.
      dispatcher.close(() => this.#clients.delete(dispatcher));
    }
  }
}

export function redirectLoop(url: string): NavigationError {
  return new NavigationError(`${url} redirects without end, or off the web.`, { reason: 'redirect-loop' });
}

/** The typed error for a request that failed, or whose body broke off. */
export function downloadError(url: string, cause: unknown): Error {
  const inner = ((cause as Error).cause ?? cause) as NodeJS.ErrnoException;
  if ((cause as Error).name === 'TimeoutError' || /^ETIMEDOUT$|^UND_ERR_\w+_TIMEOUT$/.test(String(inner.code)))
    return new TimeoutError(`${url} did not arrive in time.`, { cause });
  const message = `Cannot fetch ${url}: ${messageOf(inner) || inner.code}`;
  return new NavigationError(message, { reason: reasonOf(inner), cause });
}

/** Whether an error of `downloadError` says that a server is there, and gave no whole answer. */
export function isUnanswered(error: unknown): boolean {
  if (!(error instanceof NavigationError)) return error instanceof TimeoutError;
  const { code } = ((error.cause as Error | undefined)?.cause ?? error.cause ?? {}) as NodeJS.ErrnoException;
  return ['ECONNRESET', 'EPIPE', 'UND_ERR_SOCKET', 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH'].includes(code ?? '');
}

function reasonOf(error: NodeJS.ErrnoException): NavigationFailure {
  if (error instanceof NavigationError) return error.reason;
  if (error.code === 'ENOTFOUND') return 'dns';
  return /CERT|SSL|TLS|SIGNATURE/.test(String(error.code)) ? 'tls' : 'connection';
}
