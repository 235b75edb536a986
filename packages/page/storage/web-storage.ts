import { EvaluationError, LimitError, UnsupportedError } from '../../base/index.ts';
import type { Call } from '../call/call.ts';
import type { StorageItem } from '../options/saved-state.ts';
import { evaluate } from '../read/evaluate.ts';

export type Area = 'localStorage' | 'sessionStorage';

/** An expression for an area's items. `key` is used because an item may be named like a method. */
export const itemsOf = (area: Area): string =>
  `Array.from({ length: ${area}.length }, (_, index) => ${area}.key(index)).sort().map((name) => ({ name, value: ${area}.getItem(name) }))`;

/** An expression that adds items to an area. */
export const writing = (area: Area, items: StorageItem[]): string =>
  `${JSON.stringify(items)}.forEach(({ name, value }) => ${area}.setItem(name, value))`;

/** Gives the failure of a storage script its type. */
export function storageFailure(label: string, error: unknown): unknown {
  if (!(error instanceof EvaluationError)) return error;
  return /quota/i.test(error.message)
    ? new LimitError(`${label}: the origin's storage is full. Browsers allow about 5 MB.`)
    : new UnsupportedError(`${label}: this document has no storage. Go to an http or https page first.`, {
        cause: error,
      });
}

/** Evaluates an expression in the isolated world. The result travels as JSON, which keeps any string whole. */
export async function inStorage<T>(call: Call, expression: string): Promise<T> {
  try {
    const text = await evaluate(call, `JSON.stringify((${expression}) ?? null)`, undefined, { world: 'isolated' });
    return JSON.parse(text as string) as T;
  } catch (error) {
    throw storageFailure(call.deadline.label, error);
  }
}
