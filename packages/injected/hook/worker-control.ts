import { apply, then } from './natives.ts';
import { wrap, wrapAccessor } from './wrap.ts';

const NativeEvent = Event;
const { dispatchEvent } = EventTarget.prototype;
const { setTimeout: later } = window;

/**
 * A worker that is bypassed, or only a stand-in, never takes control of the document. This tells a page that has looked
 * for its controller in vain that the worker has taken control, since such a page may be waiting for just that.
 */
export function pretendControl(isStandIn: boolean): void {
  const containers = ServiceWorkerContainer.prototype;
  // Many pages reload when their controller changes, which must not become a loop.
  const [load] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
  if (load?.type === 'reload') return;
  let isMissed = false;
  let controller: ServiceWorker | null = null;
  wrapAccessor(containers, 'controller', 'get', (native, self, args) => {
    const found = apply(native, self, args) ?? controller;
    isMissed ||= !found;
    return found;
  });
  wrap(containers, 'register', (native, self, args) => {
    const container = self as ServiceWorkerContainer;
    const takeControl = ({ active }: ServiceWorkerRegistration): void => {
      if (!isMissed || container.controller) return;
      controller = active;
      apply(dispatchEvent, container, [new NativeEvent('controllerchange')]);
    };
    // The page's own reactions to `register` and `ready` come first.
    const soon = (registration: ServiceWorkerRegistration): unknown =>
      apply(later, window, [() => takeControl(registration)]);
    const registered = apply(native, self, args) as Promise<ServiceWorkerRegistration>;
    const onRegistered = (registration: ServiceWorkerRegistration): ServiceWorkerRegistration => {
      if (isStandIn) apply(then, container.ready, [soon]);
      // A real worker that is new takes control by itself, if it wants to.
      else if (registration.active) soon(registration);
      else apply(then, container.ready, [(ready: ServiceWorkerRegistration) => ready !== registration && soon(ready)]);
      return registration;
    };
    return apply(then, registered, [onRegistered]);
  });
}
