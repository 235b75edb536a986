import { eachElement, shadowOf } from './elements.ts';

export const CONTENT_CHANGES = { subtree: true, childList: true, characterData: true };
export const ALL_CHANGES = { subtree: true, childList: true, characterData: true, attributes: true };
/** Styles, animations and new shadow roots change a page with no mutation that can be observed. */
const UNOBSERVED_CHANGE_POLL_MS = 100;
/** The longest pause between two tests of a condition. */
export const MAX_REST_MS = 200;

/** Whether a node or an open shadow root under it changes within `milliseconds`. It resolves at the first change. */
export function changesWithin(root: Node, options: MutationObserverInit, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const finish = (hasChanged: boolean): void => {
      observer.disconnect();
      clearTimeout(timer);
      resolve(hasChanged);
    };
    const observer = new MutationObserver(() => finish(true));
    const timer = setTimeout(() => finish(false), milliseconds);
    const observeShadow = (node: Node): void => {
      const shadow = shadowOf(node);
      if (shadow) observer.observe(shadow, options);
    };
    observer.observe(root, options);
    observeShadow(root);
    eachElement(root, observeShadow);
  });
}

/** Resolves when the document changes, or after a short while in any case. */
export const nextChange = (): Promise<boolean> => changesWithin(document, ALL_CHANGES, UNOBSERVED_CHANGE_POLL_MS);

/** Whether timers and events run. In a sandboxed document they do not, for us either. */
export function canRunTasks(): boolean {
  return !matchMedia('(scripting: none)').matches;
}

/**
 * Tests a condition after each change, until it holds or `waitMs` has passed; the caller then asks again,
 * so nothing is left running for a caller who gave up. It rests in proportion to the cost of a test.
 */
export async function until<T>(test: () => T, holds: (result: T) => boolean, waitMs: number): Promise<T> {
  const end = performance.now() + waitMs;
  for (let round = 0; ; round++) {
    const start = performance.now();
    const result = test();
    if (holds(result) || start >= end || !canRunTasks()) return result;
    const changed = nextChange();
    const rest = round === 0 ? 0 : Math.min(MAX_REST_MS, (performance.now() - start) * 20 + 4);
    await Promise.all([changed, rest && new Promise((resolve) => setTimeout(resolve, rest))]);
  }
}

/** Lets the tasks that are queued already run first. A message is not throttled as a timer is. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** Resolves in the next animation frame, or soon anyway in a frame that the browser does not render. */
export function nextFrame(): Promise<void> {
  if (!canRunTasks()) return Promise.resolve();
  return new Promise((resolve) => {
    requestAnimationFrame(() => resolve());
    setTimeout(resolve, UNOBSERVED_CHANGE_POLL_MS);
  });
}
