import type { ProxyOption } from '../base/index.ts';
import type { Engine, ProtocolName } from '../protocol/index.ts';

/** Why a pool starts a browser. */
export type LaunchReason = 'demand' | 'replacement' | 'recovery';

/**
 * Why a pool stops using a browser. `lost` means that it died, froze or was disconnected, and the event's `error` says
 * which.
 */
export type RetireReason =
  'pages' | 'age' | 'memory' | 'idle' | 'lost' | 'stuck-tab' | 'cannot-open' | 'removed' | 'closed';

/** The events of a pool, and what their listeners receive. */
export interface PoolEvents {
  /** A browser was launched or connected to. */
  launch: [{ source: string; pid: number | undefined; reason: LaunchReason }];
  /**
   * A source gave no browser. It is not tried again for `retryIn` milliseconds. `isBusy` says that its endpoint has no
   * room for now, and that callers go on waiting for it.
   */
  launchfailed: [{ source: string; error: unknown; retryIn: number; isBusy?: boolean }];
  /** A browser takes no more tasks, and closes when those that it has are done. */
  retire: [{ source: string; pid: number | undefined; reason: RetireReason; error?: unknown }];
  /** A task or a borrowed page went to another context. `from` and `to` are the ids of sources. */
  rotate: [{ from: string; to: string; reason: string }];
  /** An attempt at a task failed, and another follows after `delay` milliseconds. */
  retry: [{ error: unknown; attempt: number; delay: number; reason: string }];
}

/** One browser of a pool. */
export interface BrowserStats {
  /** The id of the source that it came from. */
  source: string;
  /** The id of its main process, or `undefined` if it was not launched here. */
  pid: number | undefined;
  /** How many of its pages are lent, or are opening or closing for a caller. */
  pages: number;
  /**
   * A `ready` browser takes tasks, a `draining` one finishes those that it has, and a `closing` one is on its way out.
   */
  state: 'ready' | 'draining' | 'closing';
  /** How many pages are kept open for the next tasks. */
  warmPages: number;
  /** How many pages it has lent so far. */
  served: number;
  /** The browser's engine. */
  engine: Engine;
  /** The protocol that it is driven over. */
  protocol: ProtocolName;
}

/** A pool at one moment. */
export interface PoolStats {
  /** Every browser that the pool has, those that are draining included. */
  browsers: BrowserStats[];
  /** Every source. `failures` counts its failed starts in a row. */
  sources: { id: string; maxPages: number; state: 'idle' | 'starting' | 'ready' | 'down'; failures: number }[];
  /** How many callers are waiting for a page. */
  queued: number;
  /** How many pages are lent. */
  active: number;
  /** How many tasks have completed and failed, and how often each event has been emitted. */
  totals: Record<'completed' | 'failed' | keyof PoolEvents, number>;
}

/** How the parts of a pool call back into it. */
export interface PoolCallbacks {
  emit<Name extends keyof PoolEvents>(name: Name, ...args: PoolEvents[Name]): void;
  /** Something has changed that may let a caller through. */
  wake(): void;
  /** The proxy whose turn it is, other than `avoid` if there is a choice. */
  nextProxy(avoid: ProxyOption | undefined): ProxyOption | undefined;
}
