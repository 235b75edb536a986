import { BoundedMap, type CallOptions, Deadline, DEFAULT_TIMEOUT_MS, ignore, is } from '../../base/index.ts';
import { type AdapterEvent, MAX_TRACKED_REQUESTS, type ResourceType } from '../../protocol/index.ts';
import type { PageFeature } from '../call/page-host.ts';
import { configureTab } from '../core/configure-tab.ts';
import type { PageCore } from '../core/page-core.ts';
import { RESOURCE_TYPE } from '../options/network-options.ts';
import type { PageOptions } from '../options/page-options.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { Tab } from '../tab/tab.ts';
import { requestOf } from './messages.ts';
import { ResponseLog, responseOf } from './responses.ts';
import { Router, type Routing, warnOfRoute } from './router.ts';

const IDENTITY = ['headers', 'userAgent', 'locale', 'timezone'] as const;

/** Sends the browser whatever differs between two sets of options. The first commands go out in this tick. */
export function sendNetworkOptions(
  tab: Tab,
  before: PageOptions | null,
  after: PageOptions,
  deadline: Deadline,
): Promise<void>[] {
  const sent: Promise<void>[] = [];
  if (IDENTITY.some((name) => after[name] !== before?.[name])) {
    sent.push(tab.adapter.network.setIdentity(after, deadline));
  }
  if (after.block !== before?.block) {
    const router = Router.of(tab);
    router.block = after.block;
    sent.push(router.update(deadline));
  }
  return sent;
}

/** A page's routes and records of traffic, which outlive its tab. */
export class NetworkManager implements PageFeature {
  readonly responses = new ResponseLog();
  /** The images and media of the present document and its frames, by URL. */
  readonly assets = new BoundedMap<string, RequestRecord>(MAX_TRACKED_REQUESTS);
  readonly routing: Routing = {
    entries: [],
    onError: (error, request) => {
      if (this.page.events.listenerCount('routeerror') > 0) this.page.emit('routeerror', error, request);
      else warnOfRoute(error, request);
    },
  };

  constructor(private readonly page: PageCore) {}

  async attach(tab: Tab, deadline: Deadline): Promise<void> {
    const router = Router.of(tab);
    router.routing = this.routing;
    await Promise.all([router.update(deadline), this.responses.isOn && tab.adapter.network.keepBodies(deadline)]);
  }

  detach(tab: Tab): void {
    const router = Router.of(tab);
    this.assets.clear();
    if (router.routing !== this.routing) return;
    router.routing = null;
    router.update(new Deadline('remove the routes', DEFAULT_TIMEOUT_MS)).catch(ignore);
  }

  /** Starts to keep responses. The page's next calls wait until the browser keeps their bodies. */
  keepResponses(): void {
    if (this.responses.isOn) return;
    this.responses.isOn = true;
    const { tab } = this.page;
    if (tab.failure) return;
    configureTab(tab, {}, (deadline) => [tab.adapter.network.keepBodies(deadline).catch(ignore)]).catch(ignore);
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
  /** Takes only requests of these types. Where the browser can tell them apart, the others are not even held. */
  resourceTypes?: readonly ResourceType[];
  /** How many requests the route takes. Default: all. */
  times?: number;
  /** Milliseconds that the handler has to answer a request, which is then aborted. Default 10,000. */
  handlerTimeout?: number;
}

export const HANDLER_TIMEOUT = DEFAULT_TIMEOUT_MS / 3;

export const ROUTE_RULES = {
  times: is.positiveCount,
  handlerTimeout: is.duration,
  resourceTypes: is.arrayOf(RESOURCE_TYPE),
};
