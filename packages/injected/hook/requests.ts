import type { AnswerTask, RequestTask } from '../shared/tasks.ts';
import { recordAnswer, recordBody } from './answers.ts';
import { currentReaction, runningTimer } from './cause.ts';
import { hasDataListener } from './listeners.ts';
import {
  apply,
  callingScript,
  getPrototypeOf,
  listen,
  match,
  realNow,
  SafeWeakMap,
  setPrototypeOf,
  sliceText,
  sourceOf,
} from './natives.ts';
import {
  beginTask,
  follow,
  interrupt,
  newId,
  recordTask,
  removeTask,
  type Tracked,
  untilSettled,
} from './pending-tasks.ts';
import { noteRequestOf } from './timers.ts';
import { watchInstances, wrap, wrapAccessor } from './wrap.ts';

type Request = Tracked<RequestTask>;

const promises = Promise.prototype;
const MAX_PAYLOAD_CHARS = 100;
/** A callback such as `(response) => response.json()`, which only passes the answer on. */
const BODY_READER = /^\(?([\w$]+)\)?\s*=>\s*\1\.(?:json|text)\(\)$/;

function newRequest(url: string, method: unknown, body: unknown): Request {
  const timer = runningTimer();
  if (timer) noteRequestOf(timer.key, url);
  const text = typeof body === 'string' ? body : '';
  return {
    kind: 'request',
    key: url,
    at: realNow(),
    payload: `${typeof method === 'string' ? method : 'GET'} ${text.length} ${sliceText(text, -MAX_PAYLOAD_CHARS)}`,
    isAwaited: false,
    caller: callingScript(),
    timer: timer && (setPrototypeOf({ delay: timer.delay, repeats: timer.repeats }, null) as Request['timer']),
    madeAfter: currentReaction()?.url,
  };
}

const requestsOfPromises = new SafeWeakMap<Request>();
let isChaining = false;

/** Records that code waits for a promise, if it is that of a fetch. */
export function markAwaited(promise: unknown): void {
  const request = requestsOfPromises.get(promise);
  if (!request || request.isAwaited) return;
  request.isAwaited = true;
  interrupt();
}

/**
 * The prototype of a fetch's promise. It notices code that waits for the answer: `await` reads `constructor`. Both members
 * pass on to whatever the page has put in their place, as zone.js and polyfills do.
 */
const watchedPromise = Object.create(promises, {
  constructor: {
    configurable: true,
    get(): unknown {
      if (!isChaining) markAwaited(this);
      return promises.constructor;
    },
    set(): void {},
  },
  then: {
    configurable: true,
    writable: true,
    value(this: unknown, onValue: unknown, onError: unknown): unknown {
      const request = requestsOfPromises.get(this);
      const passesOn = typeof onValue !== 'function' || match(BODY_READER, sourceOf(onValue)) !== null;
      let derived: unknown;
      isChaining = true;
      try {
        derived = apply(promises.then, this, [onValue, onError]);
      } finally {
        isChaining = false;
      }
      if (request && passesOn && derived && getPrototypeOf(derived) === promises) return watchUse(derived, request);
      markAwaited(this);
      return derived;
    },
  },
}) as object;

function watchUse(promise: unknown, request: Request): unknown {
  requestsOfPromises.set(promise, request);
  return setPrototypeOf(promise, watchedPromise);
}

export function watchFetch(): void {
  const exchanges = new SafeWeakMap<{ request: Request; answer: Tracked<AnswerTask> } | undefined>();
  wrap(window, 'fetch', (native, self, args) => {
    const promise = apply(native, self, args);
    const input = args[0] as string | { url?: string; href?: string; method?: string } | undefined;
    const init = args[1] as RequestInit | undefined;
    const url = typeof input === 'string' ? input : `${input?.url ?? input?.href ?? ''}`;
    const id = newId();
    const request = recordTask(id, newRequest(url, init?.method ?? (input as { method?: string })?.method, init?.body));
    const end = (status: number): Tracked<AnswerTask> => {
      removeTask(id);
      return recordAnswer(request, status);
    };
    const followed = follow(
      promise,
      // An opaque answer has no status.
      (response) => exchanges.set(response, { request, answer: end((response as Response).status || 200) }),
      () => end(0),
    );
    request.isBeacon = init?.keepalive === true || init?.mode === 'no-cors';
    return request.isBeacon ? followed : watchUse(followed, request);
  });
  for (const reader of ['json', 'text', 'arrayBuffer', 'blob', 'formData', 'bytes']) {
    wrap(Response.prototype, reader, (native, self, args) => {
      const promise = apply(native, self, args);
      const exchange = exchanges.get(self);
      if (!exchange) {
        const end = beginTask('callback', 'a response body');
        return follow(promise, end, end);
      }
      const id = newId();
      exchange.answer.body = 'reading';
      recordTask(id, exchange.request);
      const onBody = (body: unknown): void => {
        removeTask(id);
        recordBody(exchange.answer, body);
      };
      const onError = (): void => {
        onBody('');
        // A body that broke off, or that is not the JSON it should be, is a failure whatever the status said.
        if (exchange.answer.status < 300 && exchange.answer.status !== 204) recordAnswer(exchange.request, 0);
      };
      return follow(promise, onBody, onError);
    });
  }
  wrapAccessor(Response.prototype, 'body', 'get', (native, self, args) => {
    const answer = exchanges.get(self)?.answer;
    if (answer?.body === 'unread') answer.body = 'stream';
    return apply(native, self, args);
  });
  wrap(Response.prototype, 'clone', (native, self, args) => {
    const copy = apply(native, self, args);
    exchanges.set(copy, exchanges.get(self));
    return copy;
  });
  wrap(ReadableStreamDefaultReader.prototype, 'read', untilSettled('a stream', 'read'));
}

export function watchXhr(): void {
  const states = new SafeWeakMap<{ id: string; method?: unknown; url?: string; request?: Request }>();
  watchInstances<XMLHttpRequest>('XMLHttpRequest', (xhr) => {
    const state = { id: newId(), request: undefined as Request | undefined };
    states.set(xhr, state);
    // This listener comes before any of the page's, which may arm a retry or send the next request.
    listen(xhr, 'readystatechange', () => {
      const { request } = state;
      if (xhr.readyState !== 4 || !request) return;
      state.request = undefined;
      request.refresh?.();
      removeTask(state.id);
      // A file has no status.
      recordBody(recordAnswer(request, xhr.status || (xhr.responseURL ? 200 : 0)), xhr.response);
    });
  });
  wrap(XMLHttpRequest.prototype, 'open', (native, self, args) => {
    const result = apply(native, self, args);
    const state = states.get(self);
    if (!state) return result;
    // Opening again cancels a request with no event.
    removeTask(state.id);
    state.request = undefined;
    state.method = args[0];
    state.url = `${args[1] as string}`;
    return result;
  });
  wrap(XMLHttpRequest.prototype, 'send', (native, self, args) => {
    const result = apply(native, self, args);
    const xhr = self as XMLHttpRequest;
    const state = states.get(xhr);
    if (!state || xhr.readyState !== 1) return result;
    const request = newRequest(state.url ?? '', state.method, args[0]);
    request.refresh = () => {
      request.isAwaited =
        hasDataListener(xhr) || !!(xhr.onload ?? xhr.onloadend ?? xhr.onreadystatechange ?? xhr.onprogress);
    };
    state.request = request;
    recordTask(state.id, request);
    interrupt();
    return result;
  });
}
