import { isPlainObject } from '../../base/index.ts';

const MAX_FIELDS = 1000;
const MAX_DEPTH = 3;

/** Finds the fields that no record has had a value for, as a mistyped selector leaves them. */
export class EmptyFields {
  readonly #hasValue = new Map<string, boolean>();

  /** A field inside another is named after it, as in `lamps.price`. */
  get names(): string[] {
    return [...this.#hasValue].flatMap(([name, hasValue]) => (hasValue ? [] : [name]));
  }

  add(data: unknown, prefix = '', depth = 0): void {
    if (depth >= MAX_DEPTH || !isPlainObject(data)) return;
    for (const [key, value] of Object.entries(data)) {
      const name = prefix + key;
      if (!this.#hasValue.has(name) && this.#hasValue.size >= MAX_FIELDS) continue;
      const items: unknown[] = Array.isArray(value) ? value : [value];
      this.#hasValue.set(name, this.#hasValue.get(name) || items.some((item) => item != null && item !== ''));
      for (const item of items) this.add(item, `${name}.`, depth + 1);
    }
  }
}
