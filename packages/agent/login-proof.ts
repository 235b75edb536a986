// A form that is gone is no proof of a login: a site may have refused it in words that are not known, or want more.
import { type CallOptions, finishesInTime } from '../base/index.ts';
import { SIGN_IN_PHRASES, SIGN_OUT_PHRASES } from '../extract/index.ts';
import type { Frame, SavedState, Snapshot, SpiderPage } from '../index.ts';
import { actionOf, offers, REFUSAL } from './form-result.ts';
import { sessionSigns } from './session-signs.ts';

/** On a longer page, such words are more likely to be content. */
const MAX_NOTICE_CHARS = 400;
const ASKS_FOR_MORE =
  /check your (?:e-?mail|mail|inbox|phone|device)|we(?:'ve| have)? sent|approve (?:th|it|your|sign|log)|security (?:key|question)|two[- ](?:factor|step)|(?:verify|confirm) (?:your|it)|(?:suspended|disabled)\b/i;
// The way out is often in a menu that is closed, and so in no snapshot.
const HAS_LOG_OUT_ADDRESS = `[...document.querySelectorAll('a[href], form[action]')].some((element) =>
  /(?:log|sign)[-_]?(?:out|off)\\b/i.test(element.getAttribute('href') ?? element.getAttribute('action')))`;

/** A login form, and the page or the frame that it is in. */
export interface FoundForm {
  holder: SpiderPage | Frame;
  hasPassword: boolean;
}

/** How things stood before the form was filled in. */
export interface LoginStart {
  url: string;
  /** The URL led to the form by a redirect, as a page for members does. */
  wasRedirected: boolean;
  offeredLogOut: boolean;
  state: SavedState;
}

/** Finds the login form of a page or of one of its frames. A box for an e-mail address alone comes last. */
export async function findLoginForm(page: SpiderPage, options: CallOptions): Promise<FoundForm | undefined> {
  let found: FoundForm | undefined;
  for (const holder of [page, ...page.frames().filter((frame) => frame !== page.mainFrame)]) {
    // An advertisement's frame may go away, or be a CAPTCHA.
    const snapshot = await (holder === page ? page.snapshot(options) : holder.snapshot(options).catch(() => null));
    options.signal?.throwIfAborted();
    const form = snapshot && actionOf(snapshot, 'login');
    if (form?.password) return { holder, hasPassword: true };
    if (form) found ??= { holder, hasPassword: false };
  }
  return found;
}

export async function offersLogOut(page: SpiderPage, snapshot: Snapshot, options: CallOptions): Promise<boolean> {
  if (offers(snapshot, SIGN_OUT_PHRASES)) return true;
  return page.evaluate<boolean>(HAS_LOG_OUT_ADDRESS, undefined, { ...options, world: 'isolated' });
}

/** Says why a form that was accepted cannot be taken for a login, or gives nothing if it can. It may navigate. */
export async function doubtAboutLogin(
  page: SpiderPage,
  start: LoginStart,
  waitFor: string | undefined,
  options: CallOptions,
): Promise<string | undefined> {
  if (waitFor !== undefined && !(await finishesInTime(page.waitForSelector(waitFor, options))))
    return `nothing matches ${waitFor}`;
  const snapshot = await page.snapshot(options);
  const { mayHoldSession, hasNewSession } = sessionSigns(start.state, await page.saveState(options));
  const isProven = waitFor !== undefined || (!start.offeredLogOut && (await offersLogOut(page, snapshot, options)));
  const notice = isProven ? undefined : await noticeOn(page, options);
  if (notice) return `the page says "${notice}"`;
  if (!mayHoldSession) return 'the site left no cookie and nothing in local or session storage';
  if (isProven) return undefined;

  const { status } = await page.goto(start.url, options);
  const form = await findLoginForm(page, options);
  if (!form && (status ?? 200) < 400) return undefined;
  // Many sites show the form at its own address to everybody.
  if (form && !start.wasRedirected && hasNewSession && !offers(snapshot, SIGN_IN_PHRASES)) return undefined;
  return form ? 'the site still shows its login form' : `the site now answers with status ${status}`;
}

async function noticeOn(page: SpiderPage, options: CallOptions): Promise<string | undefined> {
  const text = (await page.visibleText(options)).replace(/\s+/g, ' ').trim();
  return text.length <= MAX_NOTICE_CHARS && (REFUSAL.test(text) || ASKS_FOR_MORE.test(text)) ? text : undefined;
}
