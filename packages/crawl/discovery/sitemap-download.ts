import { createHash } from 'node:crypto';
import { ignore, type LinkedAbort, parseRetryAfter, RateLimitError, withoutCredentials } from '../../base/index.ts';
import type { CrawlRun, RootedRequest } from '../model/crawl-run.ts';
import { causeOf, JobFailure, JobPostponed, statusFailure } from '../model/job-errors.ts';
import { MAX_REDIRECTS, redirectLoop } from '../policy/downloader.ts';
import { MAX_PAUSE_MS } from '../policy/limits.ts';
import type { PolitenessPolicy } from '../policy/politeness.ts';
import { DEFAULT_BACKOFF_MS } from '../policy/retries.ts';

const SITEMAP_TIMEOUT_MS = 120_000;
/** A job that has gone back to the queue may wait there behind all the pages of its host. */
const PROGRESS_TTL_MS = 30 * 24 * 3600 * 1000;

/** How far the redirects of a sitemap have been followed. */
interface Progress {
  url: string;
  redirects: number;
}

/** A sitemap whose body is arriving. */
export interface SitemapResponse {
  /** Where its redirects led. */
  url: string;
  body: AsyncIterable<Uint8Array>;
  contentType: string | undefined;
}

/**
 * Asks for a sitemap, and for each of its redirects, in the host's turn. If a turn is too far off, the job goes back to the
 * queue, and next time goes on from that redirect. `stop` gets a time limit for each request, which does not run between them.
 */
export async function downloadSitemap(
  crawl: CrawlRun,
  politeness: PolitenessPolicy,
  { key, url, root, publicOnly }: RootedRequest,
  stop: LinkedAbort,
): Promise<SitemapResponse> {
  const { shared } = crawl;
  const name = `redirect ${createHash('sha256').update(key).digest('base64url')}`;
  const stored = await shared.get(name);
  // After a failure it starts over, since a redirect may have led to an address that has expired.
  if (stored !== null) await shared.swap(name, stored, null, 0);
  let progress: Progress = stored === null ? { url, redirects: 0 } : (JSON.parse(stored) as Progress);
  let { redirects } = progress;
  const admit = async (hop: URL): Promise<void> => {
    stop.setTimeLimit(Infinity);
    progress = { url: withoutCredentials(hop.href), redirects: redirects++ };
    if (progress.redirects > MAX_REDIRECTS) throw redirectLoop(url);
    await politeness.awaitTurn(hop.host, await politeness.admit(hop, publicOnly, root));
    stop.setTimeLimit(SITEMAP_TIMEOUT_MS);
  };
  const { status, headers, body } = await politeness.downloader
    .get(new URL(progress.url), admit, stop.signal, root)
    .catch(async (error: unknown) => {
      if (error instanceof JobPostponed && progress.redirects > 0)
        await shared.swap(name, null, JSON.stringify(progress), PROGRESS_TTL_MS);
      throw error;
    });
  const contentType = headers.get('content-type') ?? undefined;
  if (status < 300 && body) return { url: progress.url, body: body as AsyncIterable<Uint8Array>, contentType };
  await body?.cancel().catch(ignore);
  const retryAfter = parseRetryAfter(headers.get('retry-after') ?? undefined);
  if (retryAfter === null && status !== 429) throw statusFailure(status, url);
  const { host } = new URL(progress.url);
  const pauseMs = retryAfter ?? crawl.options.backoff ?? DEFAULT_BACKOFF_MS;
  await crawl.queue.hold(host, Math.min(pauseMs, MAX_PAUSE_MS));
  const error = new RateLimitError(`${progress.url} asked for fewer requests (status ${status}).`, { retryAfter });
  // That type of error would pause the job's own host too, which has asked for nothing.
  throw host === new URL(url).host ? error : new JobFailure(causeOf(error), error.message, pauseMs <= MAX_PAUSE_MS);
}
