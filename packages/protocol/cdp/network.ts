import { STATUS_CODES } from 'node:http';
import type { Protocol } from 'devtools-protocol';
import { BoundedMap, type Deadline, headerRecord, ignore } from '../../base/index.ts';
import { resourceTypeOf } from '../chrome/network-events.ts';
import type { CdpEvent } from '../chrome/types.ts';
import type { ProtocolAdapter } from '../contract/adapter.ts';
import type { ResourceType } from '../contract/events.ts';
import {
  type Identity,
  type Interception,
  MAX_TRACKED_REQUESTS,
  type NetworkControl,
  type RouteAction,
} from '../contract/network.ts';
import { openTabWithin } from '../shared/adapter-base.ts';
import { ignoreAlreadyInEffect } from '../shared/failures.ts';
import { AttachedTab, CdpAdapter } from './adapter.ts';
import { CdpChannel } from './channel.ts';
import type { Setting } from './target.ts';

/** The types that the Fetch domain tells apart. It calls every request of a script XHR. */
const FILTERS: Partial<Record<ResourceType, Protocol.Network.ResourceType>> = {
  document: 'Document',
  script: 'Script',
  stylesheet: 'Stylesheet',
  image: 'Image',
  media: 'Media',
  font: 'Font',
};
/** How long a held request waits for the event that has its true type. A worker's has none. */
const TYPE_LAG_MS = 100;

/** The network of a tab over CDP. */
export class CdpNetwork implements NetworkControl {
  readonly #requests = new BoundedMap<string, { type: string | undefined; channel: CdpChannel }>(MAX_TRACKED_REQUESTS);
  readonly #awaitingType = new Map<string, () => void>();
  #interception: Interception | null = null;
  #isWatching = false;

  constructor(private readonly adapter: CdpAdapter) {}

  async setIdentity({ headers, userAgent, locale, timezone }: Identity, deadline: Deadline): Promise<void> {
    const settings: Record<string, Setting> = {};
    if (headers) settings.headers = (channel, limit) => channel.send('Network.setExtraHTTPHeaders', { headers }, limit);
    if (userAgent || locale) {
      const override = { userAgent: userAgent ?? '', acceptLanguage: locale };
      settings.userAgent = (channel, limit) => channel.send('Emulation.setUserAgentOverride', override, limit);
    }
    if (locale) {
      settings.locale = (channel, limit) =>
        channel.send('Emulation.setLocaleOverride', { locale }, limit).catch(ignoreAlreadyInEffect);
    }
    if (timezone) {
      settings.timezone = (channel, limit) =>
        channel.send('Emulation.setTimezoneOverride', { timezoneId: timezone }, limit).catch(ignoreAlreadyInEffect);
    }
    const { target } = this.adapter;
    await Promise.all(Object.entries(settings).map(([name, setting]) => target.apply(name, setting, deadline)));
  }

  intercept(interception: Interception | null, deadline: Deadline): Promise<void> {
    this.#watch();
    this.#interception = interception;
    const setting: Setting = interception
      ? (channel, limit) => channel.send('Fetch.enable', { patterns: patternsOf(interception) }, limit)
      : (channel, limit) => channel.send('Fetch.disable', undefined, limit);
    return this.adapter.target.apply('intercept', setting, deadline);
  }

  keepBodies(): Promise<void> {
    this.#watch();
    return Promise.resolve();
  }

  async body(requestId: string, deadline: Deadline): Promise<Buffer | string> {
    const channel = this.#requests.get(requestId)?.channel ?? this.adapter.target.main;
    const { body, base64Encoded } = await channel.send('Network.getResponseBody', { requestId }, deadline);
    return base64Encoded ? Buffer.from(body, 'base64') : body;
  }

  openSibling(deadline: Deadline): Promise<ProtocolAdapter> {
    const { router } = this.adapter.target.main;
    const root = new CdpChannel(router, undefined);
    return openTabWithin(deadline, async (limit) => {
      const { browserContextIds } = await root.send('Target.getBrowserContexts', undefined, limit);
      const browserContextId = browserContextIds.find((id) => id === this.adapter.contextId);
      if (router.openTab) return router.openTab(browserContextId, limit);
      const { targetId } = await root.send('Target.createTarget', { url: 'about:blank', browserContextId }, limit);
      const { sessionId } = await root.send('Target.attachToTarget', { targetId, flatten: true }, limit);
      return new CdpAdapter(new AttachedTab(router.open(sessionId), targetId, browserContextId));
    });
  }

  release(): void {
    this.#requests.clear();
  }

  #watch(): void {
    if (!this.#isWatching) this.adapter.target.observers.push((event, channel) => this.#onEvent(event, channel));
    this.#isWatching = true;
  }

  #onEvent({ method, params }: CdpEvent, channel: CdpChannel): void {
    if (method === 'Fetch.requestPaused') void this.#onPaused(params, channel);
    else if (method === 'Network.requestWillBeSent') {
      this.#requests.set(params.requestId, { type: params.type, channel });
      this.#awaitingType.get(params.requestId)?.();
    } else if (method === 'Network.loadingFinished') {
      // The document of a cross-site frame ends in another session than it began in.
      this.#requests.set(params.requestId, { type: undefined, channel });
    }
  }

  async #onPaused(paused: Protocol.Fetch.RequestPausedEvent, channel: CdpChannel): Promise<void> {
    const { requestId, networkId: id = requestId, frameId, request } = paused;
    if (paused.resourceType === 'XHR' && !this.#requests.has(id)) {
      await new Promise<void>((resolve) => {
        this.#awaitingType.set(id, resolve);
        setTimeout(resolve, TYPE_LAG_MS).unref();
      });
      this.#awaitingType.delete(id);
    }
    if (!this.#interception) return channel.post('Fetch.continueRequest', { requestId });
    const resourceType = resourceTypeOf(this.#requests.get(id)?.type ?? paused.resourceType);
    const headers = headerRecord(Object.entries(request.headers));
    const { url, method } = request;
    this.#interception.onRequest({
      info: { id, frameId, url, method, headers, resourceType, isNavigation: resourceType === 'document' },
      postData: () => Promise.resolve(postDataOf(request)),
      answer: (decision, deadline) => answer(channel, requestId, decision, deadline).then(ignore),
    });
  }
}

/** The body of a request, as far as Chrome reports it. */
function postDataOf({ postDataEntries }: Protocol.Network.Request): Buffer | null {
  return postDataEntries ? Buffer.concat(postDataEntries.map(({ bytes = '' }) => Buffer.from(bytes, 'base64'))) : null;
}

function answer(channel: CdpChannel, requestId: string, decision: RouteAction, deadline: Deadline): Promise<unknown> {
  const entries = (headers: [string, string][]): Protocol.Fetch.HeaderEntry[] =>
    headers.map(([name, value]) => ({ name, value }));
  if (decision.action === 'abort') {
    return channel.send('Fetch.failRequest', { requestId, errorReason: 'BlockedByClient' }, deadline);
  }
  const body = decision.body?.toString('base64');
  if (decision.action === 'fulfill') {
    const head = { responseCode: decision.status, responsePhrase: STATUS_CODES[decision.status] ?? 'Unknown' };
    const responseHeaders = entries(decision.headers);
    return channel.send('Fetch.fulfillRequest', { requestId, ...head, responseHeaders, body }, deadline);
  }
  const { url, method } = decision;
  const headers = decision.headers && entries(Object.entries(decision.headers));
  return channel.send('Fetch.continueRequest', { requestId, url, method, headers, postData: body }, deadline);
}

function patternsOf({ only }: Interception): Protocol.Fetch.RequestPattern[] {
  if (!only || only.resourceTypes.some((type) => !FILTERS[type])) return [{ urlPattern: '*' }];
  return [
    ...only.resourceTypes.map((type) => ({ resourceType: FILTERS[type] })),
    ...only.globs.map((glob) => ({ urlPattern: glob.replace(/[?\\]/g, '\\$&') })),
  ];
}
