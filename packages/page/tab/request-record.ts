import { unescape } from 'node:querystring';
import { isRedirect, withoutCredentials, withoutFragment } from '../../base/index.ts';
import type { NetworkFailure, RequestInfo, ResponseInfo } from '../../protocol/index.ts';

/** One step on the way to a navigation's final URL. */
export interface Redirect {
  /** The URL that was left. */
  url: string;
  /** The HTTP status of the redirect, or `null` if the page itself moved on, rather than the server. */
  status: number | null;
}

/** One request, from its first hop to its end. */
export class RequestRecord {
  readonly firstUrl: string;
  readonly startedAt = performance.now();
  readonly redirects: Redirect[] = [];
  response: ResponseInfo | null = null;
  respondedAt: number | null = null;
  ended = false;
  failure: NetworkFailure | null = null;
  /** When the protocol reported its end. */
  endedAt: number | null = null;

  constructor(public info: RequestInfo) {
    this.firstUrl = withoutFragment(info.url);
  }

  /** The response, unless it only points somewhere else. */
  get finalResponse(): ResponseInfo | null {
    return this.response && isRedirectResponse(this.response) ? null : this.response;
  }

  /** Whether any of its hops asked for a URL. */
  hasVisited(url: string): boolean {
    return [this.info, ...this.redirects].some((hop) => plainUrl(hop.url) === plainUrl(url));
  }

  /** Takes the next hop. A browser also starts a request again after an authentication, which is no redirect. */
  continueAs(info: RequestInfo): void {
    if (this.response && isRedirectResponse(this.response)) {
      this.redirects.push({ url: withoutFragment(this.info.url), status: this.response.status });
    }
    Object.assign(this, { info, response: null, respondedAt: null });
  }
}

export function isRedirectResponse({ status, headers }: ResponseInfo): boolean {
  return isRedirect(status, headers.location);
}

/** Without what a browser may take out of a URL, or escape in its own way. */
export function plainUrl(url: string): string {
  return unescape(withoutCredentials(withoutFragment(url)));
}
