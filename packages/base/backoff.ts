/** The wait after a number of failures in a row: `firstMs` after the first, then twice as long each time, up to `maxMs`. */
export function backoffMs(failures: number, firstMs: number, maxMs = Infinity): number {
  // Doubling for ever would reach Infinity, and zero times that is not a number.
  return Math.min(maxMs, firstMs * 2 ** Math.min(30, failures - 1));
}
