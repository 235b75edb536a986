import type { CrawlContext } from '../model/options.ts';
import type { HostPolicy } from '../model/queue.ts';
import type { CaptureRequest } from './page-capture.ts';

/** One page to load. Its address and robots.txt have been checked, but not those of its redirects. */
export interface LoadRequest {
  url: URL;
  /** How fast its host may be asked. */
  pace: HostPolicy;
  publicOnly: boolean;
  /** The request's own login, if it has one. */
  login: string | undefined;
  /** The site that redirects must keep to. A start URL has none yet. */
  root: string | null;
  /** Runs before anything else is asked about a redirect of the page, and throws to refuse it. */
  onRedirect(hop: URL): void;
  /** Runs when all is ready, just before the page is asked for. */
  onStart(): Promise<void>;
  /** Where the responses go, if the crawl has an archive. */
  capture?: CaptureRequest;
}

/** A page that has loaded and shows content, not an interstitial or an error. */
export type LoadedPage = Pick<CrawlContext, 'page' | 'navigation' | 'signal'>;

/** A way to get pages. */
export interface PageLoader {
  /** Loads a page in its host's turn, and lends it to `use`. That may be called again if the page is lost meanwhile. */
  load<T>(request: LoadRequest, use: (loaded: LoadedPage) => Promise<T>): Promise<T>;
}
