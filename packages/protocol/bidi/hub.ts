import {
  BoundedMap,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  DisconnectedError,
  type DraglineError,
  ignore,
  originOf,
  UnsupportedError,
} from '../../base/index.ts';
import { NETWORK_EVENTS } from '../chrome/network-events.ts';
import type { CdpEvent, CdpMethod, CdpParams, CdpResult } from '../chrome/types.ts';
import { WEB_SOCKET_EVENTS } from '../chrome/web-sockets.ts';
import { MAX_REMEMBERED_GUARDED_TABS } from '../contract/network.ts';
import type { Engine } from '../contract/session.ts';
import { ignoreRefusal, translateRefusal } from '../shared/failures.ts';
import { type Connection, Refusal, type WireEvent } from '../transport/connection.ts';
import { KnownServiceWorkers } from './known-service-workers.ts';
import { POPUP_REQUEST, type PopupRequest } from './popup-requests.ts';
import { StoredResponses } from './revalidation.ts';
import { SessionIntercept } from './session-intercept.ts';
import type { BidiEvent, BidiMethod, BidiParams, BidiResult } from './types.ts';

/** What the hub needs of a tab. */
export interface EventSink {
  /** Whether it answers its requests that are held. */
  answersRequests: boolean;
  onEvent(event: BidiEvent): void;
  onChromeEvent(event: CdpEvent, session: string): void;
  hasChromeSession?(session: string): boolean;
  onPopup(contextId: string, userContext: string): void;
  /** Says whether a request of a popup of the tab may be sent. */
  admitsPopupRequest?: ((request: PopupRequest) => Promise<boolean>) | undefined;
  /** Firefox has started a service worker of this origin, in any context. */
  onServiceWorker?(origin: string): void;
  end(error: DraglineError): void;
}

const COMMON_EVENTS = ['browsingContext'];
const ENGINE_EVENTS: Record<Engine, string[]> = {
  firefox: ['network', 'script.realmCreated'],
  // Chrome's own network events come late and give a redirected response the wrong status, and it has none for a crash
  // or an error page. It reports a form's navigation a frame after the form is sent. Its extension module has them right.
  chrome: [...NETWORK_EVENTS, 'Page.frameRequestedNavigation', 'Page.frameNavigated', 'Inspector.targetCrashed'].map(
    (name) => `goog:cdp.${name}`,
  ),
};
const CHROME_PREFIX = 'goog:cdp.';
/**
 * Firefox's print dialog holds its tab until a person closes it, and BiDi cannot. So `print` only raises its two events,
 * as if the dialog had been cancelled. The proxy keeps the native function's name and source.
 */
const NO_PRINT = `() => {
  const NativeEvent = Event;
  const dispatch = dispatchEvent.bind(window);
  let isPrinting = false;
  const apply = () => {
    if (isPrinting) return;
    isPrinting = true;
    dispatch(new NativeEvent('beforeprint'));
    dispatch(new NativeEvent('afterprint'));
    isPrinting = false;
  };
  window.print = new Proxy(window.print, { __proto__: null, apply });
}`;

/** One BiDi session. Its events name a context or a request, and the hub hands each to the tab that owns it. */
export class BidiHub {
  engine: Engine = 'chrome';
  version = '';
  /** Whether this side started the session, and so should end it. */
  ownsSession = false;
  /** Tabs, by the ids of their frames, of their open requests and of their CDP session. */
  readonly owners = new Map<string, EventSink>();
  /** The tabs that have a guard, or had one when they closed. */
  readonly guardedTabs = new BoundedMap<string, true>(MAX_REMEMBERED_GUARDED_TABS);
  /** Only Firefox needs them. Its tabs share their caches, so they share this too. */
  readonly storedResponses = new StoredResponses();
  readonly serviceWorkers = new KnownServiceWorkers();
  readonly sessionIntercept = new SessionIntercept((...command) => this.send(...command));

  constructor(readonly connection: Connection) {
    connection.onEvent = (event) => this.#route(event);
    connection.onEnd((error) => {
      for (const tab of new Set(this.owners.values())) tab.end(error);
    });
  }

  /** Starts a session unless the socket has one, and subscribes to the events that tabs need. */
  async open(deadline: Deadline, acceptInsecureCerts = false): Promise<void> {
    await this.#startSession(deadline, acceptInsecureCerts);
    if (acceptInsecureCerts && !this.ownsSession) await this.#acceptInsecureCertsLate(deadline);
    await Promise.all([
      this.send('session.subscribe', { events: [...COMMON_EVENTS, ...ENGINE_EVENTS[this.engine]] }, deadline),
      this.denyDownloads(undefined, deadline),
      // For the whole session, because a popup may print before a script for its tab alone could arrive.
      this.engine === 'firefox' && this.send('script.addPreloadScript', { functionDeclaration: NO_PRINT }, deadline),
      // Without an answer, Firefox waits for ever on a 401.
      this.engine === 'firefox' && this.send('network.addIntercept', { phases: ['authRequired'] }, deadline),
    ]);
  }

  async send<M extends BidiMethod>(
    method: M,
    params: BidiParams<M>,
    deadline: Deadline,
    owner?: object,
  ): Promise<BidiResult<M>> {
    try {
      return (await this.connection.send({ method, params: params as object, owner }, deadline)) as BidiResult<M>;
    } catch (error) {
      throw translateRefusal(error);
    }
  }

  /** Sends a command whose answer does not matter. */
  post<M extends BidiMethod>(method: M, params: BidiParams<M>): void {
    this.send(method, params, new Deadline(method, DEFAULT_TIMEOUT_MS)).catch(ignore);
  }

  /** Sends a CDP command through Chrome's extension module, for the few things that BiDi has no command for. */
  async sendToChrome<M extends CdpMethod>(
    session: string | undefined,
    method: M,
    params: CdpParams<M>,
    deadline: Deadline,
    owner?: object,
  ): Promise<CdpResult<M>> {
    const { result } = await this.send('goog:cdp.sendCommand', { method, params, session }, deadline, owner);
    return result as CdpResult<M>;
  }

  /** Keeps downloads off the disk, in one user context or by default. */
  async denyDownloads(userContext: string | undefined, deadline: Deadline): Promise<void> {
    const scope = userContext === undefined ? {} : { userContexts: [userContext] };
    await this.send('browser.setDownloadBehavior', { downloadBehavior: { type: 'denied' }, ...scope }, deadline).catch(
      ignoreRefusal,
    );
  }

  async #startSession(deadline: Deadline, acceptInsecureCerts: boolean): Promise<void> {
    const alwaysMatch = {
      unhandledPromptBehavior: { default: 'ignore', beforeUnload: 'ignore' },
      'goog:prerenderingDisabled': true,
      ...(acceptInsecureCerts && { acceptInsecureCerts }),
    } as const;
    try {
      const { capabilities } = await this.send('session.new', { capabilities: { alwaysMatch } }, deadline);
      this.ownsSession = true;
      this.engine = /firefox/i.test(capabilities.browserName) ? 'firefox' : 'chrome';
      if (this.engine === 'firefox') this.version = `Firefox/${capabilities.browserVersion}`;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await this.#joinSession(error, deadline);
    }
    if (this.engine !== 'chrome') return;
    const answer = await this.sendToChrome(undefined, 'Browser.getVersion', undefined, deadline).catch(ignoreRefusal);
    if (answer) this.version = answer.product;
    else Object.assign(this, { engine: 'firefox', version: 'Firefox' });
  }

  /** In BiDi this is a capability, which only the one who starts a session can ask for. */
  async #acceptInsecureCertsLate(deadline: Deadline): Promise<void> {
    if (this.engine === 'firefox') {
      throw new UnsupportedError(
        'acceptInsecureCerts cannot be set on a Firefox session that another program started. Start the session with that capability, and leave the option out.',
      );
    }
    await this.sendToChrome(undefined, 'Security.setIgnoreCertificateErrors', { ignore: true }, deadline);
  }

  /** The socket of a WebDriver server belongs to a session already; Firefox's own may be closed to us by another's. */
  async #joinSession(refusal: Refusal, deadline: Deadline): Promise<void> {
    if (await this.send('browser.getUserContexts', {}, deadline).catch(ignoreRefusal)) return;
    const isTaken = /maximum number of active sessions|already started/i.test(refusal.wireMessage);
    const message = isTaken
      ? 'Firefox allows one BiDi session, and it is taken. Close the other connection, or start another Firefox.'
      : `The browser would not start a BiDi session: ${refusal.wireMessage}`;
    throw new DisconnectedError(message, { cause: refusal, retryable: false });
  }

  #route(wireEvent: WireEvent): void {
    if (wireEvent.method.startsWith(CHROME_PREFIX)) return this.#routeChromeEvent(wireEvent);
    if (wireEvent.method === POPUP_REQUEST) return void this.#answerPopup(wireEvent.params as PopupRequest);
    const event = wireEvent as BidiEvent;
    if (event.method === 'browsingContext.contextCreated') {
      const { context, parent, originalOpener, userContext } = event.params;
      if (parent) this.owners.get(parent)?.onEvent(event);
      else if (originalOpener) this.#routePopup(originalOpener, context, userContext);
      return;
    }
    if (event.method === 'script.realmDestroyed') {
      // It names no context, and comes only while some tab has asked for it.
      for (const tab of new Set(this.owners.values())) tab.onEvent(event);
      return;
    }
    if (event.method === 'script.realmCreated' && event.params.type === 'service-worker') {
      const origin = originOf(event.params.origin) ?? '';
      this.serviceWorkers.noteStarted(origin);
      for (const tab of new Set(this.owners.values())) tab.onServiceWorker?.(origin);
      return;
    }
    const { context, source, request } = wireEvent.params as Routable;
    const owner = this.owners.get(context ?? source?.context ?? '') ?? this.owners.get(request?.request ?? '');
    // The intercept of the whole session also holds the requests of tabs that have none.
    if (event.method === 'network.beforeRequestSent' && event.params.isBlocked && !owner?.answersRequests) {
      const answer = this.guardedTabs.has(context ?? '') ? 'network.failRequest' : 'network.continueRequest';
      this.post(answer, { request: event.params.request.request });
    }
    if (owner) owner.onEvent(event);
    else if (event.method === 'network.authRequired' && event.params.isBlocked) {
      this.post('network.continueWithAuth', { request: event.params.request.request, action: 'cancel' });
    }
  }

  #routePopup(openerId: string, context: string, userContext: string): void {
    this.owners.get(openerId)?.onPopup(context, userContext);
    if (this.owners.has(context) || !this.guardedTabs.has(openerId)) return;
    // Its opener has closed, so nothing would guard it.
    this.guardedTabs.set(context, true);
    this.post('browsingContext.close', { context, promptUnload: false });
  }

  async #answerPopup(request: PopupRequest): Promise<void> {
    const { openerIds, paused, session } = request;
    const admits = openerIds.map((id) => this.owners.get(id)?.admitsPopupRequest).find(Boolean);
    const { requestId } = paused;
    const isAdmitted = admits ? await admits(request) : !openerIds.some((id) => this.guardedTabs.has(id));
    const command = isAdmitted
      ? { method: 'Fetch.continueRequest', params: { requestId } }
      : { method: 'Fetch.failRequest', params: { requestId, errorReason: 'BlockedByClient' } };
    this.post('goog:cdp.sendCommand', { ...command, session });
  }

  #routeChromeEvent(wireEvent: WireEvent): void {
    const { params, session } = wireEvent.params as { params?: ChromeRoutable; session: string };
    const key = params?.frame?.id ?? params?.frameId ?? params?.requestId ?? session;
    const event = { method: wireEvent.method.slice(CHROME_PREFIX.length), params } as CdpEvent;
    const owner = WEB_SOCKET_EVENTS.includes(event.method) ? this.#ownerOfSession(session) : this.owners.get(key);
    // A request that is held must be answered, even if its frame is not known.
    const fallback = event.method.startsWith('Fetch.') ? this.owners.get(session) : undefined;
    (owner ?? fallback)?.onChromeEvent(event, session);
  }

  #ownerOfSession(session: string): EventSink | undefined {
    return (
      this.owners.get(session) ?? [...new Set(this.owners.values())].find((tab) => tab.hasChromeSession?.(session))
    );
  }
}

interface Routable {
  context?: string | null;
  source?: { context?: string };
  request?: { request?: string };
}

interface ChromeRoutable {
  frame?: { id: string };
  frameId?: string;
  requestId?: string;
}
