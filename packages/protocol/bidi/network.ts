import { STATUS_CODES } from 'node:http';
import {
  BoundedMap,
  type Credentials,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  getOrCreate,
  headerRecord,
  ignore,
  MAX_KEPT_BODY_BYTES,
  ProtocolError,
} from '../../base/index.ts';
import { ChromeExchanges, explainNoRawBodies, RAW_BODY_BUFFERS } from '../chrome/exchanges.ts';
import { type EventSession, FETCH_EVENTS, FetchInterceptor } from '../chrome/interceptor.ts';
import { heldRequestOf } from '../chrome/network-events.ts';
import type { CdpEvent } from '../chrome/types.ts';
import type { RequestInfo } from '../contract/events.ts';
import type { ExchangeListener } from '../contract/exchanges.ts';
import {
  type Identity,
  type Interception,
  MAX_TRACKED_REQUESTS,
  type NetworkControl,
  type RouteAction,
  type ServiceWorkerRestriction,
  type TabGuard,
} from '../contract/network.ts';
import { openTabWithin } from '../shared/adapter-base.ts';
import { Authenticator, type Challenge } from '../shared/authenticator.ts';
import { ignoreAlreadyInEffect, ignoreRefusal } from '../shared/failures.ts';
import { BidiAdapter, OpenedContext } from './adapter.ts';
import { FirefoxExchanges } from './exchanges.ts';
import { headersOf, requestOf } from './network-events.ts';
import { BidiServiceWorkers } from './service-workers.ts';
import type { BidiTab } from './tab.ts';
import type { BidiEvent, Plain, Spec } from './types.ts';

type Phase = 'beforeRequestSent' | 'responseStarted' | 'authRequired';

/**
 * The network of a tab over WebDriver BiDi. On Chrome, BiDi only holds the requests, and they are answered over CDP:
 * BiDi reports some of their headers and none of the requests for `/favicon.ico`.
 */
export class BidiNetwork implements NetworkControl {
  /** Chrome keeps a body in the CDP session of its frame. */
  readonly #sessions = new BoundedMap<string, string>(MAX_TRACKED_REQUESTS);
  readonly #authenticator = new Authenticator(() => ({
    connection: this.adapter.tab.hub.connection,
    contextId: this.adapter.tab.userContext,
  }));
  readonly #chrome = new FetchInterceptor(this.#authenticator);
  /** The requests whose latest step Firefox has had a 401 for. */
  readonly #challenges = new BoundedMap<string, Challenge>(MAX_TRACKED_REQUESTS);
  #tab: BidiTab | undefined;
  #serviceWorkers: BidiServiceWorkers | undefined;
  #interception: Interception | null = null;
  #intercept: Promise<{ intercept: string }> | undefined;
  /** The phases of that intercept. */
  #phases = '';
  readonly #subscriptions = new Map<string, Promise<{ subscription: string }>>();
  #collector: Promise<{ collector: string }> | undefined;
  #chromeExchanges: ChromeExchanges | undefined;
  #firefoxExchanges: FirefoxExchanges | undefined;

  constructor(private readonly adapter: BidiAdapter) {}

  async setIdentity({ headers, userAgent, locale, timezone }: Identity, deadline: Deadline): Promise<void> {
    const { tab } = this.adapter;
    const contexts = [tab.id];
    if (headers) this.#chrome.extraHeaders = headerRecord(Object.entries(headers));
    await Promise.all([
      headers && this.#holdRequests(deadline),
      headers && tab.send('network.setExtraHeaders', { headers: listOf(Object.entries(headers)), contexts }, deadline),
      userAgent && tab.send('emulation.setUserAgentOverride', { userAgent, contexts }, deadline),
      locale && tab.send('emulation.setLocaleOverride', { locale, contexts }, deadline).catch(ignoreAlreadyInEffect),
      timezone &&
        tab.send('emulation.setTimezoneOverride', { timezone, contexts }, deadline).catch(ignoreAlreadyInEffect),
    ]);
  }

  async bypassCache(bypasses: boolean, deadline: Deadline): Promise<void> {
    const { tab } = this.adapter;
    const cacheBehavior = bypasses ? 'bypass' : 'default';
    // Chrome's BiDi forgets a tab's cache behaviour with the next change of its subscriptions.
    await (tab.hub.engine === 'chrome'
      ? tab.sendToChrome('Network.setCacheDisabled', { cacheDisabled: bypasses }, deadline)
      : tab.send('network.setCacheBehavior', { cacheBehavior, contexts: [tab.id] }, deadline));
  }

  async intercept(interception: Interception | null, deadline: Deadline): Promise<void> {
    this.#interception = this.#chrome.interception = interception;
    await Promise.all([this.#holdRequests(deadline), interception?.only === null && this.keepBodies(deadline)]);
  }

  async setCredentials(credentials: ReadonlyMap<string, Credentials>, deadline: Deadline): Promise<void> {
    this.#authenticator.use(credentials);
    const { tab } = this.adapter;
    tab.credentialsFor = (requestId) => {
      const challenge = this.#challenges.get(requestId);
      return challenge ? this.#authenticator.answer(challenge) : null;
    };
    await this.#holdRequests(deadline);
  }

  async restrictServiceWorkers(restriction: ServiceWorkerRestriction | null, deadline: Deadline): Promise<void> {
    this.#serviceWorkers ??= new BidiServiceWorkers(this.adapter.tab);
    await this.#serviceWorkers.restrict(restriction, deadline);
  }

  /** BiDi cannot hold the requests of a service worker. */
  async guard(guard: TabGuard | null, deadline: Deadline): Promise<void> {
    const tab = this.#watch();
    const { hub } = tab;
    hub.guardedTabs.delete(tab.id);
    if (guard) hub.guardedTabs.set(tab.id, true);
    tab.admitsPopupRequest = guard
      ? ({ paused, popupId }) => guard.admitsFromPopup(heldRequestOf(paused), popupId)
      : undefined;
    if (guard && hub.engine === 'firefox') await hub.sessionIntercept.retain(this, deadline);
    else hub.sessionIntercept.release(this);
  }

  /** What must be awaited before the tab goes to a URL, if anything. */
  beforeNavigation(url: string, deadline: Deadline): Promise<void> | undefined {
    return this.#serviceWorkers?.unregisterBefore(url, deadline);
  }

  async keepBodies(deadline: Deadline): Promise<void> {
    const tab = this.#watch();
    if (tab.hub.engine === 'chrome') return;
    await (this.#collector ??= tab.send(
      'network.addDataCollector',
      { dataTypes: ['request', 'response'], maxEncodedDataSize: MAX_KEPT_BODY_BYTES, contexts: [tab.id] },
      deadline,
    ));
  }

  async body(requestId: string, deadline: Deadline): Promise<Buffer | string> {
    const { tab } = this.adapter;
    if (tab.hub.engine === 'firefox') {
      // What is kept for the exchanges must not change where a caller's read finds its body.
      if (this.#firefoxExchanges && !this.#collector) throw new ProtocolError('Firefox has not kept the body.');
      const { bytes } = await tab.send('network.getData', { dataType: 'response', request: requestId }, deadline);
      return bytes.type === 'base64' ? Buffer.from(bytes.value, 'base64') : bytes.value;
    }
    const session = this.#sessions.get(requestId);
    const { body, base64Encoded } = await (session
      ? tab.hub.sendToChrome(session, 'Network.getResponseBody', { requestId }, deadline, tab)
      : tab.sendToChrome('Network.getResponseBody', { requestId }, deadline));
    return base64Encoded ? Buffer.from(body, 'base64') : body;
  }

  async reportExchanges(listener: ExchangeListener, deadline: Deadline): Promise<void> {
    const tab = this.#watch();
    if (tab.hub.engine === 'firefox') {
      this.#firefoxExchanges = new FirefoxExchanges(tab, listener);
      return this.#firefoxExchanges.start(deadline);
    }
    this.#chromeExchanges = new ChromeExchanges(listener, (requestId, limit) => this.body(requestId, limit));
    // The mapper asks for this too, in a way that an older Chrome ignores without a word.
    await tab.sendToChrome('Network.configureDurableMessages', RAW_BODY_BUFFERS, deadline).catch(explainNoRawBodies);
  }

  stopExchanges(): void {
    this.#firefoxExchanges?.stop();
    this.#chromeExchanges = this.#firefoxExchanges = undefined;
  }

  openSibling(deadline: Deadline): Promise<BidiAdapter> {
    const { hub, userContext } = this.adapter.tab;
    return openTabWithin(deadline, async (limit) => {
      const { context } = await hub.send(
        'browsingContext.create',
        { type: 'tab', userContext, background: true },
        limit,
      );
      return new BidiAdapter(new OpenedContext(hub, context, userContext));
    });
  }

  release(): void {
    const hub = this.#tab?.hub;
    this.#intercept?.then((id) => hub?.post('network.removeIntercept', id), ignore);
    this.#collector?.then((id) => hub?.post('network.removeDataCollector', id), ignore);
    for (const subscribed of this.#subscriptions.values()) {
      subscribed.then((id) => hub?.post('session.unsubscribe', { subscriptions: [id.subscription] }), ignore);
    }
    this.#subscriptions.clear();
    hub?.sessionIntercept.release(this);
    this.#intercept = this.#collector = undefined;
    this.#serviceWorkers?.release();
    this.stopExchanges();
  }

  /** The phases in which requests must be held now. Firefox's challenges are held for the whole session. */
  #neededPhases(tab: BidiTab): Phase[] {
    const hasCredentials = this.#authenticator.credentials.size > 0;
    const isChrome = tab.hub.engine === 'chrome';
    const answersPreflights = isChrome && this.#chrome.hasExtraHeaders;
    const phases: Phase[] = this.#interception || hasCredentials || answersPreflights ? ['beforeRequestSent'] : [];
    if (answersPreflights) phases.push('responseStarted');
    if (isChrome && hasCredentials) phases.push('authRequired');
    return phases;
  }

  async #holdRequests(deadline: Deadline): Promise<void> {
    const tab = this.#watch();
    const contexts = [tab.id];
    const phases = this.#neededPhases(tab);
    // Chrome holds a request only for an event that is subscribed to.
    const events = [...FETCH_EVENTS.map((name) => `goog:cdp.${name}`), ...phases.map((phase) => `network.${phase}`)];
    for (const event of tab.hub.engine === 'chrome' && phases.length > 0 ? events : []) {
      const subscribe = (): Promise<{ subscription: string }> =>
        tab.send('session.subscribe', { events: [event], contexts }, deadline);
      getOrCreate(this.#subscriptions, event, subscribe).catch(ignore);
    }
    const previous = phases.join() === this.#phases ? undefined : this.#intercept;
    if (phases.join() !== this.#phases) {
      this.#phases = phases.join();
      this.#intercept =
        phases.length > 0 ? tab.send('network.addIntercept', { phases, contexts }, deadline) : undefined;
    }
    await Promise.all([
      ...this.#subscriptions.values(),
      this.#intercept,
      previous?.then((id) => tab.send('network.removeIntercept', id, deadline), ignore),
    ]);
  }

  #watch(): BidiTab {
    const { tab } = this.adapter;
    if (this.#tab) return tab;
    tab.answersRequests = true;
    if (tab.hub.engine === 'firefox') tab.observers.push((event) => this.#onEvent(tab, event));
    tab.chromeObservers.push((event, session) => this.#onChromeEvent(tab, event, session));
    return (this.#tab = tab);
  }

  #onChromeEvent(tab: BidiTab, event: CdpEvent, session: string): void {
    if (event.method === 'Network.loadingFinished') this.#sessions.set(event.params.requestId, session);
    const source: EventSession = {
      send: (method, params, deadline) => tab.hub.sendToChrome(session, method, params, deadline, tab),
    };
    this.#chrome.onEvent(event, source);
    this.#chromeExchanges?.onEvent(event);
  }

  /**
   * After a redirect, Firefox's own report of a challenge names the first URL, whose credentials must not go to the last.
   * So a challenge is known by the response before it. A proxy's has none with the status 401.
   */
  #noteChallenge({ method, params }: BidiEvent): void {
    if (method !== 'network.beforeRequestSent' && method !== 'network.responseStarted') return;
    const requestId = params.request.request;
    this.#challenges.delete(requestId);
    if (method !== 'network.responseStarted' || params.response.status !== 401) return;
    const { url, headers } = params.response;
    // Firefox takes the strongest scheme on offer.
    const offered = headersOf(headers)['www-authenticate']?.replace(/"[^"]*"/g, '') ?? '';
    const scheme = /\b(?:digest|ntlm|negotiate)\b/i.exec(offered)?.[0] ?? 'basic';
    this.#challenges.set(requestId, { requestId, url, scheme });
  }

  #onEvent(tab: BidiTab, event: BidiEvent): void {
    this.#noteChallenge(event);
    this.#firefoxExchanges?.onEvent(event);
    const { method, params } = event;
    if (method !== 'network.beforeRequestSent' || !params.isBlocked) return;
    const info = requestOf(params);
    const request = info.id;
    const postData = async (deadline: Deadline): Promise<Buffer | null> => {
      if (!params.request.bodySize) return null;
      const data = await tab.send('network.getData', { dataType: 'request', request }, deadline).catch(ignoreRefusal);
      return data ? Buffer.from(data.bytes.value, data.bytes.type === 'base64' ? 'base64' : 'utf8') : null;
    };
    const respond = (decision: RouteAction, deadline: Deadline): Promise<void> =>
      answer(tab, info, this.#authenticator.asOwnUser(decision, info), deadline).then(ignore);
    // The tab takes the request in first, so that its end finds it.
    queueMicrotask(() => {
      if (this.#interception) this.#interception.onRequest({ info, postData, answer: respond });
      else respond({ action: 'continue' }, new Deadline('answer a request', DEFAULT_TIMEOUT_MS)).catch(ignore);
    });
  }
}

function answer(tab: BidiTab, info: RequestInfo, decision: RouteAction, deadline: Deadline): Promise<unknown> {
  const request = info.id;
  if (decision.action === 'abort') {
    tab.refused.set(request, true);
    return tab.send('network.failRequest', { request }, deadline);
  }
  const body = decision.body && ({ type: 'base64', value: decision.body.toString('base64') } as const);
  if (decision.action === 'fulfill') {
    const head = { statusCode: decision.status, reasonPhrase: STATUS_CODES[decision.status] ?? 'Unknown' };
    return tab.send('network.provideResponse', { request, ...head, headers: listOf(decision.headers), body }, deadline);
  }
  const { url, method } = decision;
  // Firefox would keep the length of the old body.
  const length = decision.body && { 'content-length': String(decision.body.length) };
  const changed = length ? { ...(decision.headers ?? info.headers), ...length } : decision.headers;
  const headers = changed && listOf(Object.entries(changed));
  return tab.send('network.continueRequest', { request, url, method, headers, body }, deadline);
}

function listOf(headers: [string, string][]): Plain<Spec.Network.Header>[] {
  return headers.map(([name, value]) => ({ name, value: { type: 'string', value } }));
}
