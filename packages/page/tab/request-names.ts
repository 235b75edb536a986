// What the words of a URL say about its purpose. They are weak evidence: how a page looks can overrule each of them.
import { isForeign, isTracker } from './request-kinds.ts';

const wordSet = (words: string): Set<string> => new Set(words.split(/\s+/));

const CHAT = wordSet('chat livechat messenger presence intercom intercomcdn tawk crisp driftt zopim livechatinc tidio');
const MEASUREMENT = wordSet('analytics gtag gtm pixel tracker beacon collect telemetry rum heartbeat ads adserver');
const CONSENT = wordSet('consent cmp cookiebot cookielaw cookieconsent onetrust usercentrics didomi');
/** What a page's header shows a count of, and what tells a server that the visitor is still there. */
const BADGE = wordSet('cart basket notifications unread ping keepalive heartbeat collect beacon');
const HOUSEKEEPING = wordSet('session alive health version csrf token log logs track metrics');
const LONG_POLL = wordSet('poll polling longpoll longpolling comet cometd subscribe listen');
const JOB = wordSet('job task progress');
const MAX_URL_CHARS = 500;
const HELD = /[?&](?:transport=polling\b.*&sid=|(?:long_?poll|wait|hold)=)/;
const API = /\/(?:api|graphql|gql|rest|v\d+)(?:[/?]|$)|\/\/api[.-]|\.json(?:\?|$)/i;

/** The words of a URL's host and path, in lower case. */
function wordsOf(url: string): string[] {
  const [address = ''] = url.slice(0, MAX_URL_CHARS).split('?', 1);
  const spaced = address.replace(/([a-z])([A-Z])/g, '$1 $2');
  return spaced.toLowerCase().match(/[a-z]+/g) ?? [];
}

const pathWordsOf = (url: string): string[] => wordsOf(url.replace(/^\w+:\/\/[^/]*/, ''));
const hasAny = (words: string[], ...sets: Set<string>[]): boolean =>
  words.some((word) => sets.some((set) => set.has(word)));

/** A chat widget, a consent banner or measurement. On a page's own site `/chat/history` may be the content, so less counts there. */
export function isBackground(url: string, isOnOtherSite: boolean): boolean {
  if (isOnOtherSite) return hasAny(wordsOf(url), CHAT, MEASUREMENT, CONSENT);
  const words = pathWordsOf(url);
  return hasAny(words.slice(-1), CHAT) || (hasAny(words, CHAT) && (isLongPoll(url) || /^ws/.test(url)));
}

/** What a page asks for from time to time, to keep its session or its header up to date. */
export function isHousekeeping(url: string): boolean {
  return hasAny(pathWordsOf(url), HOUSEKEEPING, BADGE, MEASUREMENT, CHAT);
}

/** A request for a header's badge or the like, unless the document is itself the page of that name. */
export function isPeripheral(url: string, documentUrl: string): boolean {
  const last = pathWordsOf(url).slice(-1);
  return hasAny(last, BADGE) && !sharesWord(documentUrl, last);
}

/** Another site's script for a chat widget, a consent banner or measurement. */
export function isBackgroundScript(url: string | undefined, documentUrl: string): boolean {
  return !!url && isForeign(url, documentUrl) && (isTracker(url) || isBackground(url, true));
}

/** A request that the server holds until it has news. */
export function isLongPoll(url: string): boolean {
  return hasAny(pathWordsOf(url).slice(-1), LONG_POLL) || HELD.test(url);
}

export function isAboutJob(url: string): boolean {
  return hasAny(pathWordsOf(url), JOB);
}

export function isApi(url: string): boolean {
  return API.test(url);
}

/** Whether a URL has one of these words, in the singular or the plural. */
export function sharesWord(url: string, words: readonly string[]): boolean {
  const stem = (word: string): string => word.replace(/s$/, '');
  return hasAny(pathWordsOf(url).map(stem), new Set(words.map(stem)));
}
