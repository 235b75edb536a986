import type { Credentials, Deadline } from '../../base/index.ts';
import type { ProtocolAdapter } from './adapter.ts';
import type { RequestInfo, ResourceType } from './events.ts';
import type { ExchangeListener } from './exchanges.ts';

/** The end of a request may never be reported, so a tab keeps facts about this many at most. */
export const MAX_TRACKED_REQUESTS = 5000;

/** A popup may appear just after its opener has closed, so a browser remembers this many of its guarded tabs. */
export const MAX_REMEMBERED_GUARDED_TABS = 1000;

/** How a tab presents itself. What is left out stays as it is. */
export interface Identity {
  headers?: Record<string, string>;
  userAgent?: string;
  locale?: string;
  timezone?: string;
}

/** What to change in a request that goes on. `headers` replaces them all. */
export interface RequestChanges {
  url?: string;
  method?: string;
  headers?: Record<string, string>;
  body?: Buffer;
}

/** What becomes of a request that is held. */
export type RouteAction =
  | ({ action: 'continue' } & RequestChanges)
  | { action: 'fulfill'; status: number; headers: [string, string][]; body: Buffer }
  | { action: 'abort' };

/** An intercepted request, which waits until it is answered. Each step of a redirect is one of its own. */
export interface HeldRequest {
  info: RequestInfo;
  /** Reads the request's body, or gives `null` if it has none. */
  postData(deadline: Deadline): Promise<Buffer | null>;
  /** Sends the request on, answers it or aborts it. */
  answer(decision: RouteAction, deadline: Deadline): Promise<void>;
}

/** Which requests to hold, and who answers them. A browser may hold more than `only` asks for. */
export interface Interception {
  /** In a glob, `*` is any run of characters and nothing else is special. */
  only: { resourceTypes: readonly ResourceType[]; globs: readonly string[] } | null;
  /** @internal Whether prefetches must be held too, and speculation rules that a header names kept from the page. */
  stopsPrefetches?: boolean;
  /** Receives each request that is held. */
  onRequest(request: HeldRequest): void;
}

/** How service workers are kept away from a tab's requests. */
export interface ServiceWorkerRestriction {
  /**
   * Gives the function to run first in the main world of every document. `canGovern` says whether the adapter applies the
   * tab's settings to a worker's own requests. Unless it does, the function keeps workers from registering.
   */
  script(canGovern: boolean): string;
  /** Whether only the tab's navigations must get past a worker. Workers may then register, and other sites keep theirs. */
  isOnlyForNavigation: boolean;
  /** Is told of a document whose requests pass through a worker all the same. */
  onEscape(url: string): void;
}

/** Says whether a request may be sent that a tab has caused and that its interception does not hold. It never rejects. */
export interface TabGuard {
  /** Is asked about a request of the tab's own that a service worker passes on. */
  admitsPassedOn(request: RequestInfo): Promise<boolean>;
  /** Is asked about a request that a service worker makes for itself. */
  admitsFromWorker(url: string): Promise<boolean>;
  /** Is asked about a request of a popup that has not been announced yet. */
  admitsFromPopup(request: RequestInfo, mainFrameId: string): Promise<boolean>;
}

/** A tab's primitives for the network. */
export interface NetworkControl {
  /** Sets the tab's extra headers, user agent, locale and time zone. */
  setIdentity(identity: Identity, deadline: Deadline): Promise<void>;
  /** Replaces the interception, or ends it. */
  intercept(interception: Interception | null, deadline: Deadline): Promise<void>;
  /** Replaces the credentials that answer HTTP authentication, by origin. An adapter may leave this method out. */
  setCredentials?(credentials: ReadonlyMap<string, Credentials>, deadline: Deadline): Promise<void>;
  /** Keeps service workers away from the tab's requests, or ends that. An adapter may leave this method out. */
  restrictServiceWorkers?(restriction: ServiceWorkerRestriction | null, deadline: Deadline): Promise<void>;
  /**
   * @internal Holds the first requests of the tab's popups and those of its service workers, as far as the browser can, or ends
   * that. An adapter may leave this method out.
   */
  guard?(guard: TabGuard | null, deadline: Deadline): Promise<void>;
  /** @internal Makes the tab ask the server for everything, whatever is in its cache, or ends that. */
  bypassCache?(bypasses: boolean, deadline: Deadline): Promise<void>;
  /** Makes the browser keep the bodies of later responses. It may be called any number of times. */
  keepBodies(deadline: Deadline): Promise<void>;
  /** The body of a finished response: a string where the browser has decoded it. */
  body(requestId: string, deadline: Deadline): Promise<Buffer | string>;
  /** @internal Reports later exchanges with the server's own bytes, until `stopExchanges`. An adapter may leave both out. */
  reportExchanges?(listener: ExchangeListener, deadline: Deadline): Promise<void>;
  /** @internal */
  stopExchanges?(): void;
  /** Opens another tab with the same cookies and proxy. */
  openSibling(deadline: Deadline): Promise<ProtocolAdapter>;
  /** Frees what the browser holds for the tab outside it. */
  release(): void;
}
