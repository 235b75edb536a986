import { setOwn } from '../../base/index.ts';

/** A value as BiDi, and CDP's deep serialisation, describe it. */
export interface RemoteValue {
  type: string;
  value?: unknown;
  internalId?: string;
  weakLocalObjectReference?: number;
}

type Entry = [string | RemoteValue, RemoteValue];

/** Rebuilds a value from the page. What has no copy outside it (a node, a function, a symbol) becomes `undefined`. */
export function decodeRemoteValue(root: RemoteValue): unknown {
  const containers = new Map<unknown, object>();

  // An object that appears twice has its content at only one of the places, and not always at the first.
  function container<T extends object>(remote: RemoteValue, fresh: T): T {
    const id = remote.internalId ?? remote.weakLocalObjectReference;
    if (id === undefined) return fresh;
    if (!containers.has(id)) containers.set(id, fresh);
    return containers.get(id) as T;
  }

  const decodeKey = (key: Entry[0]): unknown => (typeof key === 'string' ? key : decode(key));

  function decode(remote: RemoteValue): unknown {
    const { type, value } = remote;
    switch (type) {
      case 'null':
        return null;
      case 'string':
        return (value as string).toWellFormed();
      case 'boolean':
        return value;
      case 'number':
        return Number(value);
      case 'bigint':
        return BigInt(value as string);
      case 'date':
        return container(remote, new Date(value as string));
      case 'regexp': {
        const { pattern = '', flags } = (value ?? {}) as { pattern?: string; flags?: string };
        return container(remote, new RegExp(pattern, flags));
      }
      case 'array':
      case 'nodelist':
      case 'htmlcollection': {
        const array = container<unknown[]>(remote, []);
        if (array.length === 0) for (const item of (value ?? []) as RemoteValue[]) array.push(decode(item));
        return array;
      }
      case 'set': {
        const set = container(remote, new Set());
        for (const item of (value ?? []) as RemoteValue[]) set.add(decode(item));
        return set;
      }
      case 'map': {
        const map = container(remote, new Map());
        for (const [key, item] of (value ?? []) as Entry[]) map.set(decodeKey(key), decode(item));
        return map;
      }
      case 'object': {
        const object = container<Record<string, unknown>>(remote, {});
        for (const [key, item] of (value ?? []) as Entry[]) {
          if (typeof key === 'string') setOwn(object, key, decode(item));
        }
        return object;
      }
      default:
        return undefined;
    }
  }

  return decode(root);
}
