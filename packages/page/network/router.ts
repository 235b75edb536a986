import {
  Deadline,
  DEFAULT_TIMEOUT_MS,
  getOrCreate,
  shortUrl,
  urlMatcher,
  type UrlPattern,
  warn,
} from '../../base/index.ts';
import type { HeldRequest, Interception, RequestChanges, ResourceType, RouteAction } from '../../protocol/index.ts';
import { type BlockOption, splitBlock } from '../options/network-options.ts';
import type { Tab } from '../tab/tab.ts';
import { requestOf } from './messages.ts';
import { type Decision, deliver, Route, type RouteHandler, type RouteRequest } from './route.ts';

/** A route of a page. */
export interface RouteEntry {
  pattern: UrlPattern;
  handler: RouteHandler;
  resourceTypes?: readonly ResourceType[] | undefined;
  timesLeft: number;
  /** Milliseconds that the handler has for its answer. */
  handlerTimeout: number;
}

/** A page's routes, newest first, and where their failures go. */
export interface Routing {
  entries: RouteEntry[];
  onError(error: unknown, request: RouteRequest): void;
}

const routers = new WeakMap<Tab, Router>();

/** The one interception of a tab. It serves the tab's `block` option first, and then its page's routes. */
export class Router {
  block: BlockOption | undefined;
  routing: Routing | null = null;
  #isIntercepting = false;

  private constructor(private readonly tab: Tab) {}

  static of(tab: Tab): Router {
    return getOrCreate(routers, tab, () => new Router(tab));
  }

  /** Tells the browser which requests to hold now: as few as it can tell apart. */
  async update(deadline: Deadline): Promise<void> {
    const { resourceTypes, urls } = splitBlock(this.block);
    const entries = this.routing?.entries ?? [];
    const routed = entries.flatMap((entry) => entry.resourceTypes ?? []);
    const takesAll = entries.some((entry) => !entry.resourceTypes);
    const isNeeded = entries.length > 0 || resourceTypes.length + urls.length > 0;
    if (!isNeeded && !this.#isIntercepting) return;
    this.#isIntercepting = isNeeded;
    const globs = urls.filter((url) => typeof url === 'string').map((url) => (url.includes('*') ? url : `*${url}*`));
    const matchesUrl = urlMatcher(urls);
    const isBlocked = ({ url, resourceType }: RouteRequest): boolean =>
      resourceTypes.includes(resourceType) || matchesUrl(url);
    const interception: Interception = {
      only: takesAll || globs.length < urls.length ? null : { resourceTypes: [...resourceTypes, ...routed], globs },
      onRequest: (held) => void this.#serve(held, isBlocked),
    };
    await this.tab.adapter.network.intercept(isNeeded ? interception : null, deadline);
  }

  async #serve(held: HeldRequest, isBlocked: (request: RouteRequest) => boolean): Promise<void> {
    const { routing } = this;
    const request: RouteRequest = { ...requestOf(held.info, this.tab.main.id), postData: null };
    let decision: RouteAction = { action: 'abort' };
    try {
      // Firefox alone holds data: URLs, which never touch the network.
      if (request.url.startsWith('data:')) decision = { action: 'continue' };
      else if (!isBlocked(request)) decision = await consult(routing, held, request);
    } catch (error) {
      // A route may be a guard, so its failure does not let the request through.
      if (!this.tab.failure) (routing?.onError ?? warnOfRoute)(error, request);
    }
    await deliver(held, decision);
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
