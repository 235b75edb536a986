import type { BreakerOptions } from '../model/options.ts';

/** The longest `Crawl-delay` or `Retry-After` that is waited out. */
export const MAX_PAUSE_MS = 3_600_000;

/** The `breaker` options with their defaults. */
export function breakerSettings(options: BreakerOptions = {}): Required<BreakerOptions> {
  const { failures = 5, cooldown = 10_000, giveUpAfter = 10 } = options;
  return { failures, cooldown, giveUpAfter };
}
