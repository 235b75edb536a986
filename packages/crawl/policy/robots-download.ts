import {
  DraglineError,
  ignore,
  LinkedAbort,
  messageOf,
  NavigationError,
  parseRetryAfter,
  TimeoutError,
} from '../../base/index.ts';
import { isFatal, JobSkipped } from '../model/job-errors.ts';
import { type Downloader, downloadError, isUnanswered } from './downloader.ts';
import { MAX_ROBOTS_BYTES } from './robots-rules.ts';

export const ROBOTS_TIMEOUT_MS = 20_000;

/** Why a robots.txt could not be had. */
export interface RobotsFault {
  /**
   * A server that is `busy` answered with a status that says so. One that is `silent` ran out of time, and `dropped` broke
   * the connection. With `absent`, no server was reached. A `lasting` fault, such as a bad certificate, will not pass.
   */
  kind: 'busy' | 'silent' | 'dropped' | 'absent' | 'lasting';
  detail: string;
  /** Set if a host asked for fewer requests. After a redirect, that is not the site's own. */
  rateLimit?: { host: string; retryAfter: number | null };
}

/** One request for a site's robots.txt. */
export interface RobotsRequest {
  url: URL;
  /** Throws for an address that a redirect must not lead to. */
  admit: (url: URL) => Promise<void>;
  /** The origin that the user's `headers` are for. */
  site: string;
}

/** Gives the content of a robots.txt, which is empty if the site has none, or else what went wrong. */
export async function downloadRobots(
  downloader: Downloader,
  { url, admit, site }: RobotsRequest,
  signal: AbortSignal,
): Promise<Buffer | RobotsFault> {
  const stop = new LinkedAbort(signal);
  stop.setTimeLimit(ROBOTS_TIMEOUT_MS);
  let { host } = url;
  const admitHop = (hop: URL): Promise<void> => {
    host = hop.host;
    return admit(hop);
  };
  try {
    const { ok, status, headers, body } = await downloader.get(url, admitHop, stop.signal, site);
    if (ok && body) return await readStart(url, body as AsyncIterable<Uint8Array>);
    await body?.cancel().catch(ignore);
    if (status < 500 && status !== 429 && status !== 408) return Buffer.alloc(0);
    const retryAfter = parseRetryAfter(headers.get('retry-after') ?? undefined);
    const rateLimit = status === 429 || retryAfter !== null ? { host, retryAfter } : undefined;
    return { kind: 'busy', detail: `it answered with status ${status}.`, rateLimit };
  } catch (error) {
    signal.throwIfAborted();
    if (isFatal(error)) throw error;
    // Too many redirects count as no file.
    if (error instanceof NavigationError && error.reason === 'redirect-loop') return Buffer.alloc(0);
    return { kind: kindOf(error), detail: messageOf(error) };
  } finally {
    stop.release();
  }
}

async function readStart(url: URL, body: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of body) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_ROBOTS_BYTES) break;
    }
  } catch (cause) {
    throw downloadError(url.href, cause);
  }
  return Buffer.concat(chunks);
}

function kindOf(error: unknown): RobotsFault['kind'] {
  if (isUnanswered(error)) return error instanceof TimeoutError ? 'silent' : 'dropped';
  return error instanceof JobSkipped || (error instanceof DraglineError && !error.retryable) ? 'lasting' : 'absent';
}
