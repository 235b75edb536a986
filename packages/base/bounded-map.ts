const MOST_REMEMBERED = 5000;

/** A map that forgets its oldest entries, for facts about requests whose end may never be reported. */
export class BoundedMap<K, V> extends Map<K, V> {
  override set(key: K, value: V): this {
    super.set(key, value);
    if (this.size > MOST_REMEMBERED) this.delete(this.keys().next().value as K);
    return this;
  }
}
