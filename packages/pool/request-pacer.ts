import {
  type BoundedNormal,
  CALL_RULES,
  type CallOptions,
  checkOptions,
  checkValue,
  createRandom,
  Deadline,
  drawGaussian,
  is,
  type Random,
} from '../base/index.ts';
import { WaitQueue } from './wait-queue.ts';

/** The gaps of a `RequestPacer`, in milliseconds. */
export interface PacerOptions {
  /** The average gap. The default is 1,200. */
  mean?: number;
  /** The standard deviation of the gaps. The default is 400. */
  deviation?: number;
  /** The shortest gap. The default is 400, or the mean if that is less. */
  min?: number;
  /** The longest gap. The default is 4,000, or the mean if that is more. */
  max?: number;
  /** Makes the gaps repeatable: the same seed gives the same gaps. */
  seed?: number;
}

const MIN_CALLS_PER_SECOND = 0.01;
const time = is.between(0, 2 ** 40);

/** Spaces calls out: the first is immediate, and each later one follows a Gaussian gap. */
export class RequestPacer {
  /** The distribution that the gaps are drawn from, in milliseconds. */
  readonly timing: Readonly<BoundedNormal>;
  readonly #random: Random;
  readonly #queue = new WaitQueue();
  #nextAt = 0;

  /** Creates a pacer. With no options, its gaps are about 1.2 seconds. */
  constructor(options: PacerOptions = {}) {
    checkOptions('new RequestPacer', options, { mean: time, deviation: time, min: time, max: time, seed: is.number });
    const { mean = 1200, deviation = 400, min = Math.min(400, mean), max = Math.max(4000, mean) } = options;
    this.timing = Object.freeze({ mean, deviation, min: Math.min(min, max), max: Math.max(min, max) });
    this.#random = createRandom(options.seed);
  }

  /** Creates a pacer with these gaps, in milliseconds. Bounds that are the wrong way round are put in order. */
  static withTiming(mean: number, deviation: number, min: number, max: number): RequestPacer;
  /** Creates a pacer with these gaps, as the constructor does. */
  static withTiming(options: PacerOptions): RequestPacer;
  static withTiming(mean: number | PacerOptions, deviation?: number, min?: number, max?: number): RequestPacer {
    return new RequestPacer(typeof mean === 'object' ? mean : { mean, deviation, min, max });
  }

  /**
   * Creates a pacer for this many calls a second, 0.01 at the least. Its gaps deviate by a quarter of their mean, and by
   * half at the most.
   */
  static withRate(perSecond: number): RequestPacer {
    checkValue('RequestPacer.withRate: the rate', perSecond, is.number);
    const mean = 1000 / Math.max(MIN_CALLS_PER_SECOND, perSecond);
    return new RequestPacer({ mean, deviation: mean / 4, min: mean / 2, max: mean * 1.5 });
  }

  /** Milliseconds until the next caller's turn. */
  get delay(): number {
    return Math.max(0, this.#nextAt - performance.now());
  }

  /** Resolves at this caller's turn. Concurrent callers go in order, a gap apart. There is no default time limit. */
  async wait(options?: CallOptions): Promise<void> {
    checkOptions('wait', options, CALL_RULES);
    const deadline = Deadline.from('RequestPacer.wait', options, Infinity);
    deadline.explain = () => 'Its turn had not come.';
    const admit = (): void => {
      this.#nextAt = performance.now() + drawGaussian(this.#random, this.timing);
    };
    await this.#queue.wait({ delay: () => this.delay, admit }, deadline);
  }
}
