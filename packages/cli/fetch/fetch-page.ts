import {
  BlockedError,
  type CallOptions,
  Deadline,
  type Interstitial,
  parseRetryAfter,
  RateLimitError,
  TimeoutError,
} from '../../base/index.ts';
import type { Fields } from '../../extract/index.ts';
import type { Browser, Navigation, Readiness, ReadinessOptions, SpiderPage, TraceEntry } from '../../index.ts';
import { EXIT } from '../output/exit-codes.ts';
import { print, report } from '../output/streams.ts';

/** What to do with one page. */
export interface PageJob {
  url: string;
  fields: Fields | undefined;
  format: 'html' | 'markdown' | 'text' | 'snapshot';
  timeout: number;
  json: boolean;
  /** Whether other pages share the output, so that this one must say which it is. */
  isOneOfMany: boolean;
  screenshot: string | undefined;
  fullPage: boolean;
  explain: boolean;
  readiness: ReadinessOptions;
  /** A selector that must match before the page is read. */
  waitFor: string | undefined;
  /** Prints nothing of a page that is in doubt. */
  strict: boolean;
  signal: AbortSignal;
}

/** Whether what was read can be trusted to be all of it. */
type Completeness = Pick<Readiness, 'settled' | 'doubts'>;

/** A selector is looked for at least this long, also in a page that has used up its time. */
const MIN_WAIT_FOR_MS = 500;

/** Prints one page from a tab of its own, and resolves to its exit code. Throws if there is nothing to print. */
export async function fetchPage(browser: Browser, job: PageJob): Promise<number> {
  const { url, timeout, signal, waitFor } = job;
  const page = await browser.newPage({ signal, readiness: job.readiness });
  try {
    const deadline = new Deadline(url, timeout, signal);
    const onTrace = job.explain ? explain(page, deadline) : undefined;
    const navigation = await page.goto(url, { timeout, signal, onTrace });
    if (navigation.interstitial) throw refusal(navigation.interstitial, navigation);
    // An error page will not get what the caller waits for.
    const isErrorPage = (navigation.status ?? 200) >= 400;
    const isMissing = waitFor !== undefined && !isErrorPage && !(await appears(page, waitFor, deadline));
    const content = await read(page, job, { timeout: isErrorPage ? 0 : deadline.remaining, signal }, onTrace);
    const { settled, doubts } = page.lastReadiness ?? navigation.readiness;
    const completeness = isMissing
      ? { settled: false, doubts: [`nothing matches ${waitFor}`, ...doubts] }
      : { settled, doubts };
    const exitCode = warnAndChooseExitCode(navigation, completeness, job);
    if (job.strict && completeness.doubts.length > 0 && !isErrorPage) return exitCode;
    await print(render(content, { finalUrl: navigation.url, status: navigation.status, ...completeness }, job));
    if (job.screenshot !== undefined) await page.screenshot({ path: job.screenshot, fullPage: job.fullPage, signal });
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
    addStep({ kind: 'error', detail: `uncaught ${name}: ${message.replace(/\s+/g, ' ').slice(0, 300)} ${place}` });
  });
  return addStep;
}

async function appears(page: SpiderPage, selector: string, { remaining, signal }: Deadline): Promise<boolean> {
  try {
    await page.waitForSelector(selector, { timeout: Math.max(MIN_WAIT_FOR_MS, remaining), signal });
    return true;
  } catch (error) {
    if (error instanceof TimeoutError) return false;
    throw error;
  }
}

function read(
  page: SpiderPage,
  { fields, format }: PageJob,
  options: CallOptions,
  onTrace: ((entry: TraceEntry) => void) | undefined,
): Promise<unknown> {
  if (fields) return page.extractFields(fields, { ...options, onTrace });
  return page[format === 'html' ? 'content' : format === 'text' ? 'visibleText' : format](options);
}

function render(content: unknown, about: object, { url, fields, format, json, isOneOfMany }: PageJob): string {
  if (json || (fields && isOneOfMany)) return JSON.stringify({ url, ...about, [fields ? 'data' : format]: content });
  if (typeof content !== 'string') return JSON.stringify(content, null, isOneOfMany ? undefined : 2);
  return isOneOfMany ? `<!-- ${url.replaceAll('>', '%3E')} -->\n${content}` : content;
}

function refusal(interstitial: Interstitial, { headers }: Navigation): Error {
  const { kind, vendor, evidence } = interstitial;
  const signs = `(${vendor === null ? '' : `${vendor}: `}${evidence.join(', ')})`;
  if (kind === 'rate-limit') {
    const retryAfter = parseRetryAfter(headers['retry-after']);
    const when = retryAfter === null ? 'later' : `in ${Math.ceil(retryAfter / 1000)} s`;
    return new RateLimitError(`The site set a rate limit ${signs}. Try again ${when}.`, { retryAfter });
  }
  const what = { challenge: 'a challenge that did not clear', captcha: 'a CAPTCHA', blocked: 'a refusal' }[kind];
  return new BlockedError(`Blocked: the site showed ${what} ${signs}.`, { interstitial });
}

/** Warns of a page that may not be what was wanted, and gives its exit code. */
function warnAndChooseExitCode(
  { status }: Navigation,
  { settled, doubts }: Completeness,
  { url, timeout, strict }: PageJob,
): number {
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
