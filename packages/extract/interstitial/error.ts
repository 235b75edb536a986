import { BlockedError, type Interstitial, parseRetryAfter, RateLimitError, shortUrl } from '../../base/index.ts';

/** The error for a page that shows an interstitial in place of its content. `label` says who wanted the page. */
export function interstitialError(
  label: string,
  { url, headers = {} }: { url: string; headers?: Record<string, string> | undefined },
  interstitial: Interstitial,
): BlockedError | RateLimitError {
  const { kind, vendor, evidence } = interstitial;
  const seen = `${label}: ${shortUrl(url)} shows a ${kind} page${vendor ? ` of ${vendor}` : ''} (${evidence.join('; ')}).`;
  if (kind !== 'rate-limit') return new BlockedError(seen, { interstitial });
  const retryAfter = parseRetryAfter(headers['retry-after']);
  const when = retryAfter === null ? 'later' : `in ${Math.ceil(retryAfter / 1000)} s`;
  return new RateLimitError(`${seen} The site set a rate limit. Try again ${when}.`, { retryAfter });
}
