import {
  checkOptions,
  checkValue,
  InvalidArgumentError,
  is,
  isRecord,
  parseProxy,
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
import { sharingMemory, SiteMemory } from '../page/index.ts';
import type { HeartbeatOptions } from '../protocol/index.ts';
import type { Pacing } from './host-limiter.ts';
import { RequestPacer } from './request-pacer.ts';
import type { RetryPolicy } from './retry-policy.ts';
import { TokenBucket } from './token-bucket.ts';

/** Where a pool gets a browser: by launching one, or at an endpoint. */
export interface SourceOptions extends Pick<ConnectOptions, 'protocol' | 'headers' | 'capabilities'> {
  launch?: LaunchOptions;
  endpoint?: string | URL;
  /** The most pages that it has open. Default 4. */
  maxPages?: number;
  /** Its name in events, in `stats()` and for `removeSource`. Default `source-1`, `source-2`, … */
  id?: string;
  /** The proxy of its pages. */
  proxy?: ProxyOption;
}

/** When a browser is drained and replaced. `Infinity` turns a limit off. */
export interface RetireOptions {
  /** Default 1,000. */
  afterPages?: number;
  /** Milliseconds. Default an hour. */
  afterTime?: number;
  /** Bytes, of a launched browser's processes together. Default 4 GiB. */
  aboveMemory?: number;
}

/** The options of a `BrowserPool`. */
export interface PoolOptions {
  /** Default: one local browser. */
  sources?: readonly SourceOptions[];
  /** `task` (default) gives each task a clean cookie jar. `shared` keeps one for each browser and reuses tabs, which is faster. */
  isolation?: 'task' | 'shared';
  /** The options of every page. */
  page?: Omit<OpenOptions, 'signal'>;
  /** Proxies that contexts take in turn. */
  proxies?: readonly ProxyOption[];
  /** Pages that each browser keeps ready, within its source's limit. Default 1. */
  warmPages?: number;
  /** The most callers that may wait for a page; one more gets `LimitError`. Default 10,000. */
  maxQueue?: number;
  /** Milliseconds for one attempt at a task. Default 120,000. */
  taskTimeout?: number;
  /** Replaces `defaultRetryPolicy`; `false` never retries. */
  retry?: RetryPolicy | false;
  pacing?: Pacing;
  /** The most tasks at once for one host, of those whose `url` is known. */
  maxPagesPerHost?: number;
  retire?: RetireOptions;
  /** Milliseconds after which a browser with no task is closed, until the next. Default 300,000. */
  idleTimeout?: number;
  /** A browser that is silent for `interval` [1,500] is probed, and after `timeout` [6,000] is taken for frozen. */
  health?: HeartbeatOptions;
  /** Milliseconds for a tab to close, after which its browser is drained. Default 5,000. */
  closeTimeout?: number;
}

/** The options of a pool with their defaults. */
export type Settings = Required<Omit<PoolOptions, 'sources' | 'pacing' | 'retry' | 'retire'>> & {
  retire: Required<RetireOptions>;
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
const PROXY = is.either(is.text, is.object);
const RULES = {
  sources: is.arrayOf(is.object),
  isolation: is.oneOf('task', 'shared'),
  page: is.object,
  proxies: is.arrayOf(PROXY),
  warmPages: is.count,
  maxQueue: is.count,
  taskTimeout: above0,
  retry: is.either(is.function, is.oneOf(false)),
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
  const {
    isolation = 'task',
    page = {},
    proxies = [],
    warmPages = 1,
    maxQueue = 10_000,
    taskTimeout = 120_000,
  } = options;
  const { maxPagesPerHost = Infinity, idleTimeout = 300_000, closeTimeout = 5000 } = options;
  const { afterPages = 1000, afterTime = 3_600_000, aboveMemory = 4 * 2 ** 30 } = options.retire ?? {};
  const { interval = 1500, timeout = 6000 } = options.health ?? {};
  checkOpenOptions(`${label}: page`, page);
  for (const proxy of proxies) parseProxy(label, proxy);
  return {
    ...{ isolation, proxies, warmPages, maxQueue, taskTimeout, maxPagesPerHost, idleTimeout, closeTimeout },
    page: sharingMemory(page, new SiteMemory()),
    retire: { afterPages, afterTime, aboveMemory },
    health: { interval, timeout },
  };
}

export function checkSource(source: SourceOptions): void {
  const label = 'A source';
  checkValue(label, source, is.object);
  checkOptions(label, source, {
    ...{ launch: is.object, endpoint: is.anything, maxPages: is.between(1, 10_000), id: is.text, proxy: PROXY },
    ...{ protocol: is.oneOf('cdp', 'bidi'), headers: is.recordOf(is.string), capabilities: is.object },
  });
  if (source.maxPages !== undefined) checkValue(`${label}: maxPages`, source.maxPages, is.positiveCount);
  if (source.launch && source.endpoint !== undefined)
    throw new InvalidArgumentError(`${label} has launch or endpoint, not both.`);
  if (source.endpoint !== undefined) checkEndpoint(source.endpoint);
  if (source.launch) checkLaunchOptions(`${label}: launch`, source.launch);
  if (source.proxy !== undefined) parseProxy(label, source.proxy);
}
