import { CHANGED, type PageTask, type PlainTask, TELL } from '../shared/tasks.ts';
import { apply, assign, dictionary, listen, realNow, setPrototypeOf, stringify, then } from './natives.ts';
import type { Trap } from './wrap.ts';

/** A task as the hook keeps it: with the real time at which it began in place of its age. */
export type Tracked<T extends PageTask = PageTask> = T extends unknown
  ? Omit<T, 'age'> & {
      at: number;
      /** Brings it up to date before it is reported. */
      refresh?: () => void;
    }
  : never;

const NativeCustomEvent = CustomEvent;
const eventTarget = performance;
const dispatch = eventTarget.dispatchEvent.bind(eventTarget);

const entries = dictionary<Tracked>();
let lastId = 0;
let isActive = false;
let isWatched = false;
let epoch = 0;

/** Tells the isolated world that there is news, once for each of its questions. */
export function announce(): void {
  if (!isWatched) return;
  isWatched = false;
  dispatch(new NativeCustomEvent(CHANGED));
}

/** Announces something that may have set off work which the hook cannot see, or that timers must not overtake. */
export function interrupt(): void {
  epoch++;
  announce();
}

export function currentEpoch(): number {
  return epoch;
}

export function newId(): string {
  return `n${++lastId}`;
}

/** Records that work has begun. An id that is in use is taken over. */
export function recordTask<T extends Tracked>(id: string, entry: T): T {
  entries[id] = setPrototypeOf(entry, null) as T;
  isActive = true;
  announce();
  return entry;
}

export function removeTask(id: string): void {
  if (!(id in entries)) return;
  delete entries[id];
  announce();
}

/** Records plain work, and returns the function that ends it. */
export function beginTask(kind: PlainTask['kind'], key: string, id = newId()): () => void {
  recordTask(id, { kind, key, at: realNow() });
  interrupt();
  return () => {
    if (id in entries) interrupt();
    removeTask(id);
  };
}

/** The promise that the page gets is a derived one, so that its unhandled rejection is still reported. */
export function follow(promise: unknown, onValue: (value: unknown) => void, onError: () => void): unknown {
  const fulfil = (value: unknown): unknown => {
    onValue(value);
    return value;
  };
  const reject = (error: unknown): never => {
    onError();
    throw error;
  };
  return apply(then, promise, [fulfil, reject]);
}

/** The entries, and any others that hold only for this moment, as a JSON array of tasks. */
export function listTasks(others: Record<string, Tracked>): string {
  let list = '';
  const add = (source: Record<string, Tracked>): void => {
    for (const id in source) {
      const entry = source[id] as Tracked;
      entry.refresh?.();
      const task = assign(dictionary(), entry, { age: realNow() - entry.at, at: undefined });
      list += (list && ',') + stringify(task);
    }
  };
  add(entries);
  add(others);
  return `"tasks":[${list}],"isActive":${isActive},"epoch":${epoch}`;
}

/** Answers one kind of question from the isolated world, and then tells it of the next change. */
export function onQuestion(question: string, reply: (detail: string) => string): void {
  listen(eventTarget, question, (event) => {
    const detail = reply((event as CustomEvent<string>).detail);
    isWatched = true;
    dispatch(new NativeCustomEvent(TELL, { detail }));
  });
}

/** A trap for a method that returns a promise: the call counts as pending until that settles. */
export const untilSettled =
  (key: string, kind: PlainTask['kind'] = 'callback'): Trap =>
  (native, self, args) => {
    const promise = apply(native, self, args);
    const end = beginTask(kind, key);
    return follow(promise, end, end);
  };
