import {
  type Credentials,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  getOrCreate,
  headersByOrigin,
  ignore,
  shortUrl,
  type SiteSecrets,
  UnsupportedError,
  urlMatcher,
  type UrlPattern,
  warn,
} from '../../base/index.ts';
import type { HeldRequest, Interception, RequestChanges, ResourceType, RouteAction } from '../../protocol/index.ts';
import { type NetworkOptions, splitBlock } from '../options/network-options.ts';
import { Tab } from '../tab/tab.ts';
import { unloadPopup } from './guarded-popups.ts';
import { requestOf } from './messages.ts';
import { OriginHeaders } from './origin-headers.ts';
import { popupGuardOf, refusalOf, type RequestGuard, tabGuardOf } from './request-guard.ts';
import { type Decision, deliver, Route, type RouteHandler, type RouteRequest } from './route.ts';
import { sendServiceWorkerPolicy, type ServiceWorkerPolicy } from './service-workers.ts';

/** A route of a page. */
export interface RouteEntry {
  pattern: UrlPattern;
  handler: RouteHandler;
  resourceTypes?: readonly ResourceType[] | undefined;
  timesLeft: number;
  /** Milliseconds that the handler has for its answer. */
  handlerTimeout: number;
  /** Whether it is Dragline's own answer to one navigation, and so no reason to keep service workers from a page. */
  isInternal?: boolean;
}

/** A page's routes, newest first, where their failures go, and the credentials that its URLs held. */
export interface Routing {
  entries: RouteEntry[];
  /** By origin. */
  credentials: Map<string, Credentials>;
  guard?: RequestGuard | undefined;
  /** What the page sends to some origins, on top of its tab's options. */
  secrets?: SiteSecrets & { origins: readonly string[] };
  onError(error: unknown, request: RouteRequest): void;
}

const routers = new WeakMap<Tab, Router>();

/**
 * The one interception of a tab. It serves the tab's `block` option first, then its page's routes, and then adds its
 * `originHeaders`. What is still to be sent then passes its guard. It also gives the browser the credentials, and keeps service workers from getting past any of these.
 */
export class Router {
  routing: Routing | null = null;
  /** It stays when its page leaves the tab, for as long as that page's document may still be running. */
  guard: RequestGuard | undefined;
  /** The guard that a popup has from its opener, which must be in force before the popup is let go. */
  inheritedGuard: RequestGuard | undefined;
  #options: NetworkOptions = {};
  readonly #originHeaders = new OriginHeaders();
  readonly #credentials = new SentSetting('[]');
  readonly #serviceWorkers = new SentSetting('allow');
  #hadGuard = false;
  readonly #interception = new SentSetting('null');
  #isBlocked: (request: RouteRequest) => boolean = () => false;

  private constructor(private readonly tab: Tab) {
    tab.adapter.subscribe((event) => {
      if (event.type === 'popup' && this.guard && !tab.observer)
        void this.#closeLatePopup(Tab.of(event.adapter), this.guard);
    });
  }

  static of(tab: Tab): Router {
    return getOrCreate(routers, tab, () => new Router(tab));
  }

  /** Whether service workers are kept away from the tab's requests. */
  get restrictsServiceWorkers(): boolean {
    const { key } = this.#serviceWorkers;
    return key !== 'allow' && key !== 'bypass-navigation' && !!this.tab.adapter.network.restrictServiceWorkers;
  }

  /** Takes the tab's options, for the next `update`. */
  configure(options: NetworkOptions): void {
    this.#options = options;
  }

  /** Tells the browser what has changed. The commands go out in this tick. */
  async update(deadline: Deadline): Promise<void> {
    const credentials = this.#allCredentials();
    this.#originHeaders.byOrigin = this.#allOriginHeaders();
    const intercepting = this.#intercept(deadline);
    const policy = this.#options.serviceWorkers ?? this.#neededWorkerPolicy(credentials);
    await Promise.all([
      intercepting,
      this.#sendGuard(deadline),
      this.#credentials.send(JSON.stringify([...credentials]), () => this.#sendCredentials(credentials, deadline)),
      this.#serviceWorkers.send(policy, () =>
        sendServiceWorkerPolicy(this.tab, policy, (error, request) => this.#report(error, request), deadline),
      ),
    ]);
  }

  /** Gives a popup's page the credentials that the URLs of its opener held, and the opener's secrets. */
  inheritCredentials({ routing }: Router): void {
    if (!routing?.credentials.size && !routing?.secrets) return;
    if (this.routing) this.routing.secrets = routing.secrets;
    for (const [origin, credentials] of routing.credentials) this.routing?.credentials.set(origin, credentials);
    this.update(new Deadline('set up the popup', DEFAULT_TIMEOUT_MS)).catch(ignore);
  }

  /** Reports a failure that no call is there to throw. */
  #report(error: unknown, request: RouteRequest): void {
    if (!this.tab.failure) (this.routing?.onError ?? warnOfRoute)(error, request);
  }

  #neededWorkerPolicy(credentials: Map<string, Credentials>): ServiceWorkerPolicy {
    const { block, headers = {}, userAgent } = this.#options;
    const { resourceTypes, urls } = splitBlock(block);
    const entries = this.routing?.entries ?? [];
    const blocks = resourceTypes.length + urls.length > 0;
    const addsHeaders = credentials.size + this.#originHeaders.byOrigin.size + Object.keys(headers).length > 0;
    const isRouted = !!this.guard || entries.some(({ isInternal }) => !isInternal);
    if (blocks || addsHeaders || userAgent || isRouted) return 'bypass';
    return entries.length > 0 ? 'bypass-navigation' : 'allow';
  }

  #allCredentials(): Map<string, Credentials> {
    const given = this.#options.httpCredentials;
    const fromOption: [string, Credentials][] = given ? [[new URL(given.origin).origin, given]] : [];
    const { origins = [], credentials } = this.routing?.secrets ?? {};
    const fromSecrets = credentials ? origins.map((origin) => [origin, credentials] as const) : [];
    return new Map([...fromOption, ...fromSecrets, ...(this.routing?.credentials ?? [])]);
  }

  #allOriginHeaders(): Map<string, Record<string, string>> {
    const all = headersByOrigin(this.#options.originHeaders);
    const { origins = [], headers = {} } = this.routing?.secrets ?? {};
    for (const [origin, added] of headersByOrigin(Object.fromEntries(origins.map((each) => [each, headers]))))
      all.set(origin, { ...added, ...all.get(origin) });
    return all;
  }

  async #sendCredentials(credentials: Map<string, Credentials>, deadline: Deadline): Promise<void> {
    const { network } = this.tab.adapter;
    if (!network.setCredentials) throw new UnsupportedError('This adapter cannot answer HTTP authentication.');
    await network.setCredentials(credentials, deadline);
  }

  /** A document that its page has left may still open a popup, which nobody else would guard or close. */
  async #closeLatePopup(popup: Tab, guard: RequestGuard): Promise<void> {
    const router = Router.of(popup);
    router.guard = popupGuardOf(guard);
    const guarding = router.update(new Deadline('set up the popup', DEFAULT_TIMEOUT_MS));
    popup.adapter.start();
    await guarding.catch(ignore);
    await unloadPopup(popup);
    await popup.adapter.close().catch(ignore);
  }

  async #sendGuard(deadline: Deadline): Promise<void> {
    const { guard, tab } = this;
    if (!guard && !this.#hadGuard) return;
    this.#hadGuard = !!guard;
    await tab.adapter.network.guard?.(guard ? tabGuardOf(guard, tab.main.id) : null, deadline);
  }

  /** Tells the browser which requests to hold now: as few as it can tell apart. */
  async #intercept(deadline: Deadline): Promise<void> {
    const { resourceTypes, urls } = splitBlock(this.#options.block);
    const originGlobs = [...this.#originHeaders.byOrigin.keys()].map((origin) => `${origin}/*`);
    const entries = this.routing?.entries ?? [];
    const routed = entries.flatMap((entry) => entry.resourceTypes ?? []);
    if (this.guard) routed.push('document');
    const takesAll = entries.some((entry) => !entry.resourceTypes);
    const isNeeded = entries.length > 0 || !!this.guard || resourceTypes.length + urls.length + originGlobs.length > 0;
    const globs = urls.filter((url) => typeof url === 'string').map((url) => (url.includes('*') ? url : `*${url}*`));
    const matchesUrl = urlMatcher(urls);
    this.#isBlocked = ({ url, resourceType }) => resourceTypes.includes(resourceType) || matchesUrl(url);
    const interception: Interception = {
      only:
        takesAll || globs.length < urls.length
          ? null
          : { resourceTypes: [...resourceTypes, ...routed], globs: [...globs, ...originGlobs] },
      stopsPrefetches: !!this.guard,
      onRequest: (held) => void this.#serve(held),
    };
    const wanted = isNeeded ? interception : null;
    await this.#interception.send(JSON.stringify(wanted), () => this.tab.adapter.network.intercept(wanted, deadline));
  }

  async #serve(held: HeldRequest): Promise<void> {
    const { routing, guard } = this;
    const info = this.#originHeaders.withoutCarriedOver(held.info);
    const request: RouteRequest = { ...requestOf(info, this.tab.main.id), postData: null };
    let decision: RouteAction = { action: 'abort' };
    try {
      // Firefox alone holds data: URLs, which never touch the network.
      if (request.url.startsWith('data:')) decision = { action: 'continue' };
      else if (!this.#isBlocked(request)) decision = await consult(routing, held, request);
    } catch (error) {
      // A route may be a guard, so its failure does not let the request through.
      if (!this.tab.failure) (routing?.onError ?? warnOfRoute)(error, request);
    }
    if (guard && decision.action === 'continue')
      decision = (await refusalOf(guard, { ...info, url: decision.url ?? info.url }, this.tab.main.id)) ?? decision;
    if (decision.action === 'continue' && info !== held.info) decision.headers ??= info.headers;
    await deliver(held, this.#originHeaders.addTo(decision, info));
  }
}

/** A setting that is sent only when it changes. One that the browser did not take is sent again. */
class SentSetting {
  #sent: Promise<void> | undefined;

  constructor(public key: string | null) {}

  send(key: string, send: () => Promise<void>): Promise<void> | undefined {
    if (key === this.key) return this.#sent;
    this.key = key;
    this.#sent = send();
    this.#sent.catch(() => {
      if (this.key === key) this.key = null;
    });
    return this.#sent;
  }
}

async function consult(routing: Routing | null, held: HeldRequest, request: RouteRequest): Promise<RouteAction> {
  let changes: RequestChanges = {};
  for (const entry of [...(routing?.entries ?? [])]) {
    const { body, ...head } = changes;
    if (entry.resourceTypes && !entry.resourceTypes.includes(request.resourceType)) continue;
    if (entry.timesLeft === 0 || !urlMatcher(entry.pattern)(head.url ?? request.url)) continue;
    entry.timesLeft--;
    const postData = body ?? (await held.postData(new Deadline('route', DEFAULT_TIMEOUT_MS)));
    const decision = await ask(entry, { ...request, ...head, postData: postData?.toString() ?? null }, routing);
    if (decision.action === 'continue') return { ...changes, ...decision };
    if (decision.action !== 'fallback') return decision;
    changes = { ...changes, ...Object.fromEntries(Object.entries(decision).filter(([name]) => name !== 'action')) };
  }
  return { ...changes, action: 'continue' };
}

/** A handler that has returned without an answer may still give one from a callback, until its time is up. */
function ask(
  { handler, handlerTimeout }: RouteEntry,
  request: RouteRequest,
  routing: Routing | null,
): Promise<Decision> {
  const deadline = new Deadline(`The route of ${shortUrl(request.url)}`, handlerTimeout);
  deadline.explain = () => 'Its handler must call continue, fulfill, abort or fallback.';
  let isDecided = false;
  const decided = new Promise<Decision>((resolve, reject) => {
    const route = new Route(request, (decision) => {
      isDecided = true;
      return Promise.resolve(resolve(decision));
    });
    (async () => await handler(route))().catch((error: unknown) =>
      isDecided ? routing?.onError(error, request) : reject(error),
    );
  });
  return deadline.race(decided);
}

export function warnOfRoute(error: unknown, { url }: RouteRequest): void {
  warn(`A route or block rule failed on ${shortUrl(url)}: ${String(error)}`);
}
