import { LRUCache } from 'lru-cache';

/** Values whose names start with this say that a host is in trouble. `requeue()` forgets them, so that it gets a new chance. */
export const TROUBLE_PREFIX = 'trouble ';

/** Values that expire, which all workers of a crawl see. */
export interface SharedValues {
  get(name: string): Promise<string | null>;
  /**
   * Stores a value for `ttlMs`, or removes it, if the one that is there is `expected`. It gives `false` if another worker
   * was first. A queue for one process keeps a value after it is closed only if `ttlMs` is `Infinity`.
   */
  swap(name: string, expected: string | null, value: string | null, ttlMs: number): Promise<boolean>;
}

const MAX_LOCAL_CHARS = 32_000_000;

/** For a queue of the user's own, which has no place for shared values. */
export class LocalValues implements SharedValues {
  readonly #values = new LRUCache<string, string>({
    maxSize: MAX_LOCAL_CHARS,
    sizeCalculation: (value, name) => value.length + name.length,
    ttlResolution: 0,
  });

  async get(name: string): Promise<string | null> {
    return this.#values.get(name) ?? null;
  }

  async swap(name: string, expected: string | null, value: string | null, ttlMs: number): Promise<boolean> {
    if ((this.#values.get(name) ?? null) !== expected) return false;
    if (value === null) this.#values.delete(name);
    else this.#values.set(name, value, { ttl: ttlMs === Infinity ? 0 : Math.max(1, Math.ceil(ttlMs)) });
    return true;
  }
}
