import { CALL_RULES, type CallOptions, checkOptions, checkValue, Deadline, is } from '../base/index.ts';
import { WaitQueue } from './wait-queue.ts';

/** The options of a `TokenBucket`. */
export interface TokenBucketOptions {
  /** The most tokens that a key holds, and so its largest burst. Each key starts full. */
  capacity: number;
  /** How many tokens a key gains each second. */
  refillPerSecond: number;
  /** The milliseconds after which an unused key is forgotten, if it is full again. The default is 60,000. */
  idleTimeout?: number;
  /**
   * Checks only one call in this many for each key, and charges that call for them all. The default is 1, which is
   * exact.
   */
  sampleRate?: number;
}

interface Bucket {
  tokens: number;
  at: number;
  calls: number;
  /** What the last call that was checked was told. */
  wasAllowed: boolean;
  queue?: WaitQueue;
}

const RULES = {
  capacity: is.positive,
  refillPerSecond: is.positive,
  idleTimeout: is.duration,
  sampleRate: is.positiveCount,
};
const EVICTIONS_PER_CALL = 2;

/** A rate limit with bursts, for each of any number of keys. One key's wait never holds up another's. */
export class TokenBucket {
  readonly #options: Required<TokenBucketOptions>;
  /** The one that was used longest ago comes first. */
  readonly #buckets = new Map<string, Bucket>();

  /** Creates a rate limit in which every key starts with a full bucket. */
  constructor(options: TokenBucketOptions) {
    checkOptions('new TokenBucket', options ?? null, RULES);
    const { capacity, refillPerSecond, idleTimeout = 60_000, sampleRate = 1 } = options;
    checkValue('new TokenBucket: capacity', capacity, is.positive);
    checkValue('new TokenBucket: refillPerSecond', refillPerSecond, is.positive);
    this.#options = { capacity, refillPerSecond, idleTimeout, sampleRate };
  }

  /** How many keys are remembered. */
  get size(): number {
    this.#evict(Infinity);
    return this.#buckets.size;
  }

  /** Takes tokens if the key has them now, and says whether it did. */
  tryTake(key: string, cost = 1): boolean {
    const bucket = this.#use('tryTake', key, cost);
    if (bucket.calls++ % this.#options.sampleRate !== 0) return bucket.wasAllowed;
    bucket.wasAllowed = !bucket.queue?.length && this.#delayOf(bucket, cost) <= 0;
    if (bucket.wasAllowed) this.#charge(bucket, cost);
    return bucket.wasAllowed;
  }

  /** Waits until the key has the tokens, and takes them. Callers of one key go in order. There is no default time limit. */
  async take(key: string, options?: CallOptions & { cost?: number }): Promise<void> {
    checkOptions('take', options, { ...CALL_RULES, cost: is.positive });
    const { cost = 1 } = options ?? {};
    const deadline = Deadline.from('TokenBucket.take', options, Infinity);
    deadline.explain = () => 'The tokens had not come.';
    const bucket = this.#use('take', key, cost);
    const isChecked = bucket.calls++ % this.#options.sampleRate === 0;
    const delay = (): number => (isChecked ? this.#delayOf(bucket, cost) : 0);
    const admit = (): void => {
      if (isChecked) this.#charge(bucket, cost);
    };
    bucket.queue ??= new WaitQueue();
    await bucket.queue.wait({ delay, admit }, deadline);
  }

  /** Milliseconds until the key has this many tokens. */
  delay(key: string, cost = 1): number {
    const bucket = this.#buckets.get(key);
    return bucket ? Math.max(0, this.#delayOf(bucket, cost)) : 0;
  }

  #tokensOf({ tokens, at }: Bucket): number {
    const { capacity, refillPerSecond } = this.#options;
    return Math.min(capacity, tokens + ((performance.now() - at) * refillPerSecond) / 1000);
  }

  #delayOf(bucket: Bucket, cost: number): number {
    return ((cost - this.#tokensOf(bucket)) * 1000) / this.#options.refillPerSecond;
  }

  /** A sampled call may leave a debt, which keeps the rate right in the long run. */
  #charge(bucket: Bucket, cost: number): void {
    bucket.tokens = this.#tokensOf(bucket) - cost * this.#options.sampleRate;
    bucket.at = performance.now();
  }

  #use(label: string, key: string, cost: number): Bucket {
    const { capacity } = this.#options;
    checkValue(`${label}: the key`, key, is.string);
    checkValue(`${label}: the cost`, cost, is.between(0, capacity));
    this.#evict(EVICTIONS_PER_CALL);
    const bucket = this.#buckets.get(key) ?? { tokens: capacity, at: performance.now(), calls: 0, wasAllowed: true };
    this.#buckets.delete(key);
    this.#buckets.set(key, bucket);
    return bucket;
  }

  /** Only a full bucket is forgotten, since a new one starts full. */
  #evict(maxChecked: number): void {
    for (const [key, bucket] of this.#buckets) {
      const isIdle = performance.now() - bucket.at >= this.#options.idleTimeout && !bucket.queue?.length;
      if (isIdle && this.#tokensOf(bucket) >= this.#options.capacity) this.#buckets.delete(key);
      else if (maxChecked !== Infinity) return;
      if (--maxChecked <= 0) return;
    }
  }
}
