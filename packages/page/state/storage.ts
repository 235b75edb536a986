import {
  type CallOptions,
  checkValue,
  EvaluationError,
  is,
  LimitError,
  UnsupportedError,
} from '../../protocol/index.ts';
import { acrossNavigations } from '../in-page.ts';
import { evaluate } from '../read/evaluate.ts';
import type { Call, Scope } from '../scope.ts';
import type { StorageItem } from './state-file.ts';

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

/** The local or session storage of the origin that a page is on. */
export class WebStorage {
  readonly #scope: Scope;
  readonly #area: Area;

  /** @internal */
  constructor(scope: Scope, area: Area) {
    this.#scope = scope;
    this.#area = area;
  }

  /** Every item, by name. */
  async items(options?: CallOptions): Promise<Record<string, string>> {
    const items = await this.#scope.run({ label: `${this.#area}.items`, options }, (call) =>
      acrossNavigations(call, () => inStorage<StorageItem[]>(call, itemsOf(this.#area))),
    );
    return Object.fromEntries(items.map(({ name, value }) => [name, value]));
  }

  /** An item's value, or `null`. */
  getItem(name: string, options?: CallOptions): Promise<string | null> {
    return this.#call('getItem', { name }, options);
  }

  /** Sets an item. Throws `LimitError` if the storage is full. */
  async setItem(name: string, value: string, options?: CallOptions): Promise<void> {
    await this.#call('setItem', { name, value }, options);
  }

  /** Removes an item, if it is there. */
  async removeItem(name: string, options?: CallOptions): Promise<void> {
    await this.#call('removeItem', { name }, options);
  }

  /** Removes every item. */
  async clear(options?: CallOptions): Promise<void> {
    await this.#call('clear', {}, options);
  }

  #call(method: string, args: Record<string, string>, options: CallOptions | undefined): Promise<string | null> {
    const label = `${this.#area}.${method}`;
    return this.#scope.run({ label, options }, (call) => {
      for (const [name, value] of Object.entries(args)) checkValue(`${label}: the ${name}`, value, is.string);
      const send = (): Promise<string | null> => inStorage(call, `${label}(...${JSON.stringify(Object.values(args))})`);
      return method === 'getItem' ? acrossNavigations(call, send) : send();
    });
  }
}
