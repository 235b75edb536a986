import { absoluteUrl, doc } from '../dom.ts';
import { ASK, FIELD_END, type PageTask, TASK_END, type TaskKind, TELL } from './tasks.ts';

const CLOCK_GRAIN = 1;
const CODE = 'script:not([type*="json"], [type*="template"]), [onload], [onerror]';
let deliveredBefore = 0;

/** Records that the page was given the time to receive every message posted before this moment. */
export function noteDelivered(moment: number): void {
  deliveredBefore = moment;
}

/** Whether the document has code that runs by itself. In one without, Chrome does not run the hook either. */
export function holdsCode(): boolean {
  return doc.querySelector(CODE) !== null;
}

/** The work that the hook knows of, or `null` if it is not installed. */
export function pageTasks(): PageTask[] | null {
  const answer = askHook();
  return answer === null ? null : parseTasks(answer);
}

export function askHook(): string | null {
  let answer: string | null = null;
  const receive = (event: Event): void => void (answer = String((event as CustomEvent).detail));
  performance.addEventListener(TELL, receive);
  performance.dispatchEvent(new CustomEvent(ASK));
  performance.removeEventListener(TELL, receive);
  return answer;
}

export function parseTasks(answer: string): PageTask[] {
  const tasks = answer.split(TASK_END).flatMap((line): PageTask[] => {
    const [kind, delay, age, runs, key] = line.split(FIELD_END);
    if (key === undefined) return [];
    const isUrl = kind === 'request' || kind === 'unread' || kind === 'stream';
    const name = isUrl ? (absoluteUrl(key, false).split('#')[0] ?? '') : key;
    return [{ kind: kind as TaskKind, key: name, delay: Number(delay), age: Number(age), runs: Number(runs) }];
  });
  // A message posted before we gave way has been delivered by now.
  const now = performance.now();
  return tasks.filter((task) => !isMessage(task) || now - task.age >= deliveredBefore - CLOCK_GRAIN);
}

export function isMessage({ kind, key }: PageTask): boolean {
  return kind === 'callback' && key === 'message';
}
