import { Deadline } from '../../base/index.ts';
import {
  awaitMatch,
  combineCompleteness,
  type Completeness,
  interstitialError,
  whileResponsive,
} from '../../extract/index.ts';
import type { Browser, Navigation, SpiderPage } from '../../index.ts';
import type { ReadinessSettings } from '../input/readiness-flags.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';
import { type PageContent, type PageOutput, readOutput } from './page-output.ts';

/** What to do with one page. */
export interface PageJob extends ReadinessSettings, PageOutput {
  /** It is shown in the output, and so has no credentials. */
  url: string;
  /** The same URL with the credentials that it was given with. */
  address: string;
  timeout: number;
  json: boolean;
  /** Whether other pages share the output, so that this one must say which it is. */
  isOneOfMany: boolean;
  screenshot: string | undefined;
  fullPage: boolean;
  explain: boolean;
  signal: AbortSignal;
}

/** How the message of each kind of interstitial starts. */
const INTERSTITIAL_LABELS = {
  challenge: 'Blocked by a challenge that did not clear',
  captcha: 'Blocked by a CAPTCHA',
  blocked: 'Blocked by a refusal',
  'rate-limit': 'Rate-limited',
};
const MAX_PAGE_ERROR_CHARS = 300;
/** A page that has used up its time still gets this long for its screenshot. */
const MIN_SCREENSHOT_MS = 5000;

/** Prints one page from a tab of its own, and resolves to its exit code. Throws if there is nothing to print. */
export async function fetchPage(browser: Browser, job: PageJob): Promise<number> {
  const { url, timeout, signal, waitFor } = job;
  const page = await browser.newPage({ signal, readiness: job.readiness });
  try {
    const deadline = new Deadline(url, timeout, signal);
    const onTrace = job.explain ? explain(page, deadline) : undefined;
    const navigation = await page.goto(job.address, { timeout, signal, onTrace });
    const { interstitial } = navigation;
    if (interstitial) throw interstitialError(INTERSTITIAL_LABELS[interstitial.kind], navigation, interstitial);
    // An error page will not get what the caller waits for.
    const isErrorPage = (navigation.status ?? 200) >= 400;
    const match = await awaitMatch(page, isErrorPage ? undefined : waitFor, deadline.remaining, signal);
    const reading = readOutput(page, job, isErrorPage ? new Deadline(url, 0, signal) : deadline, onTrace);
    const content = await whileResponsive(page, deadline, reading);
    const completeness = combineCompleteness([
      match,
      content.completeness ?? page.lastReadiness ?? navigation.readiness,
    ]);
    const outcome = reportOutcome(navigation, completeness, job);
    const omissionCode = reportOmissions(content, completeness, job);
    const exitCode = outcome || omissionCode;
    if (job.strict && completeness.doubts.length > 0 && !isErrorPage) return exitCode;
    const about = { finalUrl: navigation.url, status: navigation.status, ...completeness };
    for (const item of content.items) await print(render(item, about, job));
    if (job.screenshot === undefined) return exitCode;
    const screenshotTimeout = Math.max(MIN_SCREENSHOT_MS, deadline.remaining);
    await page.screenshot({ path: job.screenshot, fullPage: job.fullPage, timeout: screenshotTimeout, signal });
    return exitCode;
  } finally {
    await page.close();
  }
}

/** Begins a page's timeline on stderr, and returns the function that adds a step to it. */
function explain(page: SpiderPage, deadline: Deadline): (step: { kind: string; detail: string }) => void {
  const addStep = ({ kind, detail }: { kind: string; detail: string }): void =>
    report(`${String(Math.round(deadline.elapsed)).padStart(7)} ms  ${kind.padEnd(10)}  ${detail}`.trimEnd());
  report(deadline.label);
  page.on('pageerror', ({ name, message, stack = '' }) => {
    const place = /\n {4}(at .*)/.exec(stack.slice(name.length + message.length))?.[1] ?? '';
    const shortMessage = message.replace(/\s+/g, ' ').slice(0, MAX_PAGE_ERROR_CHARS);
    addStep({ kind: 'error', detail: `uncaught ${name}: ${shortMessage} ${place}` });
  });
  return addStep;
}

function render(content: unknown, about: object, { url, plan, format, json, isOneOfMany }: PageJob): string {
  if (json || ((format === 'data' || format === 'article') && isOneOfMany))
    return JSON.stringify({ url, ...about, [format]: content });
  if (typeof content !== 'string')
    return JSON.stringify(content, null, isOneOfMany || plan.rows !== undefined ? undefined : 2);
  return isOneOfMany ? `<!-- ${url.replaceAll('>', '%3E')} -->\n${content}` : content;
}

/** Warns of a page that may not be what was wanted, and gives its exit code. */
function reportOutcome({ status }: Navigation, { settled, doubts }: Completeness, job: PageJob): number {
  const { url, timeout, strict } = job;
  if (status !== null && status >= 400) {
    report(`dragline: ${url}: The server answered with status ${status}.`);
    return EXIT.httpStatus;
  }
  if (doubts.length === 0) return EXIT.ok;
  const reasons = doubts.join('; ');
  if (!settled) {
    report(`dragline: ${url}: Timed out after ${timeout} ms, so the output may be incomplete. Pending: ${reasons}`);
    return EXIT.timeout;
  }
  report(`dragline: ${url}: The content may be incomplete. In doubt: ${reasons}`);
  return strict ? EXIT.inDoubt : EXIT.ok;
}

/** Tells what is missing from a page's output, and gives the exit code for that. */
function reportOmissions({ items, omissions }: PageContent, { doubts }: Completeness, { url, plan }: PageJob): number {
  const partFlags = [plan.mainOnly && '--main-only', plan.exclude.length > 0 && '--exclude-selector'].filter(Boolean);
  for (const { cause, count, reason } of omissions) {
    const subjects = {
      rows: '--rows found no row',
      require: `--require left out ${plan.rows === undefined ? 'the page' : `${count} row(s)`}`,
      as: `${count} value(s) did not convert`,
      content: `${partFlags.join(' or ')} left no content`,
    };
    if (!doubts.includes(reason)) report(`dragline: ${url}: ${subjects[cause]}: ${reason}.`);
  }
  return items.length === 0 || omissions.some(({ cause }) => cause === 'content') ? EXIT.nothingKept : EXIT.ok;
}
