/** A map that forgets its oldest entry when it would grow past `maxSize`. */
export class BoundedMap<K, V> extends Map<K, V> {
  constructor(
    private readonly maxSize: number,
    private readonly onEvict?: (value: V) => void,
  ) {
    super();
  }

  /** A key that is there already keeps its age. */
  override set(key: K, value: V): this {
    super.set(key, value);
    if (this.size <= this.maxSize) return this;
    const [oldestKey, oldest] = this.entries().next().value as [K, V];
    this.delete(oldestKey);
    this.onEvict?.(oldest);
    return this;
  }

  /** Sets an entry and makes it the last to be forgotten. */
  setAsNewest(key: K, value: V): void {
    this.delete(key);
    this.set(key, value);
  }
}
