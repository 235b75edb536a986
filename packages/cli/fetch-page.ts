import type { Browser } from '../browser/index.ts';
import { parseRetryAfter, type Fields, type Navigation, type SpiderPage } from '../page/index.ts';
import { BlockedError, RateLimitError, type Interstitial } from '../protocol/index.ts';
import { EXIT } from './exit-codes.ts';
import { print, report } from './output.ts';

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
  signal: AbortSignal;
}

/** Prints one page from a tab of its own, and resolves to its exit code. Throws if there is nothing to print. */
export async function fetchPage(browser: Browser, job: PageJob): Promise<number> {
  const { url, timeout, signal } = job;
  const page = await browser.newPage({ signal });
  try {
    if (job.explain) report(url);
    const navigation = await page.goto(url, { timeout, signal, onTrace: job.explain ? explain : undefined });
    if (navigation.interstitial) throw refusal(navigation.interstitial, navigation);
    await print(await render(page, navigation, job));
    if (job.screenshot !== undefined) await page.screenshot({ path: job.screenshot, fullPage: job.fullPage, signal });
    return judge(navigation, job);
  } finally {
    await page.close();
  }
}

function explain({ at, kind, detail }: { at: number; kind: string; detail: string }): void {
  report(`${String(Math.round(at)).padStart(7)} ms  ${kind.padEnd(10)}  ${detail}`.trimEnd());
}

async function render(page: SpiderPage, navigation: Navigation, job: PageJob): Promise<string> {
  const { url, fields } = job;
  const { status, readiness } = navigation;
  // The navigation has done the waiting.
  const now = { timeout: 0, signal: job.signal };
  const record = { url, finalUrl: navigation.url, status, settled: readiness.settled };
  if (fields) {
    const data = await page.extractFields(fields, now);
    return job.json || job.isOneOfMany ? JSON.stringify({ ...record, data }) : JSON.stringify(data, null, 2);
  }
  const { format } = job;
  const content = await page[format === 'html' ? 'content' : format === 'text' ? 'visibleText' : format](now);
  if (job.json) return JSON.stringify({ ...record, [format]: content });
  if (typeof content !== 'string') return JSON.stringify(content, null, job.isOneOfMany ? undefined : 2);
  return job.isOneOfMany ? `<!-- ${url.replaceAll('>', '%3E')} -->\n${content}` : content;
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

/** Warns of a page that was printed but may not be what was wanted. */
function judge({ status, readiness }: Navigation, { url, timeout }: PageJob): number {
  if (status !== null && status >= 400) {
    report(`dragline: ${url}: The server answered with status ${status}.`);
    return EXIT.httpStatus;
  }
  if (readiness.settled) return EXIT.ok;
  const pending = readiness.pending.join('; ');
  report(`dragline: ${url}: Timed out after ${timeout} ms, so the output may be incomplete. Pending: ${pending}`);
  return EXIT.timeout;
}
