import { type CallOptions, checkValue, is } from '../../base/index.ts';
import type { CallRunner } from '../call/call-runner.ts';
import { acrossNavigations } from '../call/in-page.ts';
import type { StorageItem } from '../options/saved-state.ts';
import { type Area, inStorage, itemsOf } from '../storage/web-storage.ts';

/** The local or session storage of the origin that a page is on. */
export class WebStorage {
  readonly #runner: CallRunner;
  readonly #area: Area;

  /** @internal */
  constructor(runner: CallRunner, area: Area) {
    this.#runner = runner;
    this.#area = area;
  }

  /** Returns every item, by name. */
  async items(options?: CallOptions): Promise<Record<string, string>> {
    const items = await this.#runner.run({ method: `${this.#area}.items`, kind: 'tabRead', options }, (call) =>
      acrossNavigations(call, () => inStorage<StorageItem[]>(call, itemsOf(this.#area))),
    );
    return Object.fromEntries(items.map(({ name, value }) => [name, value]));
  }

  /** Returns an item's value, or `null`. */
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
    const isRead = method === 'getItem';
    return this.#runner.run({ method: label, kind: isRead ? 'tabRead' : 'action', options }, (call) => {
      for (const [name, value] of Object.entries(args)) checkValue(`${label}: the ${name}`, value, is.string);
      const send = (): Promise<string | null> => inStorage(call, `${label}(...${JSON.stringify(Object.values(args))})`);
      return isRead ? acrossNavigations(call, send) : send();
    });
  }
}
