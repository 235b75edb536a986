// The hook runs in the page's own world, where any built-in may be replaced later. So it keeps its own references, and
// uses no method of a string, an array or a map once the page has started.

export const { apply, construct } = Reflect;
export const { assign, getPrototypeOf, setPrototypeOf } = Object;
export const { parse, stringify } = JSON;
export const { isArray } = Array;
export const { then } = Promise.prototype;
export const realNow = performance.now.bind(performance);
export const inMicrotask = queueMicrotask.bind(window);

const { create } = Object;
const NativeError = Error;
const { slice } = String.prototype;
const { exec } = RegExp.prototype;
const { toString } = Function.prototype;
const { get: lookUp, set: remember } = WeakMap.prototype;
const { addEventListener } = EventTarget.prototype;
const STACK_URL = /[( @](https?:\/\/[^\s()]+?):\d+:\d+\)?$/gm;

export const sliceText = (text: string, start: number, end?: number): string => apply(slice, text, [start, end]);
export const match = (pattern: RegExp, text: string): RegExpExecArray | null => apply(exec, pattern, [text]);
export const sourceOf = (code: unknown): string => (typeof code === 'function' ? apply(toString, code, []) : '');
export const listen = (target: unknown, type: string, listener: (event: Event) => void, capture = false): unknown =>
  apply(addEventListener, target, [type, listener, capture]);

/** An object with no prototype, which nothing that the page defines can reach into. */
export function dictionary<T>(): Record<string, T> {
  return create(null) as Record<string, T>;
}

/** A `WeakMap` that keeps working when the page replaces the methods of `WeakMap`. */
export class SafeWeakMap<T> {
  readonly #map = new WeakMap<object, T>();

  get(target: unknown): T | undefined {
    return apply(lookUp, this.#map, [target]) as T | undefined;
  }

  set(target: unknown, value: T): void {
    apply(remember, this.#map, [target, value]);
  }
}

/** The URL of the one script that is on the stack, or `''` if there are several: one may only have wrapped another's call. */
export function callingScript(): string {
  let script = '';
  try {
    const stack = `${new NativeError().stack}`;
    STACK_URL.lastIndex = 0;
    for (let found = match(STACK_URL, stack); found; found = match(STACK_URL, stack)) {
      if (script && found[1] !== script) return '';
      script = found[1] ?? '';
    }
  } catch {
    // The page has its own way of formatting a stack.
  }
  return script;
}
