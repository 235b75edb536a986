import type { AnswerTask, RequestTask } from '../shared/tasks.ts';
import { noteAnswer } from './cause.ts';
import { cut, dictionary, isArray, parse, realNow, stringify } from './natives.ts';
import { announce, type Entry, interrupt, record, remove } from './pending-tasks.ts';
import { watchForWrite } from './writes.ts';

/** The request that an answer belongs to. */
type Question = Pick<Entry<RequestTask>, 'key' | 'at' | 'payload' | 'isAwaited' | 'caller' | 'timer' | 'madeAfter'>;

/** Failures are kept apart, so that no run of successes pushes one out. */
const KEPT_ANSWERS = 64;
const KEPT_FAILURES = 32;
const MAX_SMALL_LENGTH = 400;
const MAX_SMALL_VALUES = 24;
const MAX_PARSED_LENGTH = 64_000;

const failures = dictionary<Entry<AnswerTask>>();
let answerCount = 0;
let failureCount = 0;

/** Records that a request or a connection has its answer. The status is 0 for one that failed. */
export function recordAnswer(question: Question, status: number): Entry<AnswerTask> {
  const { key, payload } = question;
  const at = realNow();
  const hasWritten = watchForWrite();
  const answer: Entry<AnswerTask> = {
    kind: 'answer',
    key,
    at,
    payload,
    caller: question.caller,
    status,
    duration: at - question.at,
    hasKnownCause: !!(question.timer ?? question.madeAfter),
    body: 'unread',
    content: status === 202 ? 'unfinished' : 'empty',
    isAwaited: question.isAwaited,
    isShown: false,
    refresh() {
      answer.isAwaited = question.isAwaited;
      answer.isShown = hasWritten();
    },
  };
  const hasFailed = status === 0 || status >= 400;
  for (const id in hasFailed ? undefined : failures) {
    if (failures[id]?.key !== key || failures[id].payload !== payload) continue;
    delete failures[id];
    remove(id);
  }
  const id = hasFailed ? `x${failureCount++ % KEPT_FAILURES}` : `a${answerCount++ % KEPT_ANSWERS}`;
  if (hasFailed) failures[id] = answer;
  react(question);
  return record(id, answer);
}

/** Records what an answer held: its text, its parsed JSON, or anything else. */
export function recordBody(answer: Entry<AnswerTask>, body: unknown): void {
  answer.body = 'read';
  answer.refresh?.();
  const { excerpt, isLarge } = summarize(body);
  answer.excerpt = excerpt;
  if (answer.content !== 'unfinished') answer.content = isLarge ? 'large' : 'small';
  react(answer);
}

function react({ key, isAwaited }: Question): void {
  if (!isAwaited) return announce();
  noteAnswer(key);
  interrupt();
}

/** The first values of JSON without its lists, whose items may well have a `status` of their own, or a short text. */
function summarize(body: unknown): { excerpt: string; isLarge: boolean } {
  if (typeof body === 'string') {
    if (body[0] === '{' && body.length <= MAX_PARSED_LENGTH) {
      try {
        return summarize(parse(body));
      } catch {
        // It is text after all.
      }
    }
    return { excerpt: cut(body, 0, MAX_SMALL_LENGTH), isLarge: body.length > MAX_SMALL_LENGTH };
  }
  let values = 0;
  let hasList = false;
  const shorten = (_name: string, value: unknown): unknown => {
    if (++values > MAX_SMALL_VALUES) return undefined;
    if (!isArray(value)) return typeof value === 'string' ? cut(value, 0, MAX_SMALL_LENGTH) : value;
    hasList ||= value.length > 0;
    return value.length > 0 ? 1 : null;
  };
  try {
    const excerpt = (stringify(body, shorten) as string | undefined) ?? '';
    return { excerpt, isLarge: hasList || values > MAX_SMALL_VALUES || excerpt.length > MAX_SMALL_LENGTH };
  } catch {
    return { excerpt: '', isLarge: true };
  }
}
