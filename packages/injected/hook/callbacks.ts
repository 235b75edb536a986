import { apply, getPrototypeOf, inMicrotask, listen, then } from './natives.ts';
import { beginTask, follow, untilSettled } from './pending-tasks.ts';
import { markAwaited } from './requests.ts';
import { type Native, type Trap, wrap, wrapAccessor } from './wrap.ts';

/** Methods that answer by a promise without a person's help. Libraries await many of them before they send a request. */
const ASYNC_METHODS: [global: string, key: string, methods: string][] = [
  ['IDBFactory', 'a database', 'databases'],
  ['WebAssembly', 'WebAssembly', 'instantiate instantiateStreaming compile compileStreaming'],
  ['Scheduler', 'a scheduled task', 'postTask yield'],
  [
    'SubtleCrypto',
    'cryptography',
    'digest encrypt decrypt sign verify generateKey importKey exportKey deriveKey deriveBits',
  ],
  ['CacheStorage', 'a cache', 'open match has keys delete'],
  ['Cache', 'a cache', 'match matchAll keys put delete'],
  ['Blob', 'a file', 'text arrayBuffer bytes'],
  ['CookieStore', 'the cookies', 'get getAll set delete'],
  ['Permissions', 'a permission', 'query'],
  ['StorageManager', 'the storage', 'estimate persisted getDirectory'],
  ['ServiceWorkerContainer', 'a service worker', 'getRegistration getRegistrations'],
  ['NavigatorUAData', 'facts about the browser', 'getHighEntropyValues'],
  ['MediaDevices', 'facts about the browser', 'enumerateDevices'],
  ['MediaCapabilities', 'facts about the browser', 'decodingInfo'],
  ['Navigator', 'facts about the browser', 'getBattery'],
  ['Document', 'a permission', 'hasStorageAccess'],
];

const untilEvents =
  (key: string, success: string, failure: string, isOnSelf = false): Trap =>
  (native, self, args) => {
    const result = apply(native, self, args);
    const end = beginTask('callback', key);
    listen(isOnSelf ? self : result, success, end);
    listen(isOnSelf ? self : result, failure, end);
    return result;
  };

const untilCalledBack =
  (key: string): Trap =>
  (native, self, args) => {
    for (let index = 0; index < args.length; index++) {
      const callback = args[index];
      if (typeof callback !== 'function') continue;
      args[index] = (...values: unknown[]): unknown => {
        end();
        const result = apply(callback as Native, undefined, values);
        // The browser awaits this in a way that cannot be seen.
        markAwaited(result);
        return result;
      };
    }
    const result = apply(native, self, args);
    const end = beginTask('callback', key);
    return result ? follow(result, end, end) : result;
  };

/** Watches the browser's other ways of calling a page back later. */
export function watchCallbacks(): void {
  wrap(window.IDBFactory?.prototype, 'open', untilEvents('a database', 'success', 'error'));
  wrap(window.IDBDatabase?.prototype, 'transaction', untilEvents('a database', 'complete', 'abort'));
  for (const name of ['readAsText', 'readAsArrayBuffer', 'readAsDataURL'])
    wrap(FileReader.prototype, name, untilEvents('a file', 'loadend', 'abort', true));
  for (const [name, key, methods] of ASYNC_METHODS) {
    const global = (window as unknown as Record<string, { prototype?: object } | undefined>)[name];
    for (const method of methods.split(' ')) wrap(global?.prototype ?? global, method, untilSettled(key));
  }
  wrap(window, 'createImageBitmap', untilSettled('an image'));
  wrap(HTMLImageElement.prototype, 'decode', untilSettled('an image', 'optional'));
  wrap(getPrototypeOf(document.fonts) as object, 'load', untilSettled('a font', 'optional'));
  // The promise of a lock lasts while the lock is held, which may be for ever, and a position has none.
  wrap(window.LockManager?.prototype, 'request', untilCalledBack('a lock'));
  wrap(window.Geolocation?.prototype, 'getCurrentPosition', untilCalledBack('a position'));
  wrapAccessor(getPrototypeOf(document.fonts) as object, 'ready', 'get', (native, self, args) => {
    const ready = apply(native, self, args);
    const end = beginTask('optional', 'the fonts');
    void apply(then, ready, [end, end]);
    return ready;
  });
  // A view transition changes the DOM in a later frame.
  wrap(Document.prototype, 'startViewTransition', (native, self, args) => {
    const transition = apply(native, self, args) as ViewTransition;
    const end = beginTask('callback', 'a view transition');
    void apply(then, transition.updateCallbackDone, [end, end]);
    return transition;
  });
  watchObservers();
}

/** Observers report after the next frame. Only an observer of our own, made after the page's, is called later than they are. */
function watchObservers(): void {
  const Observer = IntersectionObserver;
  const { observe, disconnect } = Observer.prototype;
  const rootOf = Object.getOwnPropertyDescriptor(Document.prototype, 'documentElement')?.get as () => Element;
  let isWatching = false;
  const untilReported: Trap = (native, self, args) => {
    const result = apply(native, self, args);
    if (isWatching) return result;
    isWatching = true;
    const end = beginTask('callback', 'an observer');
    inMicrotask(() => {
      isWatching = false;
      const observer = new Observer(() => {
        apply(disconnect, observer, []);
        end();
      });
      apply(observe, observer, [apply(rootOf, document, [])]);
    });
    return result;
  };
  wrap(Observer.prototype, 'observe', untilReported);
  wrap(ResizeObserver.prototype, 'observe', untilReported);
}
