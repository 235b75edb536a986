import { BoundedMap, type Credentials, Deadline, DEFAULT_TIMEOUT_MS, headerRecord, ignore } from '../../base/index.ts';
import { ChromeExchanges, explainNoRawBodies, RAW_BODY_BUFFERS } from '../chrome/exchanges.ts';
import { FetchInterceptor } from '../chrome/interceptor.ts';
import type { CdpEvent } from '../chrome/types.ts';
import type { ProtocolAdapter } from '../contract/adapter.ts';
import type { ExchangeListener } from '../contract/exchanges.ts';
import {
  type Identity,
  type Interception,
  MAX_TRACKED_REQUESTS,
  type NetworkControl,
  type ServiceWorkerRestriction,
  type TabGuard,
} from '../contract/network.ts';
import { openTabWithin } from '../shared/adapter-base.ts';
import { Authenticator } from '../shared/authenticator.ts';
import { ignoreAlreadyInEffect } from '../shared/failures.ts';
import { AttachedTab, CdpAdapter } from './adapter.ts';
import { CdpChannel } from './channel.ts';
import { CdpServiceWorkers } from './service-workers.ts';
import type { CdpTarget, Setting } from './target.ts';
import { CdpWorkerGuard } from './worker-guard.ts';

/** The network of a tab over CDP. */
export class CdpNetwork implements NetworkControl {
  /** Chrome keeps a body in the session of its frame. */
  readonly #channels = new BoundedMap<string, CdpChannel>(MAX_TRACKED_REQUESTS);
  readonly #authenticator = new Authenticator(() => ({
    connection: this.adapter.target.main.router.connection,
    contextId: this.adapter.contextId,
  }));
  readonly #interceptor = new FetchInterceptor(this.#authenticator);
  #serviceWorkers: CdpServiceWorkers | undefined;
  #workerGuard: CdpWorkerGuard | undefined;
  #exchanges: ChromeExchanges | undefined;
  #userAgent: string | undefined;
  #isWatching = false;

  constructor(private readonly adapter: CdpAdapter) {}

  /** Takes in the adapter's tab, once that is known. */
  bind(target: CdpTarget): void {
    this.#serviceWorkers = new CdpServiceWorkers(target, this.adapter.contextId, (event, worker) => {
      const userAgent = this.#userAgent && { 'user-agent': this.#userAgent };
      this.#interceptor.onEvent(event, worker, { ...userAgent, ...this.#interceptor.extraHeaders });
    });
    this.#workerGuard = new CdpWorkerGuard(target, this.adapter.contextId, () => !!target.adoptServiceWorker);
  }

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
    this.#userAgent = userAgent ?? this.#userAgent;
    const hadHeaders = this.#interceptor.hasExtraHeaders;
    if (headers) this.#interceptor.extraHeaders = headerRecord(Object.entries(headers));
    await Promise.all([
      ...Object.entries(settings).map(([name, setting]) => target.apply(name, setting, deadline)),
      hadHeaders !== this.#interceptor.hasExtraHeaders && this.#holdRequests(deadline),
    ]);
  }

  bypassCache(cacheDisabled: boolean, deadline: Deadline): Promise<void> {
    const setting: Setting = (channel, limit) => channel.send('Network.setCacheDisabled', { cacheDisabled }, limit);
    return this.adapter.target.apply('cache', setting, deadline);
  }

  intercept(interception: Interception | null, deadline: Deadline): Promise<void> {
    this.#interceptor.interception = interception;
    return this.#holdRequests(deadline);
  }

  async setCredentials(credentials: ReadonlyMap<string, Credentials>, deadline: Deadline): Promise<void> {
    this.#authenticator.use(credentials);
    await this.#holdRequests(deadline);
  }

  async restrictServiceWorkers(restriction: ServiceWorkerRestriction | null, deadline: Deadline): Promise<void> {
    await this.#serviceWorkers?.restrict(restriction, deadline);
  }

  /** Chrome holds a popup at its start in any case. */
  guard(guard: TabGuard | null, deadline: Deadline): Promise<void> {
    this.#workerGuard?.use(guard);
    const { target } = this.adapter;
    // Without it, a new process runs the guard's script only at the page's first own script, after any speculation rules.
    return target.useRuntime('guard', guard !== null, target.main, deadline);
  }

  keepBodies(): Promise<void> {
    this.#watch();
    return Promise.resolve();
  }

  async body(requestId: string, deadline: Deadline): Promise<Buffer | string> {
    const channel = this.#channels.get(requestId) ?? this.adapter.target.main;
    const { body, base64Encoded } = await channel.send('Network.getResponseBody', { requestId }, deadline);
    if (base64Encoded) return Buffer.from(body, 'base64');
    return this.#exchanges?.hasRawBody(requestId) ? Buffer.from(body) : body;
  }

  async reportExchanges(listener: ExchangeListener, deadline: Deadline): Promise<void> {
    this.#watch();
    this.#exchanges = new ChromeExchanges(listener, (requestId, limit) => this.body(requestId, limit));
    await this.#keepRawBodies(RAW_BODY_BUFFERS, deadline).catch(explainNoRawBodies);
  }

  stopExchanges(): void {
    this.#exchanges = undefined;
    this.#keepRawBodies({}, new Deadline('drop the kept bodies', DEFAULT_TIMEOUT_MS)).catch(ignore);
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
    this.#channels.clear();
    this.#interceptor.release();
    this.#serviceWorkers?.release();
    this.#workerGuard?.release();
  }

  async #keepRawBodies(buffers: Partial<typeof RAW_BODY_BUFFERS>, deadline: Deadline): Promise<void> {
    const setting: Setting = (channel, limit) => channel.send('Network.configureDurableMessages', buffers, limit);
    await this.adapter.target.apply('raw bodies', setting, deadline);
  }

  #holdRequests(deadline: Deadline): Promise<void> {
    this.#watch();
    const { patterns } = this.#interceptor;
    const handleAuthRequests = this.#authenticator.credentials.size > 0;
    const setting: Setting =
      patterns.length > 0
        ? (channel, limit) => channel.send('Fetch.enable', { patterns, handleAuthRequests }, limit)
        : (channel, limit) => channel.send('Fetch.disable', undefined, limit);
    return this.adapter.target.apply('intercept', setting, deadline);
  }

  #watch(): void {
    if (!this.#isWatching) this.adapter.target.observers.push((event, channel) => this.#onEvent(event, channel));
    this.#isWatching = true;
  }

  #onEvent(event: CdpEvent, channel: CdpChannel): void {
    this.#interceptor.onEvent(event, channel);
    // The document of a cross-site frame ends in another session than it began in.
    if (event.method === 'Network.requestWillBeSent' || event.method === 'Network.loadingFinished') {
      this.#channels.set(event.params.requestId, channel);
    }
    this.#exchanges?.onEvent(event);
  }
}
