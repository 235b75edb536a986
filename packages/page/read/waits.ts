import {
  type CallOptions,
  checkValue,
  is,
  MAX_ASKED_PAUSE_MS,
  shortUrl,
  show,
  URL_PATTERN,
  urlMatcher,
  type UrlPattern,
} from '../../base/index.ts';
import type { Call } from '../call/call.ts';
import { acrossNavigations, readInPage } from '../call/in-page.ts';
import { IN_PAGE_WAIT_MS, repeat } from '../call/repeat.ts';
import { waitForMilestone } from '../navigation/finish.ts';
import { waitForNavigation } from '../navigation/navigate.ts';
import { type Navigation, type NavigationOptions, WAIT_UNTIL, type WaitUntil } from '../navigation/types.ts';
import { describePending, settle } from '../readiness/settle.ts';
import type { Trace } from '../readiness/trace.ts';
import type { Readiness } from '../tab/progress.ts';
import { evaluate, EVALUATE_RULES, type EvaluateOptions } from './evaluate.ts';

/** The options of `waitForNetworkIdle`. */
export interface NetworkIdleOptions extends CallOptions {
  /** The milliseconds for which no request may be open, 400 by default. */
  idleTime?: number;
  /** Requests whose URL matches one of these patterns are not waited for. */
  ignore?: UrlPattern | readonly UrlPattern[];
}

export const IDLE_RULES = { idleTime: is.duration, ignore: is.either(URL_PATTERN, is.arrayOf(URL_PATTERN)) };

/** The options of `waitForDomStable`. */
export interface DomStableOptions extends CallOptions {
  /** The milliseconds for which the text and the structure must not change, 500 by default. */
  quietTime?: number;
  /** Watches only this element, once it is there. */
  selector?: string;
}

export const STABLE_RULES = { quietTime: is.between(0, MAX_ASKED_PAUSE_MS), selector: is.string };

export const FUNCTION_RULES = { ...EVALUATE_RULES, pollInterval: is.positive };

/** The options of `waitForFunction`. */
export interface WaitForFunctionOptions extends EvaluateOptions {
  /** Milliseconds between tries. By default it grows from 5 to 100. */
  pollInterval?: number;
}

export async function waitForReady(call: Call, trace?: Trace): Promise<Readiness> {
  return requireSettled(call, await settle(call, { trace }));
}

export async function waitForSettledNavigation(call: Call, options?: NavigationOptions): Promise<Navigation> {
  const navigation = await waitForNavigation(call, options);
  requireSettled(call, navigation.readiness);
  return navigation;
}

/** An explicit wait throws where a navigation would report. */
function requireSettled(call: Call, readiness: Readiness): Readiness {
  if (readiness.settled) return readiness;
  call.deadline.explain = () => describePending(readiness);
  throw call.deadline.timeoutError();
}

export async function waitUntilState(call: Call, state: WaitUntil): Promise<void> {
  checkValue(`${call.deadline.label}: the state`, state, WAIT_UNTIL);
  await (state === 'ready' ? waitForReady(call) : waitForMilestone(call, state));
}

export async function waitForDomStable(
  call: Call,
  { quietTime = 500, selector }: DomStableOptions = {},
): Promise<void> {
  await repeat(call, async () => {
    const state = await readInPage(call, 'staysQuiet', selector ?? null, quietTime);
    call.deadline.explain = () =>
      state === 'missing'
        ? `Nothing matches ${show(selector)}.`
        : `Still pending: the DOM never stayed the same for ${quietTime} ms.`;
    return state === 'quiet';
  });
}

export async function waitForContent(call: Call, minLength: number): Promise<void> {
  let waitMs = 0;
  await repeat(call, async () => {
    const length = await readInPage(call, 'lengthReaches', minLength, waitMs);
    call.deadline.explain = () => `Still pending: the HTML has ${length} characters of the ${minLength} wanted.`;
    waitMs = IN_PAGE_WAIT_MS;
    return length >= minLength;
  });
}

/** The condition is asked again on a new document: unlike `evaluate`, it is meant to run many times. */
export async function waitForFunction<T>(
  call: Call,
  condition: string | CallableFunction,
  arg: unknown,
  { world, pollInterval }: WaitForFunctionOptions = {},
): Promise<T> {
  const { deadline } = call;
  for (let gap = 5; ; gap = Math.min(100, gap * 1.5)) {
    const value = await acrossNavigations(call, () => evaluate(call, condition, arg, { world, asCondition: true }));
    if (value) return value as T;
    deadline.explain = () => `Still pending: the condition, which last gave ${show(value)}.`;
    await deadline.sleep(pollInterval ?? gap);
  }
}

export async function waitForUrl(call: Call, pattern: UrlPattern, waitUntil: WaitUntil): Promise<void> {
  const { frame, deadline } = call;
  checkValue('waitForUrl: the pattern', pattern, URL_PATTERN);
  const matches = urlMatcher(pattern);
  deadline.explain = () => `Still pending: a matching URL; the page is at ${shortUrl(frame.document.url)}.`;
  // The caller's test runs here and not in the event handler, so that what it throws reaches the caller.
  for (let url = frame.document.url; !matches(url); url = frame.document.url) {
    await frame.until(() => frame.document.url !== url, deadline);
  }
  await waitUntilState(call, waitUntil);
}

export async function waitForPaintingStable(call: Call): Promise<void> {
  await repeat(call, async () => {
    const obstacle = await readInPage(call, 'unpainted');
    call.deadline.explain = () => `Still pending: ${obstacle}.`;
    return obstacle === null;
  });
}
