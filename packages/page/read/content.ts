import {
  BlockedError,
  type CallOptions,
  DEFAULT_TIMEOUT_MS,
  finishesInTime,
  ignore,
  is,
  TimeoutError,
} from '../../base/index.ts';
import { interstitialError } from '../../extract/index.ts';
import type { Evidence, Modules, PartRequest } from '../../injected/index.ts';
import { type Call, withDeadline, withTimeout } from '../call/call.ts';
import { acrossNavigations, type ArgumentsOf, callInPage, readInPage, type ResultOf } from '../call/in-page.ts';
import { refuseErrorPage, waitForMilestone } from '../navigation/finish.ts';
import { checkInterstitial, evidenceRequest } from '../readiness/interstitial.ts';
import { settle, type SettleOptions } from '../readiness/settle.ts';
import { dataOf, queryableDataOf } from './data-source.ts';
import { dataWithout, type PagePartOptions, partRequestOf } from './page-part.ts';

/** The options that `content` and its variants share. */
export interface ContentOptions extends CallOptions {
  /** HTML shorter than this is a hint that more may come. A short page with nothing pending is returned at once. */
  minLength?: number;
  /** Writes open shadow roots into the HTML, as declarative templates. */
  shadow?: boolean;
}

/** The options of `content`. */
export interface HtmlOptions extends ContentOptions, PagePartOptions {}

/** The options of `contentWithEarlyReturn`. */
export interface EarlyReturnOptions extends ContentOptions {
  /** The milliseconds between checks of a page that is not ready yet, 2,000 by default. */
  pollInterval?: number;
}

/** The options of `contentWithNetworkIdle`. */
export interface NetworkIdleContentOptions extends ContentOptions {
  /** Milliseconds to wait for a challenge to clear by itself. Default 16,000. */
  interstitialBudget?: number;
}

/** A read in the page that also brings the evidence for an interstitial, so that both are of one moment. */
export type GuardedRead<T> = (call: Call, request: ReturnType<typeof evidenceRequest>) => Promise<[Evidence | null, T]>;

const SAME_MOMENT_MS = 10;
const EARLY_RETURN_CHARS = 500;
const EARLY_RETURN_POLL_MS = 2000;
/** When the wait has used all the time, the page has this long to show that it is alive, and then this long to be read. */
export const LIVENESS_CHECK_MS = 750;
const LATE_READ_MS = 5000;

/** Waits for readiness, then reads. It never gives an interstitial, an error page or the page before as the content. */
export async function readWhenReady<T>(call: Call, read: GuardedRead<T>, options: SettleOptions = {}): Promise<T> {
  const { frame, deadline } = call;
  let wasOverturned = false;
  return acrossNavigations(call, async function attempt(): Promise<T> {
    if (frame.noDocument) throw frame.noDocument;
    if (deadline.remaining > 0) await settle(call, options);
    const reader = await timeToRead(call);
    const readNow = async (): Promise<[T, boolean]> => {
      await refuseErrorPage(reader);
      const { document } = frame;
      const before = document.progress.interstitial;
      const [evidence, value] = await read(reader, evidenceRequest(call, document));
      const interstitial = checkInterstitial(call, document, evidence);
      // A challenge that appeared after the page had settled gets its own chance to clear.
      const isNewChallenge = interstitial?.kind === 'challenge' && !before && !wasOverturned && reader === call;
      if (interstitial && !isNewChallenge) {
        const error = interstitialError(
          deadline.label,
          { url: document.url, headers: document.response?.headers },
          interstitial,
        );
        if (error instanceof BlockedError) error.message += ' rawContent() returns it as it is.';
        throw error;
      }
      return [value, isNewChallenge];
    };
    const [value, isNewChallenge] = await (reader === call ? readNow() : acrossNavigations(reader, readNow));
    if (!isNewChallenge) return value;
    wasOverturned = true;
    frame.document.progress.restart();
    return attempt();
  });
}

/** The call itself while it has time left, and otherwise a short extension for reading what is there. */
export async function timeToRead(call: Call): Promise<Call> {
  const { tab, frame, deadline, page } = call;

  if (deadline.remaining > LIVENESS_CHECK_MS) return call;
  // Until a pending navigation ends, Chrome holds back every other command for the page.
  const isHeld = deadline.remaining === 0 && frame.isNavigating && !frame.parent;
  if (deadline.timeout === 0) return withTimeout(call, page.options.timeout || DEFAULT_TIMEOUT_MS);
  try {
    if (isHeld) await tab.adapter.stopLoading(withTimeout(call, LIVENESS_CHECK_MS).deadline).catch(ignore);
    if (deadline.remaining > 0 && frame.document.progress.settled) await readInPage(call, 'url');
    else await readInPage(withTimeout(call, LIVENESS_CHECK_MS), 'url');
  } catch (error) {
    throw error instanceof TimeoutError ? deadline.timeoutError() : error;
  }
  return withTimeout(call, LATE_READ_MS);
}

function readHtml(shadow: boolean): GuardedRead<string> {
  return async (call, request) => {
    const data = await dataOf(call);
    if (data) return [await callInPage(call, 'core', 'evidence', request), data.source];
    const { progress } = call.frame.document;
    const { settled, settledHtml } = progress;
    progress.settledHtml = null;
    // Straight after a wait, its last look at the page is the answer, and saves asking a page that is now busy painting.
    if (!shadow && settled && settledHtml && performance.now() - settledHtml.at < SAME_MOMENT_MS)
      return [null, settledHtml.html];
    const reply = await callInPage(call, 'core', 'guardedHtml', shadow, request);
    const split = reply.indexOf('\n');
    return [JSON.parse(reply.slice(0, split)) as Evidence | null, reply.slice(split + 1)];
  };
}

function readPartHtml(part: PartRequest, shadow: boolean): GuardedRead<string> {
  return async (call, request) => {
    const data = await dataOf(call);
    const html = data
      ? dataWithout(call, data, part.exclude).then(({ source }) => source)
      : callInPage(call, part.mainOnly ? 'content' : 'inspect', 'partHtml', part, shadow);
    return Promise.all([callInPage(call, 'core', 'evidence', request), html]);
  };
}

/** The HTML, or the source of a document that is data, as it is now. */
export function rawContent(call: Call, shadow: boolean): Promise<string> {
  return acrossNavigations(call, async () => (await dataOf(call))?.source ?? callInPage(call, 'core', 'html', shadow));
}

/** Reads by a selector without waiting. In a document that is data, the selector is matched against that. */
export function readBySelector<N extends 'outerHtml' | 'allOuterHtml' | 'text'>(
  call: Call,
  name: N,
  ...args: ArgumentsOf<Modules['core'][N]>
): Promise<ResultOf<Modules['core'][N]>> {
  return acrossNavigations(call, async () => {
    await queryableDataOf(call);
    return callInPage(call, 'core', name, ...args);
  });
}

/** The HTML of the page once it is complete. */
export async function content(
  call: Call,
  options: HtmlOptions = {},
  settleOptions: SettleOptions = {},
): Promise<string> {
  const [part, shadow] = [partRequestOf(options), options.shadow ?? false];
  const read = part ? readPartHtml(part, shadow) : readHtml(shadow);
  const html = await readWhenReady(call, read, settleOptions);
  // Readiness is patient with a short page already; only a length that the caller chose says more than that.
  const expectsMore = html.length < (options.minLength ?? 0) && call.deadline.remaining > 0;
  return expectsMore ? readWhenReady(call, read, { ...settleOptions, expectMore: true }) : html;
}

/** The HTML once the page is complete, or at the first poll at which it looks finished and is long enough. */
export async function contentWithEarlyReturn(call: Call, options: EarlyReturnOptions = {}): Promise<string> {
  const { frame, deadline } = call;
  const { minLength = EARLY_RETURN_CHARS, pollInterval = EARLY_RETURN_POLL_MS, shadow = false } = options;
  while (deadline.remaining > pollInterval && !frame.noDocument) {
    const slice = deadline.within(pollInterval);
    const { settled } = await settle(withDeadline(call, slice));
    if (settled || slice.remaining > 1) break;
    const { appearance, interstitial } = frame.document.progress;
    if (interstitial || (appearance !== 'finished' && appearance !== 'sparse') || frame.isNavigating) continue;
    const html = await readWhenReady(withTimeout(call, 0), readHtml(shadow));
    if (html.length >= minLength) return html;
  }
  return content(call, options);
}

/** The HTML once the page is complete and its network has gone quiet too. */
export async function contentWithNetworkIdle(call: Call, options: NetworkIdleContentOptions = {}): Promise<string> {
  const { frame, deadline } = call;
  const settleOptions = { interstitialBudget: options.interstitialBudget };
  if (!frame.noDocument && deadline.remaining > 0) {
    await settle(call, settleOptions);
    if (!frame.document.progress.interstitial) await finishesInTime(waitForMilestone(call, 'networkidle'), deadline);
  }
  return content(call, options, settleOptions);
}

export const CONTENT_RULES = { minLength: is.count, shadow: is.boolean };
export const EARLY_RETURN_RULES = { ...CONTENT_RULES, pollInterval: is.positive };
export const IDLE_CONTENT_RULES = { ...CONTENT_RULES, interstitialBudget: is.duration };
