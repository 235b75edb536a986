// The hook runs in the page's own world, where any built-in may be replaced later. So it keeps its own references, and
// uses no method of a string, an array or a map once the page has started.

export type Native = (...args: unknown[]) => unknown;
export type Trap = (native: Native, self: unknown, args: unknown[]) => unknown;
type Constructor = new (...args: unknown[]) => object;

export const { apply, construct } = Reflect;
export const { assign, getPrototypeOf, setPrototypeOf } = Object;
export const { parse, stringify } = JSON;
export const { isArray } = Array;
export const { ceil } = Math;
export const { then } = Promise.prototype;
export const realNow = performance.now.bind(performance);
export const startTimer = setTimeout.bind(window) as Window['setTimeout'];
export const startInterval = setInterval.bind(window) as Window['setInterval'];
export const stopTimer = clearTimeout.bind(window);
export const inMicrotask = queueMicrotask.bind(window);

const { create } = Object;
const NativeError = Error;
const NativeProxy = Proxy;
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

/** What the hook knows of some of the page's objects. */
export class SafeWeakMap<T> {
  readonly #map = new WeakMap<object, T>();

  get(target: unknown): T | undefined {
    return apply(lookUp, this.#map, [target]) as T | undefined;
  }

  set(target: unknown, value: T): void {
    apply(remember, this.#map, [target, value]);
  }
}

/** A proxy keeps the native's name, length and `[native code]`. */
export function wrap(owner: object | undefined, name: string, trap: Trap): void {
  const members = owner as Record<string, Native | undefined> | undefined;
  const native = members?.[name];
  if (native) members[name] = new NativeProxy(native, { __proto__: null, apply: trap } as ProxyHandler<Native>);
}

export function wrapAccessor(owner: object | undefined, name: string, half: 'get' | 'set', trap: Trap): void {
  const descriptor = owner && Object.getOwnPropertyDescriptor(owner, name);
  wrap(descriptor, half, trap);
  if (descriptor?.configurable) Object.defineProperty(owner, name, descriptor);
}

/** Replaces a global class with a proxy, which its instances then name as their constructor. */
export function replaceClass(name: string, handler: ProxyHandler<Constructor>): void {
  const globals = window as unknown as Record<string, Constructor | undefined>;
  const native = globals[name];
  if (!native) return;
  const proxy = new NativeProxy(native, setPrototypeOf(handler, null) as typeof handler);
  globals[name] = (native.prototype as object).constructor = proxy;
}

/** Sees each new instance of a global class before the page does. */
export function watchInstances<T>(name: string, onCreated: (instance: T, args: unknown[]) => void): void {
  replaceClass(name, {
    construct(native, args, target) {
      const instance = construct(native, args, target) as object;
      onCreated(instance as T, args);
      return instance;
    },
  });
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
