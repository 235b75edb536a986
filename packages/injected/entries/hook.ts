import { answerQuestions, apply, begin, construct, countRun, finish, newId } from '../readiness/ledger.ts';
import type { TaskKind } from '../readiness/tasks.ts';

type Native = (...args: unknown[]) => unknown;
type Trap = (native: Native, self: unknown, args: unknown[]) => unknown;

const { toString: sourceOf } = Function.prototype;
const { slice } = String.prototype;
const { then } = Promise.prototype;
const { get: lookUp, set: remember } = WeakMap.prototype;
const { addEventListener: addListener } = EventTarget.prototype;
const startTimer = setTimeout.bind(window);
const REMEMBERED_RESPONSES = 64;

const listen = (target: unknown, type: string, listener: (event: Event) => void): unknown =>
  apply(addListener, target, [type, listener]);

/** A proxy keeps the native's name, length and `[native code]`. */
function wrap(owner: object | undefined, name: string, trap: Trap): void {
  const members = owner as Record<string, Native | undefined> | undefined;
  const native = members?.[name];
  if (native) members[name] = new Proxy(native, { __proto__: null, apply: trap } as ProxyHandler<Native>);
}

function wrapAccessor(owner: object, name: string, half: 'get' | 'set', trap: Trap): void {
  const descriptor = Object.getOwnPropertyDescriptor(owner, name);
  wrap(descriptor, half, trap);
  if (descriptor?.configurable) Object.defineProperty(owner, name, descriptor);
}

/** The promise that the page gets is a derived one, so that its unhandled rejection is still reported. */
function follow(promise: unknown, id: string, onValue?: (value: unknown) => void): unknown {
  const fulfil = (value: unknown): unknown => (finish(id), onValue?.(value), value);
  const reject = (error: unknown): never => {
    finish(id);
    throw error;
  };
  return apply(then, promise, [fulfil, reject]);
}

function watchScheduler(start: string, cancel: string, kind: TaskKind, series: string): void {
  wrap(window, start, (native, self, args) => {
    const callback = args[0];
    const isFunction = typeof callback === 'function';
    const given = series === 't' ? args[1] : 0;
    const delay = (typeof given === 'number' || typeof given === 'string') && +given > 0 ? +given : 0;
    const source = isFunction ? apply(sourceOf, callback, []) : '';
    let id = '';
    const run = (): void => {
      countRun(id);
      if (kind !== 'interval') finish(id);
    };
    if (isFunction) {
      args[0] = function (this: unknown, ...values: unknown[]): unknown {
        run();
        return apply(callback as Native, this, values);
      };
    }
    const handle = apply(native, self, args) as number;
    id = begin(series + handle, kind, `${delay} ${source.length} ${apply(slice, source, [0, 60])}`, delay);
    // Code given as text cannot be wrapped, so a timer of ours runs beside it.
    if (!isFunction) startTimer(run, delay);
    return handle;
  });
  wrap(window, cancel, (native, self, args) => {
    if (typeof args[0] === 'number') finish(series + args[0]);
    return apply(native, self, args);
  });
}

function watchFetch(): void {
  const unreadIds = new WeakMap<object, { id: string; url: string }>();
  const unreadOf = (response: unknown): { id: string; url: string } | undefined =>
    apply(lookUp, unreadIds, [response]) as { id: string; url: string } | undefined;
  let responses = 0;
  wrap(window, 'fetch', (native, self, args) => {
    const promise = apply(native, self, args);
    const input = args[0] as string | { url?: string; href?: string } | undefined;
    const init = args[1] as RequestInit | undefined;
    const url = typeof input === 'string' ? input : (input?.url ?? input?.href ?? '');
    const isBeacon = init?.keepalive === true || init?.mode === 'no-cors';
    return follow(promise, begin(newId(), isBeacon ? 'unread' : 'request', url), (response) => {
      const id = begin(`u${responses++ % REMEMBERED_RESPONSES}`, 'unread', url);
      apply(remember, unreadIds, [response, { id, url }]);
    });
  });
  for (const reader of ['json', 'text', 'arrayBuffer', 'blob', 'formData', 'bytes']) {
    wrap(Response.prototype, reader, (native, self, args) => {
      const promise = apply(native, self, args);
      const unread = unreadOf(self);
      if (unread) finish(unread.id);
      return follow(promise, begin(newId(), unread ? 'request' : 'callback', unread?.url ?? 'a response body'));
    });
  }
  wrapAccessor(Response.prototype, 'body', 'get', (native, self, args) => {
    const unread = unreadOf(self);
    if (unread) begin(unread.id, 'stream', unread.url);
    return apply(native, self, args);
  });
  wrap(Response.prototype, 'clone', (native, self, args) => {
    const copy = apply(native, self, args);
    apply(remember, unreadIds, [copy, unreadOf(self)]);
    return copy;
  });
}

function watchXhr(): void {
  const opened = new WeakMap<object, { id: string; url: string }>();
  const stateOf = (request: unknown): { id: string; url: string } | undefined =>
    apply(lookUp, opened, [request]) as { id: string; url: string } | undefined;
  wrap(XMLHttpRequest.prototype, 'open', (native, self, args) => {
    const result = apply(native, self, args);
    const earlier = stateOf(self);
    const id = earlier?.id ?? newId();
    // Opening again cancels a request with no event, and a handler may have sent the next one already.
    if (earlier) finish(id);
    else listen(self, 'loadend', () => (self as XMLHttpRequest).readyState % 4 === 0 && finish(id));
    apply(remember, opened, [self, { id, url: `${args[1] as string}` }]);
    return result;
  });
  wrap(XMLHttpRequest.prototype, 'send', (native, self, args) => {
    const result = apply(native, self, args);
    const state = stateOf(self);
    if (state && (self as XMLHttpRequest).readyState === 1) begin(state.id, 'request', state.url);
    return result;
  });
}

function watchChannel(name: 'WebSocket' | 'EventSource' | 'Worker', closeMethod: string): void {
  const Native = window[name] as unknown as (new (...args: unknown[]) => object) | undefined;
  if (!Native) return;
  const ids = new WeakMap<object, string>();
  const open = (native: typeof Native, args: unknown[], target: typeof Native): object => {
    const channel = construct(native, args, target);
    const id = begin(newId(), 'channel', `${name} ${args[0] as string}`);
    apply(remember, ids, [channel, id]);
    listen(channel, 'message', () => countRun(id));
    listen(channel, name === 'WebSocket' ? 'close' : 'error', () => finish(id));
    return channel;
  };
  const Wrapped = new Proxy(Native, { __proto__: null, construct: open } as ProxyHandler<typeof Native>);
  Object.assign(window, { [name]: Wrapped });
  (Native.prototype as object).constructor = Wrapped;
  wrap(Native.prototype as object, closeMethod, (native, self, args) => {
    finish(apply(lookUp, ids, [self]) as string);
    return apply(native, self, args);
  });
}

function watchCallbacks(): void {
  const nextFrame = requestAnimationFrame.bind(window);
  const untilEvents =
    (key: string, success: string, failure: string): Trap =>
    (native, self, args) => {
      const target = apply(native, self, args);
      const id = begin(newId(), 'callback', key);
      listen(target, success, () => finish(id));
      listen(target, failure, () => finish(id));
      return target;
    };
  wrap(window.IDBFactory?.prototype, 'open', untilEvents('a database', 'success', 'error'));
  wrap(window.IDBDatabase?.prototype, 'transaction', untilEvents('a database', 'complete', 'abort'));
  const untilSettled =
    (key: string): Trap =>
    (native, self, args) =>
      follow(apply(native, self, args), begin(newId(), 'callback', key));
  for (const name of ['instantiate', 'instantiateStreaming'])
    wrap(window.WebAssembly, name, untilSettled('WebAssembly'));
  wrap(window.Scheduler?.prototype, 'postTask', untilSettled('a scheduled task'));
  // Frameworks render in slices that they chain with messages, and touch the DOM only after the last.
  wrap(MessagePort.prototype, 'postMessage', (native, self, args) => {
    begin('message', 'callback', 'message');
    return apply(native, self, args);
  });
  // A wrapper of window.postMessage would change the message's source, so those are noticed as they arrive.
  listen(window, 'message', () => begin('message', 'callback', 'message'));
  // Observers report after the next frame.
  let isFrameAwaited = false;
  wrap(IntersectionObserver.prototype, 'observe', (native, self, args) => {
    if (!isFrameAwaited) {
      isFrameAwaited = true;
      const id = begin(newId(), 'callback', 'an intersection observer');
      nextFrame(() => ((isFrameAwaited = false), startTimer(() => finish(id))));
    }
    return apply(native, self, args);
  });
}

/** Only a page that touches its storage has to be asked for a copy of it. */
function watchStorage(): void {
  let isTouched = false;
  const note: Trap = (native, self, args) => {
    if (!isTouched) begin('storage', 'storage', '');
    isTouched = true;
    return apply(native, self, args);
  };
  wrapAccessor(window, 'localStorage', 'get', note);
  wrapAccessor(window, 'sessionStorage', 'get', note);
  wrapAccessor(Document.prototype, 'cookie', 'set', note);
}

function watchLoadListeners(): () => void {
  let listeners = 0;
  const count =
    (step: number): Trap =>
    (native, self, args) => {
      const type = args[0];
      const onWindow = (type === 'load' || type === 'pageshow') && (self ?? window) === window;
      if (onWindow || (type === 'readystatechange' && self === document)) listeners += step;
      return apply(native, self, args);
    };
  wrap(EventTarget.prototype, 'addEventListener', count(1));
  wrap(EventTarget.prototype, 'removeEventListener', count(-1));
  return () => {
    const isAwaited = listeners > 0 || window.onload || document.onreadystatechange;
    if (isAwaited) begin('load', 'load', 'load');
    else finish('load');
  };
}

/** Watches for work that no protocol reports. It runs before the page's scripts and adds nothing to `window`. */
export default function hook(): void {
  watchCallbacks();
  watchScheduler('setTimeout', 'clearTimeout', 'timer', 't');
  watchScheduler('setInterval', 'clearInterval', 'interval', 't');
  watchScheduler('requestAnimationFrame', 'cancelAnimationFrame', 'frame', 'f');
  watchScheduler('requestIdleCallback', 'cancelIdleCallback', 'timer', 'i');
  watchFetch();
  watchXhr();
  watchStorage();
  watchChannel('WebSocket', 'close');
  watchChannel('EventSource', 'close');
  watchChannel('Worker', 'terminate');
  (window as { navigation?: EventTarget }).navigation?.addEventListener('navigate', (event) => {
    const { destination } = event as Event & { destination: { sameDocument: boolean; url: string } };
    if (!destination.sameDocument) begin('navigation', 'navigation', destination.url);
  });
  // A form is submitted in a later task, after which the event above would come too late.
  listen(
    window,
    'submit',
    (event) => event.defaultPrevented || begin('navigation', 'navigation', 'the target of a form'),
  );
  answerQuestions(watchLoadListeners());
}
