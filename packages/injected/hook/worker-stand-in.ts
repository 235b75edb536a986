// A refusal would stop each page that awaits `register()` or `ready` before it shows its content. So the page gets a
// registration that goes through the usual states, with no script behind it.
import { apply, construct, setPrototypeOf, then } from './natives.ts';
import { wrap, wrapAccessor } from './wrap.ts';

type Members = Record<string, unknown>;

const NativePromise = Promise;
const NativeEvent = Event;
const NativeUrl = URL;
const NativeEventTarget = EventTarget;
const { defineProperty, keys } = Object;
const { dispatchEvent } = EventTarget.prototype;
const { setTimeout: later } = window;
const STATES = ['installed', 'activating', 'activated'];
const MICROTASKS_PER_STATE = 20;

const resolved = <T>(value?: T): Promise<T | undefined> => new NativePromise((resolve) => resolve(value));
const refused = (): Promise<never> =>
  new NativePromise((_, reject) => reject(new DOMException('The permission is denied.', 'NotAllowedError')));

/** An event target that passes for an instance of a class, with these members in place of the class's own. */
function imitate(prototype: object, members: Members): Members {
  const target = setPrototypeOf(construct(NativeEventTarget, []), prototype) as Members;
  const names = keys(members);
  for (let index = 0; index < names.length; index++) {
    const name = names[index] as string;
    defineProperty(target, name, { value: members[name], writable: true, configurable: true });
  }
  return target;
}

function createWorker(scriptURL: string): Members {
  const { prototype } = ServiceWorker;
  const worker: Members = imitate(prototype, {
    scriptURL,
    state: 'installing',
    onstatechange: null,
    onerror: null,
    postMessage(...args: unknown[]): void {
      try {
        // The hook sees this, and so an answer that the page waits for in vain is reported as a doubt.
        apply(prototype.postMessage, worker, args);
      } catch {
        // The browser knows no such worker.
      }
    },
  });
  return worker;
}

function createRegistration(scope: string, worker: Members): Members {
  const registration: Members = imitate(ServiceWorkerRegistration.prototype, {
    scope,
    installing: worker,
    waiting: null,
    active: null,
    updateViaCache: 'imports',
    onupdatefound: null,
    update: () => resolved(registration),
    unregister: () => resolved(true),
    showNotification: refused,
    getNotifications: () => resolved([]),
    pushManager: {
      getSubscription: () => resolved(null),
      permissionState: () => resolved('denied'),
      subscribe: refused,
    },
    navigationPreload: { enable: resolved, disable: resolved, getState: () => resolved({ enabled: false }) },
    sync: { register: resolved, getTags: () => resolved([]) },
    periodicSync: { register: refused, unregister: resolved, getTags: () => resolved([]) },
  });
  return registration;
}

/**
 * Takes a worker through its states. That is done in one timer, since a chain of timers that change nothing looks like
 * idle work, which is not waited for. Between two states, the page's promises have time to settle.
 */
async function activate(registration: Members, worker: Members): Promise<void> {
  await new NativePromise((resolve) => apply(later, window, [() => resolve(null)]));
  for (let step = 0; step < STATES.length; step++) {
    worker.state = STATES[step];
    registration.installing = null;
    registration.waiting = step === 0 ? worker : null;
    registration.active = step === 0 ? null : worker;
    const event = new NativeEvent('statechange');
    apply(dispatchEvent, worker, [event]);
    if (typeof worker.onstatechange === 'function') apply(worker.onstatechange, worker, [event]);
    for (let turn = 0; turn < MICROTASKS_PER_STATE; turn++) await resolved();
  }
}

/** Keeps the document from registering a service worker. */
export function useStandInWorker(): void {
  const containers = ServiceWorkerContainer.prototype;
  let registration: Members | undefined;
  const markReady = takeOverReady();
  const register = (script: unknown, options: RegistrationOptions | undefined): Members => {
    const { href } = new NativeUrl(`${script as string}`, document.baseURI);
    const scope = options?.scope ? new NativeUrl(options.scope, document.baseURI) : new NativeUrl('./', href);
    return startStandIn(href, scope.href, markReady);
  };
  wrap(containers, 'register', (_native, _self, args) => {
    const options = args[1] as RegistrationOptions | undefined;
    return new NativePromise((resolve) => resolve((registration ??= register(args[0], options))));
  });
}

/** A worker fails to install if a file that it wants to store is refused, and the page would wait for it for ever. */
export function standInForFailedWorker(): void {
  const markReady = takeOverReady();
  const watch = (registration: ServiceWorkerRegistration): ServiceWorkerRegistration => {
    const { installing: worker, scope } = registration;
    worker?.addEventListener('statechange', () => {
      if (worker.state === 'redundant' && !registration.active && !registration.waiting)
        startStandIn(worker.scriptURL, scope, markReady);
    });
    return registration;
  };
  wrap(ServiceWorkerContainer.prototype, 'register', (native, self, args) =>
    apply(then, apply(native, self, args), [watch]),
  );
}

function startStandIn(scriptUrl: string, scope: string, markReady: (ready: unknown) => void): Members {
  const worker = createWorker(scriptUrl);
  const created = createRegistration(scope, worker);
  const onActive = (): void => markReady(created);
  void apply(then, activate(created, worker), [onActive, onActive]);
  return created;
}

/** Gives the function that resolves the page's `ready`. */
function takeOverReady(): (ready: unknown) => void {
  let markReady!: (ready: unknown) => void;
  const ready = new NativePromise((resolve) => (markReady = resolve));
  wrapAccessor(ServiceWorkerContainer.prototype, 'ready', 'get', (native, self, args) => {
    // An earlier page may have registered the worker that this one counts on.
    const real = apply(native, self, args) as Promise<unknown>;
    void apply(then, real, [markReady]);
    return ready;
  });
  return markReady;
}
