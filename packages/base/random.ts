/** Numbers in [0, 1). */
export type Random = () => number;

/** The same numbers for the same seed; with none, `Math.random`. */
export function createRandom(seed?: number): Random {
  if (seed === undefined) return Math.random;
  // A Weyl sequence through an integer hash.
  let state = Math.trunc(seed);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** A normal distribution whose values are kept between two bounds. */
export interface BoundedNormal {
  /** The centre of the distribution. */
  mean: number;
  /** Its standard deviation. */
  deviation: number;
  /** The smallest value that can be drawn. */
  min: number;
  /** The largest value that can be drawn. */
  max: number;
}

/** Draws from a bell curve, by the Box-Muller transform. */
export function drawGaussian(random: Random, { mean, deviation, min, max }: BoundedNormal): number {
  const normal = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return Math.min(max, Math.max(min, mean + deviation * normal));
}
