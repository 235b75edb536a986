import { eachAwaitingLoad } from './listeners.ts';
import { apply, dictionary, listen, match, realNow, SafeWeakMap, sliceText } from './natives.ts';
import { beginTask, interrupt, recordTask, type Tracked } from './pending-tasks.ts';
import { type Trap, wrapAccessor } from './wrap.ts';

const RUNNABLE_TYPE = /^(?:|module|(?:text|application)\/(?:java|ecma)script)$/i;
const MAX_ERROR_CHARS = 160;

const scriptsOf = Object.getOwnPropertyDescriptor(Document.prototype, 'scripts')?.get as () => HTMLScriptElement[];
/** When each script element was first seen waiting, or `ran`. */
const scriptStates = new SafeWeakMap<number | 'ran'>();

/** Watches the document's scripts, navigations, errors and storage. */
export function watchLifecycle(): void {
  const noteScript = ({ target }: Event): void => {
    if ((target as Element).localName !== 'script') return;
    scriptStates.set(target, 'ran');
    interrupt();
  };
  listen(document, 'load', noteScript, true);
  listen(document, 'error', noteScript, true);

  (window as { navigation?: EventTarget }).navigation?.addEventListener('navigate', (event) => {
    const { destination } = event as Event & { destination: { sameDocument: boolean; url: string } };
    if (!destination.sameDocument) beginTask('navigation', destination.url, 'navigation');
  });
  // A form is submitted in a later task, after which the event above would come too late.
  listen(window, 'submit', (event) => {
    if (!event.defaultPrevented) beginTask('navigation', 'the target of a form', 'navigation');
  });
  watchErrors();
  watchStorage();
}

function watchErrors(): void {
  let hasFailed = false;
  const note = (message: unknown): void => {
    if (!hasFailed && typeof message === 'string')
      recordTask('error', { kind: 'error', key: sliceText(message, 0, MAX_ERROR_CHARS), at: realNow() });
    hasFailed = true;
  };
  listen(window, 'error', (event) => note((event as ErrorEvent).message ?? ''));
  listen(window, 'unhandledrejection', (event) =>
    note(((event as PromiseRejectionEvent).reason as Error | undefined)?.message ?? 'a rejected promise'),
  );
}

/** Only a page that touches its storage has to be asked for a copy of it. */
function watchStorage(): void {
  let isTouched = false;
  const note: Trap = (native, self, args) => {
    if (!isTouched) recordTask('storage', { kind: 'storage', key: '', at: realNow() });
    isTouched = true;
    return apply(native, self, args);
  };
  wrapAccessor(window, 'localStorage', 'get', note);
  wrapAccessor(window, 'sessionStorage', 'get', note);
  wrapAccessor(Document.prototype, 'cookie', 'set', note);
}

/** The work that is found by looking, since no call begins it: listeners for the load event, and scripts yet to run. */
export function lifecycleTasks(): Record<string, Tracked> {
  const tasks = dictionary<Tracked>();
  eachAwaitingLoad((caller) => (tasks[`load ${caller}`] = { kind: 'load', key: 'load', at: 0, caller }));
  const scripts = apply(scriptsOf, document, []);
  for (let index = 0; index < scripts.length; index++) {
    const script = scripts[index] as HTMLScriptElement;
    const at = scriptStates.get(script) ?? realNow();
    if (at === 'ran' || !script.src || script.noModule || !match(RUNNABLE_TYPE, script.type)) continue;
    scriptStates.set(script, at);
    tasks[index] = { kind: 'script', key: script.src, at };
  }
  return tasks;
}
