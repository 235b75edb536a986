/** Sets an entry, and forgets the oldest one if the map then has more than `maxSize`. */
export function setBounded<K, V>(map: Map<K, V>, key: K, value: V, maxSize: number): void {
  if (map.set(key, value).size > maxSize) map.delete(map.keys().next().value as K);
}
