import { STATUS_CODES } from 'node:http';
import { BoundedMap, type Deadline, ignore } from '../../base/index.ts';
import { resourceTypeOf } from '../chrome/network-events.ts';
import type { CdpEvent } from '../chrome/types.ts';
import type { RequestInfo } from '../contract/events.ts';
import {
  type Identity,
  type Interception,
  MAX_TRACKED_REQUESTS,
  type NetworkControl,
  type RouteAction,
} from '../contract/network.ts';
import { openTabWithin } from '../shared/adapter-base.ts';
import { ignoreAlreadyInEffect, ignoreRefusal } from '../shared/failures.ts';
import { BidiAdapter, OpenedContext } from './adapter.ts';
import { requestOf } from './network-events.ts';
import type { BidiTab } from './tab.ts';
import type { BidiEvent, Plain, Spec } from './types.ts';

interface ChromeExtras {
  'goog:resourceType'?: string;
  'goog:postData'?: string;
}

const MAX_BODY_BYTES = 50_000_000;

/** The network of a tab over WebDriver BiDi. */
export class BidiNetwork implements NetworkControl {
  /** Chrome keeps a body in the CDP session of its frame. */
  readonly #sessions = new BoundedMap<string, string>(MAX_TRACKED_REQUESTS);
  #tab: BidiTab | undefined;
  #interception: Interception | null = null;
  #intercept: Promise<{ intercept: string }> | undefined;
  #subscription: Promise<{ subscription: string }> | undefined;
  #collector: Promise<{ collector: string }> | undefined;

  constructor(private readonly adapter: BidiAdapter) {}

  async setIdentity({ headers, userAgent, locale, timezone }: Identity, deadline: Deadline): Promise<void> {
    const { tab } = this.adapter;
    const contexts = [tab.id];
    await Promise.all([
      headers && tab.send('network.setExtraHeaders', { headers: listOf(Object.entries(headers)), contexts }, deadline),
      userAgent && tab.send('emulation.setUserAgentOverride', { userAgent, contexts }, deadline),
      locale && tab.send('emulation.setLocaleOverride', { locale, contexts }, deadline).catch(ignoreAlreadyInEffect),
      timezone &&
        tab.send('emulation.setTimezoneOverride', { timezone, contexts }, deadline).catch(ignoreAlreadyInEffect),
    ]);
  }

  async intercept(interception: Interception | null, deadline: Deadline): Promise<void> {
    const tab = this.#watch();
    const contexts = [tab.id];
    this.#interception = interception;
    if (!interception) {
      const previous = this.#intercept;
      this.#intercept = undefined;
      if (previous) await tab.send('network.removeIntercept', await previous, deadline);
      return;
    }
    if (tab.hub.engine === 'chrome') {
      this.#subscription ??= tab.send(
        'session.subscribe',
        { events: ['network.beforeRequestSent'], contexts },
        deadline,
      );
    }
    this.#intercept ??= tab.send('network.addIntercept', { phases: ['beforeRequestSent'], contexts }, deadline);
    await Promise.all([this.#subscription, this.#intercept, !interception.only && this.keepBodies(deadline)]);
  }

  async keepBodies(deadline: Deadline): Promise<void> {
    const tab = this.#watch();
    if (tab.hub.engine === 'chrome') return;
    await (this.#collector ??= tab.send(
      'network.addDataCollector',
      { dataTypes: ['request', 'response'], maxEncodedDataSize: MAX_BODY_BYTES, contexts: [tab.id] },
      deadline,
    ));
  }

  async body(requestId: string, deadline: Deadline): Promise<Buffer | string> {
    const { tab } = this.adapter;
    if (tab.hub.engine === 'firefox') {
      const { bytes } = await tab.send('network.getData', { dataType: 'response', request: requestId }, deadline);
      return bytes.type === 'base64' ? Buffer.from(bytes.value, 'base64') : bytes.value;
    }
    const session = this.#sessions.get(requestId);
    const { body, base64Encoded } = await (session
      ? tab.hub.sendToChrome(session, 'Network.getResponseBody', { requestId }, deadline, tab)
      : tab.sendToChrome('Network.getResponseBody', { requestId }, deadline));
    return base64Encoded ? Buffer.from(body, 'base64') : body;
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
    this.#subscription?.then((id) => hub?.post('session.unsubscribe', { subscriptions: [id.subscription] }), ignore);
    this.#intercept = this.#collector = this.#subscription = undefined;
  }

  #watch(): BidiTab {
    const { tab } = this.adapter;
    if (this.#tab) return tab;
    tab.observers.push((event) => this.#onEvent(tab, event));
    tab.chromeObservers.push((event, session) => this.#onChromeEvent(event, session));
    return (this.#tab = tab);
  }

  #onChromeEvent({ method, params }: CdpEvent, session: string): void {
    if (method === 'Network.loadingFinished') this.#sessions.set(params.requestId, session);
  }

  #onEvent(tab: BidiTab, { method, params }: BidiEvent): void {
    if (method !== 'network.beforeRequestSent' || !params.isBlocked) return;
    const info = requestOf(params);
    const request = info.id;
    const { 'goog:resourceType': chromeType, 'goog:postData': chromePost } = params.request as ChromeExtras;
    if (chromeType) info.resourceType = resourceTypeOf(chromeType);
    const postData = async (deadline: Deadline): Promise<Buffer | null> => {
      if (tab.hub.engine === 'chrome') return chromePost === undefined ? null : Buffer.from(chromePost);
      if (!params.request.bodySize) return null;
      const data = await tab.send('network.getData', { dataType: 'request', request }, deadline).catch(ignoreRefusal);
      return data ? Buffer.from(data.bytes.value, data.bytes.type === 'base64' ? 'base64' : 'utf8') : null;
    };
    // The tab takes the request in first, so that its end finds it.
    queueMicrotask(() => {
      if (!this.#interception) return tab.hub.post('network.continueRequest', { request });
      this.#interception.onRequest({
        info,
        postData,
        answer: (decision, deadline) => answer(tab, info, decision, deadline).then(ignore),
      });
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
  const length = tab.hub.engine === 'firefox' && decision.body && { 'content-length': String(decision.body.length) };
  const changed = length ? { ...(decision.headers ?? info.headers), ...length } : decision.headers;
  const headers = changed && listOf(Object.entries(changed));
  return tab.send('network.continueRequest', { request, url, method, headers, body }, deadline);
}

function listOf(headers: [string, string][]): Plain<Spec.Network.Header>[] {
  return headers.map(([name, value]) => ({ name, value: { type: 'string', value } }));
}
