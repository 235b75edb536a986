import { InvalidArgumentError, isPlainObject, show } from '../../base/index.ts';
import type { EncodedValue } from '../../injected/index.ts';
import type { Json } from '../../protocol/index.ts';

const MAX_JSON_DEPTH = 50;

/** As much of a `NodeHandle` as is needed here, below it. */
interface Handle {
  evaluate(script: unknown, arg: undefined, options: unknown): Promise<unknown>;
}

export function isHandle(value: unknown): value is Handle {
  return (value as Record<symbol, unknown> | undefined)?.[Symbol.toStringTag] === 'NodeHandle';
}

/** Whether a value survives JSON unchanged, and so can be passed as it is. */
export function isJson(value: unknown, seen = new Set<object>(), depth = 0): value is Json {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || value === null)
    return value === null || typeof value === 'string' || typeof value === 'boolean';
  if (depth > MAX_JSON_DEPTH || seen.has(value)) return false;
  seen.add(value);
  if (Array.isArray(value)) return Array.from(value).every((item) => isJson(item, seen, depth + 1));
  return (
    isPlainObject(value) &&
    !Object.hasOwn(value, '__proto__') &&
    Object.values(value).every((item) => isJson(item, seen, depth + 1))
  );
}

/** Flattens any value that can be copied into a table that the page rebuilds. */
export function encodeArgument(label: string, root: unknown): EncodedValue[] {
  const queue: unknown[] = [root];
  const positions = new Map<unknown, number>([[root, 0]]);
  const positionOf = (value: unknown): number => {
    if (typeof value !== 'object') return queue.push(value) - 1;
    if (!positions.has(value)) positions.set(value, queue.push(value) - 1);
    return positions.get(value) ?? 0;
  };
  const encode = (value: unknown): EncodedValue => {
    if (value === undefined) return ['undefined'];
    if (typeof value === 'bigint') return ['bigint', String(value)];
    if (typeof value === 'number') return ['number', Object.is(value, -0) ? '-0' : String(value)];
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return ['plain', value];
    if (typeof value !== 'object') {
      throw new InvalidArgumentError(
        `${label}: the argument holds ${show(value)}, which cannot be copied into the page.`,
      );
    }
    if (isHandle(value))
      throw new InvalidArgumentError(`${label}: a NodeHandle can be the whole argument, but not a part of it.`);
    if (value instanceof Date) return ['date', String(value.getTime())];
    if (value instanceof RegExp) return ['regexp', value.source, value.flags];
    if (value instanceof URL) return ['plain', value.href];
    if (value instanceof Map) return ['map', [...value].flat().map(positionOf)];
    if (value instanceof Set) return ['set', [...value].map(positionOf)];
    if (Array.isArray(value) || ArrayBuffer.isView(value)) return ['array', Array.from(value as unknown[], positionOf)];
    return ['object', Object.entries(value).flat().map(positionOf)];
  };
  const table: EncodedValue[] = [];
  // The queue grows as it is read, so depth costs no stack.
  for (const value of queue) table.push(encode(value));
  return table;
}
