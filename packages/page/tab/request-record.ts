import { unescape } from 'node:querystring';
import { withoutFragment } from '../../base/index.ts';
import type { NetworkFailure, RequestInfo, ResponseInfo } from '../../protocol/index.ts';

/** A URL that a navigation left. The status is `null` where the page itself moved on. */
export interface Redirect {
  url: string;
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
    return this.response && isRedirect(this.response) ? null : this.response;
  }

  /** Whether any of its hops asked for a URL. */
  hasVisited(url: string): boolean {
    return [this.info, ...this.redirects].some((hop) => plainUrl(hop.url) === plainUrl(url));
  }

  /** Takes the next hop. A browser also starts a request again after an authentication, which is no redirect. */
  continueAs(info: RequestInfo): void {
    if (this.response && isRedirect(this.response)) {
      this.redirects.push({ url: withoutFragment(this.info.url), status: this.response.status });
    }
    Object.assign(this, { info, response: null, respondedAt: null });
  }
}

export function isRedirect({ status, headers }: ResponseInfo): boolean {
  return [301, 302, 303, 307, 308].includes(status) && headers.location !== undefined;
}

/** Without what a browser may take out of a URL, or escape in its own way. */
export function plainUrl(url: string): string {
  return unescape(withoutFragment(url).replace(/^(\w+:\/\/)[^/?]*@/, '$1'));
}
