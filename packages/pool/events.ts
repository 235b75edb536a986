import type { Engine, ProtocolName } from '../protocol/index.ts';

/** Why a pool starts a browser. */
export type LaunchReason = 'demand' | 'replacement' | 'recovery';

/** Why a pool gives a browser up. `lost` is a death, a freeze or a cut connection, and `error` says which. */
export type RetireReason =
  'pages' | 'age' | 'memory' | 'idle' | 'lost' | 'stuck-tab' | 'cannot-open' | 'removed' | 'closed';

/** The events of a pool, and what their listeners receive. */
export interface PoolEvents {
  launch: [{ source: string; pid: number | undefined; reason: LaunchReason }];
  /** A source gave no browser. It is not tried again for `retryIn` milliseconds. */
  launchfailed: [{ source: string; error: unknown; retryIn: number }];
  retire: [{ source: string; pid: number | undefined; reason: RetireReason; error?: unknown }];
  /** A task or a leased page went to another context. `from` and `to` are sources. */
  rotate: [{ from: string; to: string; reason: string }];
  retry: [{ error: unknown; attempt: number; delay: number; reason: string }];
}

/** One browser of a pool. */
export interface BrowserStats {
  source: string;
  pid: number | undefined;
  /** Pages that are lent, or are opening or closing for a caller. */
  pages: number;
  state: 'ready' | 'draining' | 'closing';
  warmPages: number;
  /** Pages lent so far. */
  served: number;
  engine: Engine;
  protocol: ProtocolName;
}

/** A pool at one moment. */
export interface PoolStats {
  browsers: BrowserStats[];
  sources: { id: string; maxPages: number; state: 'idle' | 'starting' | 'ready' | 'down'; failures: number }[];
  /** Callers that wait for a page. */
  queued: number;
  /** Pages that are lent. */
  active: number;
  /** Tasks that have ended each way, and events of each kind, so far. */
  totals: Record<'completed' | 'failed' | keyof PoolEvents, number>;
}

/** How the parts of a pool report to it. */
export interface PoolCallbacks {
  emit<Name extends keyof PoolEvents>(name: Name, ...args: PoolEvents[Name]): void;
  /** Something has changed that may let a caller through. */
  wake(): void;
}
