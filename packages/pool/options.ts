import {
  checkOptions,
  checkValue,
  InvalidArgumentError,
  is,
  isRecord,
  parseProxy,
  PROXY_RULES,
  type ProxyOption,
} from '../base/index.ts';
import {
  checkEndpoint,
  checkLaunchOptions,
  checkOpenOptions,
  type ConnectOptions,
  type LaunchOptions,
  type OpenOptions,
} from '../browser/index.ts';
import { SharedCookies, sharingMemory, SiteMemory } from '../page/index.ts';
import type { HeartbeatOptions } from '../protocol/index.ts';
import type { Pacing } from './host-limiter.ts';
import { RequestPacer } from './request-pacer.ts';
import type { RetryPolicy } from './retry-policy.ts';
import { TokenBucket } from './token-bucket.ts';

/** Where a pool gets a browser: by launching one, or at an endpoint. */
export interface SourceOptions extends Pick<
  ConnectOptions,
  'protocol' | 'headers' | 'capabilities' | 'acceptInsecureCerts'
> {
  /** How to launch the browser. A source has this or `endpoint`; with neither, it launches the default browser. */
  launch?: LaunchOptions;
  /** The address of a running browser or of a WebDriver server, as `connect` takes it. */
  endpoint?: string | URL;
  /**
   * The milliseconds that connecting to `endpoint` may take. By default a WebDriver server has 330,000 to start a session,
   * which outlasts the queue of a Selenium Grid, and every other step has 15,000.
   */
  connectTimeout?: number;
  /**
   * For how many milliseconds callers wait while `endpoint` says that it is busy, with the status 429 or 503. The default
   * is 300,000.
   */
  busyTimeout?: number;
  /** The most pages that it may have open. The default is 4. */
  maxPages?: number;
  /** Its name in events, in `stats()` and for `removeSource`. The default is `source-1`, `source-2` and so on. */
  id?: string;
  /** The proxy of its pages, in place of the pool's `proxies`. */
  proxy?: ProxyOption;
}

/** When a browser is drained and replaced. `Infinity` turns a limit off. */
export interface RetireOptions {
  /** Replaces a browser once it has lent this many pages. The default is 1,000. */
  afterPages?: number;
  /** Replaces a browser after this many milliseconds. The default is an hour. */
  afterTime?: number;
  /** Replaces a launched browser whose processes together use more than this many bytes. The default is 4 GiB. */
  aboveMemory?: number;
}

/** The options of a `BrowserPool`. */
export interface PoolOptions {
  /** Where the pool gets its browsers. By default it launches one on this machine. */
  sources?: readonly SourceOptions[];
  /**
   * With `task`, the default, each task gets a clean cookie jar. With `shared`, each browser keeps one jar and reuses
   * its tabs, which is faster. With `shared-cookies`, each task takes the next of the `proxies`, and starts with the
   * cookies that the tasks before it have left. With `browser-session`, pages open in the browser's default context,
   * and so use the logins of a browser that you connect to.
   */
  isolation?: 'task' | 'shared' | 'shared-cookies' | 'browser-session';
  /** The options of every page. */
  page?: Omit<OpenOptions, 'signal'>;
  /** Proxies that new contexts take in turn. */
  proxies?: readonly ProxyOption[];
  /** How many pages each browser keeps ready, within its source's limit. The default is 1. */
  warmPages?: number;
  /** The most callers that may wait for a page. One more gets a `LimitError`. The default is 10,000. */
  maxQueue?: number;
  /** The milliseconds that one attempt at a task may take. The default is 120,000. */
  taskTimeout?: number;
  /** Decides which failed tasks are run again, in place of `defaultRetryPolicy`. With `false`, none is. */
  retry?: RetryPolicy | false;
  /** Spaces out the navigations to each host. By default they are not paced. */
  pacing?: Pacing;
  /**
   * The most tasks that may run at once for one host. Only tasks whose `url` is known count. There is no limit by
   * default.
   */
  maxPagesPerHost?: number;
  /** When a browser is replaced by a new one. */
  retire?: RetireOptions;
  /**
   * The milliseconds after which a browser with no task is closed. The next task starts another. The default is
   * 300,000.
   */
  idleTimeout?: number;
  /**
   * How a frozen browser is noticed. One that has been silent for `interval` milliseconds (1,500 by default) is probed,
   * and after `timeout` milliseconds (6,000 by default) it is taken for frozen.
   */
  health?: HeartbeatOptions;
  /** The milliseconds that a tab may take to close, after which its browser is replaced. The default is 5,000. */
  closeTimeout?: number;
}

/** The options of a pool with their defaults. */
export type Settings = Required<Omit<PoolOptions, 'sources' | 'pacing' | 'retry' | 'retire'>> & {
  retire: Required<RetireOptions>;
  /** Only with the isolation `shared-cookies`. */
  sharedCookies: SharedCookies | undefined;
};

const above0 = is.rule('a number above 0', (value) => typeof value === 'number' && value > 0);
const PACING = is.rule(
  'a RequestPacer, a TokenBucket, { rate } or a function of the host',
  (value) =>
    value instanceof RequestPacer ||
    value instanceof TokenBucket ||
    typeof value === 'function' ||
    (isRecord(value) && is.positive.accepts(value.rate)),
);
export const RETRY_RULE = is.either(is.function, is.oneOf(false));
const RULES = {
  sources: is.arrayOf(is.object),
  isolation: is.oneOf('task', 'shared', 'shared-cookies', 'browser-session'),
  page: is.object,
  proxies: is.arrayOf(PROXY_RULES.proxy),
  warmPages: is.count,
  maxQueue: is.count,
  taskTimeout: above0,
  retry: RETRY_RULE,
  pacing: PACING,
  maxPagesPerHost: is.positiveCount,
  retire: is.object,
  idleTimeout: above0,
  health: is.object,
  closeTimeout: above0,
};

export function settingsOf(options: PoolOptions): Settings {
  const label = 'new BrowserPool';
  checkOptions(label, options, RULES);
  checkOptions(`${label}: retire`, options.retire, {
    afterPages: is.positiveCount,
    afterTime: above0,
    aboveMemory: above0,
  });
  checkOptions(`${label}: health`, options.health, { interval: above0, timeout: above0 });
  const { page = {}, proxies = [] } = options;
  const { afterPages = 1000, afterTime = 3_600_000, aboveMemory = 4 * 2 ** 30 } = options.retire ?? {};
  const { interval = 1500, timeout = 6000 } = options.health ?? {};
  checkOpenOptions(`${label}: page`, page);
  for (const proxy of proxies) parseProxy(label, proxy);
  const needsContext = [page.proxy, page.state, ...proxies].some((option) => option !== undefined);
  if (options.isolation === 'browser-session' && needsContext)
    throw new InvalidArgumentError(
      `${label}: a proxy or a state needs a context, so isolation cannot be "browser-session".`,
    );
  return {
    isolation: options.isolation ?? 'task',
    sharedCookies: options.isolation === 'shared-cookies' ? new SharedCookies() : undefined,
    proxies,
    warmPages: options.warmPages ?? 1,
    maxQueue: options.maxQueue ?? 10_000,
    taskTimeout: options.taskTimeout ?? 120_000,
    maxPagesPerHost: options.maxPagesPerHost ?? Infinity,
    idleTimeout: options.idleTimeout ?? 300_000,
    closeTimeout: options.closeTimeout ?? 5000,
    page: sharingMemory(page, new SiteMemory()),
    retire: { afterPages, afterTime, aboveMemory },
    health: { interval, timeout },
  };
}

export function checkSource(source: SourceOptions): void {
  const label = 'A source';
  checkValue(label, source, is.object);
  checkOptions(label, source, {
    launch: is.object,
    endpoint: is.anything,
    maxPages: is.between(1, 10_000),
    id: is.text,
    ...PROXY_RULES,
    protocol: is.oneOf('cdp', 'bidi'),
    headers: is.recordOf(is.string),
    capabilities: is.object,
    acceptInsecureCerts: is.boolean,
    connectTimeout: above0,
    busyTimeout: is.duration,
  });
  if (source.maxPages !== undefined) checkValue(`${label}: maxPages`, source.maxPages, is.positiveCount);
  if (source.launch && source.endpoint !== undefined)
    throw new InvalidArgumentError(`${label} has launch or endpoint, not both.`);
  if (source.endpoint !== undefined) checkEndpoint(source.endpoint);
  else if (source.connectTimeout !== undefined)
    throw new InvalidArgumentError(`${label}: connectTimeout needs an endpoint. For a launch, set launch.timeout.`);
  else if (source.busyTimeout !== undefined) throw new InvalidArgumentError(`${label}: busyTimeout needs an endpoint.`);
  if (source.launch) checkLaunchOptions(`${label}: launch`, source.launch);
  if (source.proxy !== undefined) parseProxy(label, source.proxy);
}
