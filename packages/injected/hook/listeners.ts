import { apply, callingScript, dictionary, SafeWeakMap } from './natives.ts';
import { type Trap, wrap } from './wrap.ts';

const dataTargets = new SafeWeakMap<true>();
/** For each script, how many of its listeners wait for the load event. */
const loadListeners = dictionary<number>();
let hearsMessages = false;
const scriptsOfListeners = new SafeWeakMap<string>();

/** Whether the page has added a listener to a request, a channel or a port for anything that could bring data. */
export function hasDataListener(target: unknown): boolean {
  return dataTargets.get(target) === true;
}

/** Calls `visit` with each script that has code waiting for the load event, and with `''` for one that is not known. */
export function eachAwaitingLoad(visit: (script: string) => void): void {
  for (const script in loadListeners) if ((loadListeners[script] as number) > 0) visit(script);
  if (window.onload || document.onreadystatechange) visit('');
}

/** Whether the page listens for messages from other windows. */
export function awaitsMessages(): boolean {
  return hearsMessages || !!window.onmessage;
}

export function watchListeners(): void {
  const count =
    (step: 1 | -1): Trap =>
    (native, self, args) => {
      const result = apply(native, self, args);
      const type = args[0];
      const listener = args[1];
      const onWindow = (type === 'load' || type === 'pageshow') && (self ?? window) === window;
      if (!listener) return result;
      hearsMessages ||= type === 'message' && (self ?? window) === window;
      if (onWindow || (type === 'readystatechange' && self === document)) {
        if (step > 0) scriptsOfListeners.set(listener, callingScript());
        const script = scriptsOfListeners.get(listener);
        if (script !== undefined) loadListeners[script] = (loadListeners[script] ?? 0) + step;
      } else if (step > 0 && self && type !== 'open' && type !== 'close' && type !== 'error')
        dataTargets.set(self, true);
      return result;
    };
  wrap(EventTarget.prototype, 'addEventListener', count(1));
  wrap(EventTarget.prototype, 'removeEventListener', count(-1));
}
