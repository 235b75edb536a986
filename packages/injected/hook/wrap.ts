// Puts the hook between the page and a built-in, in a way that the page cannot tell from the original.
import { construct, setPrototypeOf } from './natives.ts';

export type Native = (...args: unknown[]) => unknown;

export type Trap = (native: Native, self: unknown, args: unknown[]) => unknown;

type Constructor = new (...args: unknown[]) => object;

const NativeProxy = Proxy;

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
