import { collapseSpace } from '../dom/text.ts';
import type { AnswerContent, AnswerTask } from '../shared/tasks.ts';

const MAX_STATUS_CHARS = 100;
const STATUS_VALUE = /"(?:\w*status|\w*state|phase|stage|message)":"([^"]*)"/gi;
const NOT_DONE_WORD =
  /^(?:pending|queued|running|processing|waiting|working|preparing|started|starting|building|generating|searching|checking|loading|incomplete|in.?progress|not.?ready)\b/i;
const NOT_DONE_FLAG =
  /"(?:is_?)?(?:done|ready|finished|completed?)":(?:false|0)\b|"(?:is_?)?(?:pending|running|processing|partial)":true|"(?:progress|percent\w*)":(?:0\.\d+|\d\d?(?:\.\d+)?)[,}]/i;
const DONE_WORD = /^(?:ok|okay|done|success\w*|complete\w*|finished|ready|active|online|open|available|true)\W*$/i;
const NO_DATA = /^(?:null|false|\[\]|\{(?:"[^"]*":(?:null|""),?)*\})?$/;

/** Tells what an answer holds. `shortTexts` are the texts without figures that the page shows. */
export function contentOf({ content, excerpt }: AnswerTask, shortTexts: readonly string[]): AnswerContent {
  if (excerpt === undefined || content === 'unfinished') return content;
  const isJson = excerpt.startsWith('{');
  const messages = isJson
    ? [...excerpt.matchAll(STATUS_VALUE)].map(([, value = '']) => value)
    : content === 'small' && [collapseSpace(excerpt.replace(/<[^<>]*>/g, ' '))];
  // In any language, a few words that come from a poll, hold no figure and are on show are a job's status.
  const isStatus = (text: string): boolean =>
    NOT_DONE_WORD.test(text) ||
    /^\D*\b\d\d? ?%\D*$/.test(text) ||
    (text.length > 2 && !/\d/.test(text) && !DONE_WORD.test(text) && shortTexts.some((shown) => isSame(shown, text)));
  if ((isJson && NOT_DONE_FLAG.test(excerpt)) || /role=["']?progressbar/.test(excerpt)) return 'unfinished';
  if (messages && messages.some((text) => text.length <= MAX_STATUS_CHARS && isStatus(text))) return 'unfinished';
  return NO_DATA.test(excerpt.trim()) ? 'empty' : content;
}

/** The page may put a label before a status, or its markup may cut the status in pieces. */
function isSame(shown: string, text: string): boolean {
  return shown.includes(text) || (shown.length * 2 > text.length && text.includes(shown));
}
