import { ASK, CHANGED, FIELD_END, TASK_END, type TaskKind, TELL } from './tasks.ts';

// This runs in the page's own world, where any built-in may be replaced later. So it keeps its own references, and uses
// no method of a string, an array or a map once the page has started.
export const { apply, construct } = Reflect;
const { create } = Object;
const Announcement = CustomEvent;
const clock = performance;
const now = clock.now.bind(clock);
const dispatch = clock.dispatchEvent.bind(clock);
const MOST_KEYS = 1000;

interface Entry {
  kind: TaskKind;
  key: string;
  delay: number;
  at: number;
}

const entries = create(null) as Record<string, Entry>;
let runs = create(null) as Record<string, number>;
let keyCount = 0;
let lastId = 0;
let isWatched = false;

function announce(): void {
  if (!isWatched) return;
  isWatched = false;
  dispatch(new Announcement(CHANGED));
}

export function newId(): string {
  return `n${++lastId}`;
}

/** Records that work has begun. An id that is in use is taken over. */
export function begin(id: string, kind: TaskKind, key: string, delay = 0): string {
  entries[id] = { kind, key, delay, at: now() };
  announce();
  return id;
}

export function finish(id: string): void {
  if (!(id in entries)) return;
  delete entries[id];
  announce();
}

/** Records one run of the work, which may go on. */
export function countRun(id: string): void {
  const entry = entries[id];
  if (!entry) return;
  if (!(entry.key in runs) && ++keyCount > MOST_KEYS) {
    runs = create(null) as typeof runs;
    keyCount = 0;
  }
  runs[entry.key] = (runs[entry.key] ?? 0) + 1;
  entry.at = now();
  announce();
}

/** Answers each question from the isolated world with the open work, and then tells it of the next change. */
export function answerQuestions(beforeAnswering: () => void): void {
  clock.addEventListener(ASK, () => {
    beforeAnswering();
    let detail = lastId === 0 && keyCount === 0 ? '' : TASK_END;
    for (const id in entries) {
      const { kind, key, delay, at } = entries[id] as Entry;
      detail +=
        kind + FIELD_END + delay + FIELD_END + (now() - at) + FIELD_END + (runs[key] ?? 0) + FIELD_END + key + TASK_END;
    }
    isWatched = true;
    dispatch(new Announcement(TELL, { detail }));
  });
}
