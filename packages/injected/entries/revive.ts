/** One value of a flat table. Containers name their members by position, so a cycle needs nothing special. */
export type EncodedValue =
  | [kind: 'plain', value: string | number | boolean | null]
  | [kind: 'undefined']
  | [kind: 'number' | 'bigint' | 'date', text: string]
  | [kind: 'regexp', source: string, flags: string]
  | [kind: 'array' | 'set' | 'map' | 'object', members: number[]];

/** Rebuilds an argument that JSON cannot hold. The first value of the table is the argument. */
export default function revive(table: EncodedValue[]): unknown {
  const values = table.map((entry): unknown => {
    switch (entry[0]) {
      case 'plain':
        return entry[1];
      case 'undefined':
        return undefined;
      case 'number':
        return +entry[1];
      case 'bigint':
        return BigInt(entry[1]);
      case 'date':
        return new Date(+entry[1]);
      case 'regexp':
        return new RegExp(entry[1], entry[2]);
      case 'array':
        return [];
      case 'set':
        return new Set();
      case 'map':
        return new Map();
      case 'object':
        return {};
    }
  });
  table.forEach(([kind, members], position) => {
    if (typeof members !== 'object' || !members) return;
    const container = values[position];
    const step = kind === 'map' || kind === 'object' ? 2 : 1;
    for (let at = 0; at < members.length; at += step) {
      const first = values[members[at] as number];
      const value = values[members[at + 1] as number];
      if (kind === 'array') (container as unknown[])[at] = first;
      else if (kind === 'set') (container as Set<unknown>).add(first);
      else if (kind === 'map') (container as Map<unknown, unknown>).set(first, value);
      else
        Object.defineProperty(container, first as string, {
          value,
          enumerable: true,
          writable: true,
          configurable: true,
        });
    }
  });
  return values[0];
}
