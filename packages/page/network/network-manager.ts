import {
  BoundedMap,
  type CallOptions,
  checkValue,
  credentialsIn,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  ignore,
  is,
  type SiteSecrets,
  UnsupportedError,
  URL_PATTERN,
  type UrlPattern,
  withoutCredentials,
} from '../../base/index.ts';
import { type AdapterEvent, MAX_TRACKED_REQUESTS, type ResourceType } from '../../protocol/index.ts';
import type { Call } from '../call/call.ts';
import type { OptionsSender, PageFeature, PageHost } from '../call/page-host.ts';
import { RESOURCE_TYPE } from '../options/network-options.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { Tab } from '../tab/tab.ts';
import { requestOf } from './messages.ts';
import { guardScriptsOf, type RequestGuard } from './request-guard.ts';
import { ResponseLog, responseOf } from './responses.ts';
import type { RouteHandler } from './route.ts';
import { Router, type Routing, warnOfRoute } from './router.ts';

const IDENTITY = ['headers', 'userAgent', 'locale', 'timezone'] as const;
const ROUTED = ['block', 'headers', 'originHeaders', 'httpCredentials', 'serviceWorkers', 'userAgent'] as const;
/** A page keeps the credentials of its URLs for this many origins. */
const MAX_CREDENTIAL_ORIGINS = 100;

export const sendNetworkOptions: OptionsSender = (tab, before, after, deadline) => {
  const sent: Promise<void>[] = [];
  if (IDENTITY.some((name) => after[name] !== before?.[name])) {
    sent.push(tab.adapter.network.setIdentity(after, deadline));
  }
  if (ROUTED.some((name) => after[name] !== before?.[name])) {
    const router = Router.of(tab);
    router.configure(after);
    sent.push(router.update(deadline));
  }
  return sent;
};

/** A call that uses its page's routes or records of traffic. */
export type NetworkCall = Call<PageHost & { readonly network: NetworkManager }>;

/** A page's routes and records of traffic, which outlive its tab. */
export class NetworkManager implements PageFeature {
  readonly responses = new ResponseLog();
  /** The images and media of the present document and its frames, by URL. */
  readonly assets = new BoundedMap<string, RequestRecord>(MAX_TRACKED_REQUESTS);
  readonly routing: Routing = {
    entries: [],
    credentials: new BoundedMap(MAX_CREDENTIAL_ORIGINS),
    onError: (error, request) => {
      if (this.page.events.listenerCount('routeerror') > 0) this.page.emit('routeerror', error, request);
      else warnOfRoute(error, request);
    },
  };

  constructor(private readonly page: PageHost) {}

  async attach(tab: Tab, deadline: Deadline): Promise<void> {
    const router = Router.of(tab);
    router.routing = this.routing;
    if (router.guard && !this.routing.guard) {
      // That of the tab's last page. If this one gets its own at once, the browser's settings can stay as they are.
      await Promise.resolve();
      if (!this.routing.guard) this.#sendGuard(tab).catch(ignore);
    }
    await Promise.all([router.update(deadline), this.responses.isOn && tab.adapter.network.keepBodies(deadline)]);
  }

  detach(tab: Tab): void {
    const router = Router.of(tab);
    this.assets.clear();
    if (router.routing !== this.routing) return;
    router.routing = null;
    router.update(new Deadline('remove the routes', DEFAULT_TIMEOUT_MS)).catch(ignore);
  }

  addRoute(
    { tab, deadline }: Call,
    pattern: UrlPattern,
    handler: RouteHandler,
    options: RouteOptions = {},
  ): Promise<void> {
    checkValue('route: the pattern', pattern, URL_PATTERN);
    checkValue('route: the handler', handler, is.function);
    const { times: timesLeft = Infinity, handlerTimeout = HANDLER_TIMEOUT_MS, resourceTypes } = options;
    this.routing.entries.unshift({ pattern, handler, timesLeft, handlerTimeout, resourceTypes });
    return Router.of(tab).update(deadline);
  }

  /** Puts a guard on the page and on its popups, for the rest of their lives. The page's next calls wait for it. */
  setGuard(guard: RequestGuard): Promise<void> {
    this.routing.guard = guard;
    return this.#sendGuard(this.page.tab);
  }

  /** Sends headers and credentials to these origins from now on. The page's next calls wait for it. */
  setSecrets(secrets: SiteSecrets, origins: readonly string[]): Promise<void> {
    const { tab } = this.page;
    this.routing.secrets = { ...secrets, origins };
    return this.page.configureTab(tab, {}, (deadline) => [Router.of(tab).update(deadline)]);
  }

  /** Gives the page's guard, if it has one, to a tab that is about to be set up for it. */
  prepare(tab: Tab): void {
    this.routing.guard ??= Router.of(tab).inheritedGuard;
    if (this.routing.guard) this.#giveGuardTo(tab);
  }

  #giveGuardTo(tab: Tab): void {
    Router.of(tab).guard = this.routing.guard;
    tab.guardScripts = guardScriptsOf(this.routing.guard, tab.adapter.engine);
  }

  #sendGuard(tab: Tab): Promise<void> {
    this.#giveGuardTo(tab);
    return this.page.configureTab(tab, {}, (deadline) => [Router.of(tab).update(deadline)]);
  }

  removeRoutes({ tab, deadline }: Call, pattern?: UrlPattern, handler?: RouteHandler): Promise<void> {
    if (pattern !== undefined) checkValue('unroute: the pattern', pattern, URL_PATTERN);
    if (handler !== undefined) checkValue('unroute: the handler', handler, is.function);
    const isSame = (other: UrlPattern): boolean =>
      other instanceof RegExp && pattern instanceof RegExp ? String(other) === String(pattern) : other === pattern;
    this.routing.entries = this.routing.entries.filter(
      (entry) => (pattern !== undefined && !isSame(entry.pattern)) || (handler && entry.handler !== handler),
    );
    return Router.of(tab).update(deadline);
  }

  /** Takes the `user:password@` of a URL as the credentials for its origin, and gives the URL to ask the browser for. */
  async takeCredentials({ tab, deadline }: Call, url: string): Promise<string> {
    const given = credentialsIn(url);
    // With an adapter that cannot take them, the browser makes what it can of the URL.
    if (!given || !tab.adapter.network.setCredentials) return url;
    const { credentials } = this.routing;
    const previous = credentials.get(given.origin);
    credentials.delete(given.origin);
    credentials.set(given.origin, given);
    try {
      await Router.of(tab).update(deadline);
    } catch (error) {
      // Credentials that were refused must not fail the page's later calls.
      if (error instanceof UnsupportedError) credentials.delete(given.origin);
      if (error instanceof UnsupportedError && previous) credentials.set(given.origin, previous);
      throw error;
    }
    return withoutCredentials(url);
  }

  /** Starts to keep responses. The page's next calls wait until the browser keeps their bodies. */
  keepResponses(): void {
    if (this.responses.isOn) return;
    this.responses.isOn = true;
    const { tab } = this.page;
    if (tab.failure) return;
    this.page
      .configureTab(tab, {}, (deadline) => [tab.adapter.network.keepBodies(deadline).catch(ignore)])
      .catch(ignore);
  }

  onEvent(tab: Tab, event: AdapterEvent, record: RequestRecord | undefined): void {
    const { page } = this;
    if (event.type === 'ended') this.responses.fail(event.error);
    else if (event.type === 'committed' && event.frameId === tab.main.id) this.assets.clear();
    if (!record || record.info.url.startsWith('data:')) return;
    const { info, failure } = record;
    if (event.type === 'request' && page.events.listenerCount('request') > 0) {
      page.emit('request', requestOf(info, tab.main.id));
    } else if (event.type === 'requestEnded' && failure && page.events.listenerCount('requestfailed') > 0) {
      page.emit('requestfailed', { ...requestOf(info, tab.main.id), failure });
    } else if (event.type === 'response') {
      const isAsset = info.resourceType === 'image' || info.resourceType === 'media';
      if (isAsset && (event.response.status < 300 || event.response.status === 304)) this.assets.set(info.url, record);
      if (!this.responses.isOn) return;
      const response = responseOf(tab, record, event.response);
      this.responses.add(response);
      page.emit('response', response);
    }
  }

  onListenersChanged(): void {
    if (this.page.events.listenerCount('response') > 0) this.keepResponses();
  }
}

/** The options of `route`. */
export interface RouteOptions extends CallOptions {
  /** Handles only requests of these types. Where the browser can tell them apart, the others are not even paused. */
  resourceTypes?: readonly ResourceType[];
  /** How many requests the route handles. There is no limit by default. */
  times?: number;
  /** Milliseconds that the handler has to answer a request, which is then aborted. Default 10,000. */
  handlerTimeout?: number;
}

const HANDLER_TIMEOUT_MS = 10_000;

export const ROUTE_RULES = {
  times: is.positiveCount,
  handlerTimeout: is.duration,
  resourceTypes: is.arrayOf(RESOURCE_TYPE),
};
