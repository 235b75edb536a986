import type { AnswerTask, RequestTask } from '../shared/tasks.ts';
import { noteAnswer } from './cause.ts';
import { sliceText, dictionary, isArray, parse, realNow, stringify } from './natives.ts';
import { announce, type Tracked, interrupt, recordTask, removeTask } from './pending-tasks.ts';
import { watchForWrite } from './writes.ts';

/** The request that an answer belongs to. */
type AnsweredRequest = Omit<Tracked<RequestTask>, 'kind'>;

/** Failures are kept apart, so that no run of successes pushes one out. */
const MAX_ANSWERS = 64;
const MAX_FAILURES = 32;
const MAX_SMALL_CHARS = 400;
const MAX_SMALL_VALUES = 24;
const MAX_PARSED_CHARS = 64_000;

const failures = dictionary<Tracked<AnswerTask>>();
let answerCount = 0;
let failureCount = 0;

/** Records that a request or a connection has its answer. The status is 0 for one that failed. */
export function recordAnswer(request: AnsweredRequest, status: number): Tracked<AnswerTask> {
  const { key, payload } = request;
  const at = realNow();
  const hasWritten = watchForWrite();
  const answer: Tracked<AnswerTask> = {
    kind: 'answer',
    key,
    at,
    payload,
    caller: request.caller,
    status,
    duration: at - request.at,
    hasKnownCause: !!(request.timer ?? request.madeAfter),
    body: 'unread',
    content: status === 202 ? 'unfinished' : 'empty',
    isAwaited: request.isAwaited,
    isShown: false,
    refresh() {
      answer.isAwaited = request.isAwaited;
      answer.isShown = hasWritten();
    },
  };
  const hasFailed = status === 0 || status >= 400;
  for (const id in hasFailed ? undefined : failures) {
    if (failures[id]?.key !== key || failures[id].payload !== payload) continue;
    delete failures[id];
    removeTask(id);
  }
  const id = hasFailed ? `x${failureCount++ % MAX_FAILURES}` : `a${answerCount++ % MAX_ANSWERS}`;
  if (hasFailed) failures[id] = answer;
  announceAnswer(request);
  return recordTask(id, answer);
}

/** Records what an answer held: its text, its parsed JSON, or anything else. */
export function recordBody(answer: Tracked<AnswerTask>, body: unknown): void {
  answer.body = 'read';
  answer.refresh?.();
  const { excerpt, isLarge } = summarize(body);
  answer.excerpt = excerpt;
  if (answer.content !== 'unfinished') answer.content = isLarge ? 'large' : 'small';
  announceAnswer(answer);
}

function announceAnswer({ key, isAwaited }: AnsweredRequest): void {
  if (!isAwaited) return announce();
  noteAnswer(key);
  interrupt();
}

/** The first values of JSON without its lists, whose items may well have a `status` of their own, or a short text. */
function summarize(body: unknown): { excerpt: string; isLarge: boolean } {
  if (typeof body === 'string') {
    if (body[0] === '{' && body.length <= MAX_PARSED_CHARS) {
      try {
        return summarize(parse(body));
      } catch {
        // It is text after all.
      }
    }
    return { excerpt: sliceText(body, 0, MAX_SMALL_CHARS), isLarge: body.length > MAX_SMALL_CHARS };
  }
  let values = 0;
  let hasList = false;
  const shorten = (_name: string, value: unknown): unknown => {
    if (++values > MAX_SMALL_VALUES) return undefined;
    if (!isArray(value)) return typeof value === 'string' ? sliceText(value, 0, MAX_SMALL_CHARS) : value;
    hasList ||= value.length > 0;
    return value.length > 0 ? 1 : null;
  };
  try {
    const excerpt = (stringify(body, shorten) as string | undefined) ?? '';
    return { excerpt, isLarge: hasList || values > MAX_SMALL_VALUES || excerpt.length > MAX_SMALL_CHARS };
  } catch {
    return { excerpt: '', isLarge: true };
  }
}
