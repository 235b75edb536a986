import { absoluteUrl, doc } from '../dom/elements.ts';
import { ASK, type HookReport, type PageTask, TELL } from '../shared/tasks.ts';

const CLOCK_PRECISION_MS = 1;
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

/** The hook's reply to a question, or `null` if it is not installed. */
export function callHook(question: string, detail?: string): string | null {
  let reply: string | null = null;
  const receive = (event: Event): void => {
    reply = String((event as CustomEvent).detail);
  };
  performance.addEventListener(TELL, receive);
  performance.dispatchEvent(new CustomEvent(question, { detail }));
  performance.removeEventListener(TELL, receive);
  return reply;
}

/** What the hook knows, or `null` if it is not installed. */
export function askHook(): HookReport | null {
  const reply = callHook(ASK);
  if (reply === null) return null;
  const now = performance.now();
  const report = JSON.parse(reply) as HookReport;
  // A message posted before we gave way has been delivered by now.
  const isDelivered = ({ kind, age }: PageTask): boolean =>
    kind === 'message' && now - age < deliveredBefore - CLOCK_PRECISION_MS;
  return { ...report, tasks: report.tasks.filter((task) => !isDelivered(task)).map(withFullUrls) };
}

function withFullUrls(task: PageTask): PageTask {
  const full = (url: string): string => absoluteUrl(url, false).split('#')[0] ?? '';
  switch (task.kind) {
    case 'timer':
    case 'interval':
    case 'frame': {
      const { armedAfter, requested } = task;
      return { ...task, armedAfter: armedAfter && full(armedAfter), requested: requested && full(requested) };
    }
    case 'request':
      return { ...task, key: full(task.key), madeAfter: task.madeAfter && full(task.madeAfter) };
    case 'answer':
    case 'channel':
    case 'script':
      return { ...task, key: full(task.key) };
    default:
      return task;
  }
}
