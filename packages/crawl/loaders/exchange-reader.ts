import {
  Deadline,
  headerOf,
  ignore,
  isRedirect,
  LimitError,
  MAX_KEPT_BODY_BYTES,
  type ResponseHead,
  statedBodyBytes,
  withoutFragment,
} from '../../base/index.ts';
import type { SpiderPage } from '../../index.ts';
import type { ArchivedExchange } from '../model/archive.ts';

// The entry point `dragline` does not export these.
export type ExchangeRecorder = ReturnType<SpiderPage['exchangeRecorder']>;
export type Exchange = Parameters<ExchangeRecorder['isAbandoned']>[0];

type Body = Pick<ArchivedExchange, 'body' | 'truncated' | 'isExact'>;

const READ_TIMEOUT_MS = 20_000;
const NO_BYTES = Buffer.alloc(0);
const STATUSES_WITHOUT_BODY = [204, 205, 304];

export function isRedirectHead(head: ResponseHead): boolean {
  return isRedirect(head.status, headerOf(head, 'location'));
}

/** Takes what the browser has of an exchange. A body that is not whole is marked, and is no failure. */
export async function readExchange(
  exchange: Exchange,
  head: ResponseHead,
  options: { withRequestBody: boolean; signal: AbortSignal },
): Promise<ArchivedExchange> {
  const { request, sentAt } = exchange;
  const deadline = new Deadline('read a response', READ_TIMEOUT_MS, options.signal);
  const readRequestBody = async (): Promise<Buffer | null> => {
    if (!exchange.readRequestBody) return NO_BYTES;
    return options.withRequestBody ? exchange.readRequestBody(deadline).catch(() => null) : null;
  };
  const [requestBody, body] = await Promise.all([readRequestBody(), readBody(exchange, head, deadline)]);
  const { url, method, headers: requestHeaders } = request;
  return { url, method, sentAt, requestHeaders, requestBody, head, ...body };
}

/** Asks for a URL through the page once more, which the browser's cache answers if it can. It gives `null` on any failure. */
export async function fetchAgain(
  page: SpiderPage,
  { request, sentAt }: Exchange,
  deadline: Deadline,
): Promise<ArchivedExchange | null> {
  if (deadline.remaining === 0) return null;
  const url = withoutFragment(request.url);
  // A server may choose the format by this header.
  const headers: Record<string, string> = request.headers.accept ? { accept: request.headers.accept } : {};
  const response = await page
    .fetch(url, { headers, timeout: deadline.remaining, signal: deadline.signal })
    .catch(ignore);
  if (response?.url !== url) return null;
  const head = { status: response.status, statusText: '', headers: Object.entries(response.headers) };
  const body = await response.body();
  return {
    url,
    method: 'GET',
    sentAt,
    requestHeaders: request.headers,
    requestBody: NO_BYTES,
    head,
    body,
    isExact: true,
  };
}

async function readBody(exchange: Exchange, head: ResponseHead, deadline: Deadline): Promise<Body> {
  const { request, hasEnded, failure, receivedBytes } = exchange;
  const statedBytes = statedBodyBytes(head);
  const without = (truncated?: Body['truncated']): Body => ({ body: NO_BYTES, truncated, isExact: true });
  if (request.method === 'HEAD' || STATUSES_WITHOUT_BODY.includes(head.status) || statedBytes === 0) return without();
  // No browser reads the body of a redirect.
  if (isRedirectHead(head)) return without(statedBytes ? 'unspecified' : undefined);
  if ((statedBytes ?? receivedBytes) > MAX_KEPT_BODY_BYTES) return without('length');
  const cut = failure ? 'disconnect' : hasEnded ? undefined : 'time';
  try {
    const { bytes, isExact } = await exchange.readBody(deadline);
    if (bytes.length > MAX_KEPT_BODY_BYTES) return without('length');
    if (bytes.length === statedBytes) return { body: bytes, isExact: true };
    // An empty body that should have had bytes is lost, and not merely decoded.
    const isLost = bytes.length === 0 && !isExact;
    return { body: bytes, truncated: cut ?? (isLost ? 'unspecified' : undefined), isExact };
  } catch (error) {
    return without(error instanceof LimitError ? 'length' : (cut ?? 'unspecified'));
  }
}
