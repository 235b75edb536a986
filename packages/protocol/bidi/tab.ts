import type { Protocol } from 'devtools-protocol';
import {
  BoundedMap,
  type Credentials,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  type DraglineError,
  ignore,
  originOf,
  withoutFragment,
} from '../../base/index.ts';
import { translateNetworkEvent as translateChromeNetworkEvent } from '../chrome/network-events.ts';
import type { CdpEvent, CdpMethod, CdpParams, CdpResult } from '../chrome/types.ts';
import type { FrameInfo } from '../contract/adapter.ts';
import type { AdapterEvent, AdapterListener } from '../contract/events.ts';
import { MAX_TRACKED_REQUESTS } from '../contract/network.ts';
import { pageClosed, pageCrashed } from '../shared/failures.ts';
import type { BidiHub, EventSink } from './hub.ts';
import { translateNetworkEvent } from './network-events.ts';
import { Revalidation } from './revalidation.ts';
import { SplitNavigation } from './split-navigation.ts';
import type { BidiEvent, BidiMethod, BidiParams, BidiResult } from './types.ts';

interface BidiFrame extends FrameInfo {
  /** A navigation that has made no request so far. */
  started: { url: string; timestamp: number } | null;
  /** What tells the present document from any other, in each world. */
  documentIds: { main?: string; isolated?: string };
  /** Whether it has asked for a document that has not committed. */
  isLoading?: boolean;
  /** Set once Chrome has destroyed and made it again, after which it reports each navigation twice. */
  isRemade?: boolean;
  /** Only in Chrome: the CDP session of the process that shows its document. */
  chromeSession?: string;
  /** Only in Firefox. */
  split: SplitNavigation | undefined;
}

/** What a tab tells the adapter that it belongs to. */
export interface TabListener {
  emit: AdapterListener;
  end(error: DraglineError): void;
  popup(contextId: string, userContext: string): void;
}

const REMAKE_MS = 250;
/** Firefox blurs its times, and may round the 0 of one that has not come upwards. */
const MAX_ROUNDED_ZERO_MS = 1000;
const ERROR_PAGE = /^about:(?:neterror|certerror|blocked|httpsonlyerror)/;
const CRASH_PAGE = /^about:(?:tab|frame)crashed/;

/** The frames of one top-level browsing context, and the translation of its events. */
export class BidiTab implements EventSink {
  readonly frames = new Map<string, BidiFrame>();
  /** Each sees every BiDi event of the tab. */
  readonly observers: ((event: BidiEvent) => void)[] = [];
  /** Each sees every CDP event of a Chrome's tab, with its session. */
  readonly chromeObservers: ((event: CdpEvent, session: string) => void)[] = [];
  /** The requests that we aborted, which browsers report as failed or cancelled. */
  readonly refused = new BoundedMap<string, true>(MAX_TRACKED_REQUESTS);
  answersRequests = false;
  admitsPopupRequest: EventSink['admitsPopupRequest'];
  /** Answers Firefox's challenges for HTTP authentication. */
  credentialsFor: (requestId: string) => Credentials | null = () => null;
  readonly #chromeSession: Promise<string | undefined> | undefined;
  readonly #destroyed = new Set<string>();
  readonly #ownedKeys = new Set<string>();
  /** The frame of each open request, because the end of one may come without its context, or never. */
  readonly #requests = new Map<string, string>();
  readonly #revalidation: Revalidation;
  #failure: DraglineError | null = null;

  constructor(
    readonly hub: BidiHub,
    readonly id: string,
    readonly userContext: string,
    private readonly listener: TabListener,
  ) {
    this.#revalidation = new Revalidation(hub.storedResponses, userContext, this.#emitNetworkEvent);
    this.#keepFrame(id, null);
    if (hub.engine === 'chrome') this.#chromeSession = this.#findChromeSession().catch(() => undefined);
  }

  send<M extends BidiMethod>(method: M, params: BidiParams<M>, deadline: Deadline): Promise<BidiResult<M>> {
    return this.#failure ? Promise.reject(this.#failure) : this.hub.send(method, params, deadline, this);
  }

  /** Sends a CDP command to this tab of a Chrome. */
  async sendToChrome<M extends CdpMethod>(method: M, params: CdpParams<M>, deadline: Deadline): Promise<CdpResult<M>> {
    const session = await deadline.race(Promise.resolve(this.#chromeSession));
    if (this.#failure) throw this.#failure;
    return this.hub.sendToChrome(session, method, params, deadline, this);
  }

  /** Whether a CDP session is that of the tab or of one of its frames. */
  hasChromeSession(session: string): boolean {
    return this.#ownedKeys.has(session) || [...this.frames.values()].some((frame) => frame.chromeSession === session);
  }

  /** Takes in the frames of a tab that was open before. */
  async readFrames(deadline: Deadline): Promise<void> {
    const { contexts } = await this.send('browsingContext.getTree', { root: this.id }, deadline);
    const visit = ({ context, url, children }: (typeof contexts)[number], parentId: string | null): void => {
      if (parentId) this.#addFrame(context, parentId);
      if (url !== this.frames.get(context)?.url) this.#commit(context, url, null, 'restored');
      for (const child of children ?? []) visit(child, context);
    };
    for (const root of contexts) visit(root, null);
  }

  fail(error: DraglineError): void {
    this.#failure ??= error;
    this.hub.connection.failCalls(this, error);
  }

  release(): void {
    for (const key of this.#ownedKeys) this.#disown(key);
  }

  end(error: DraglineError): void {
    this.listener.end(error);
  }

  onServiceWorker(origin: string): void {
    const isShown = [...this.frames.values()].some(({ url }) => originOf(url) === origin);
    if (isShown) this.hub.serviceWorkers.noteRegistered(this.userContext, origin);
  }

  onPopup(contextId: string, userContext: string): void {
    if (!this.#failure) this.listener.popup(contextId, userContext);
  }

  onChromeEvent(event: CdpEvent, session: string): void {
    for (const observe of this.chromeObservers) observe(event, session);
    if (event.method === 'Inspector.targetCrashed') return this.end(pageCrashed());
    if (event.method === 'Page.frameRequestedNavigation') return this.#onNavigationRequested(event.params);
    if (event.method !== 'Page.frameNavigated') return translateChromeNetworkEvent(event, this.#emitNetworkEvent);
    const { frame, type } = event.params;
    this.#update(frame.id, { chromeSession: session });
    if (frame.unreachableUrl) this.#commit(frame.id, frame.unreachableUrl, null, 'error');
    else if (type === 'BackForwardCacheRestore')
      this.#commit(frame.id, frame.url + (frame.urlFragment ?? ''), null, 'restored');
  }

  onEvent(event: BidiEvent): void {
    for (const observe of this.observers) observe(event);
    const { emit } = this.listener;
    const { method, params } = event;
    switch (method) {
      case 'browsingContext.contextCreated':
        return this.#addFrame(params.context, params.parent ?? this.id);
      case 'browsingContext.contextDestroyed':
        return params.context === this.id ? this.end(pageClosed(false)) : this.#onDestroyed(params.context);
      case 'browsingContext.navigationStarted': {
        const frame = this.frames.get(params.context);
        if (frame?.isRemade || frame?.split?.noteStart(params.navigation) === false) return;
        this.#update(params.context, { started: params });
        return emit({ type: 'navigationStarted', frameId: params.context, url: params.url });
      }
      case 'browsingContext.navigationCommitted':
        if (params.context === this.id && CRASH_PAGE.test(params.url)) return this.end(pageCrashed());
        if (!ERROR_PAGE.test(params.url)) return this.#commit(params.context, params.url, params.navigation, 'new');
        return this.#commit(params.context, failedUrlOf(params.url), params.navigation, 'error');
      case 'script.realmCreated':
        if (params.type === 'window' && !params.sandbox)
          this.#noticeRestore(params.context, params.realm).catch(ignore);
        return;
      case 'browsingContext.fragmentNavigated':
      case 'browsingContext.historyUpdated':
        this.#update(params.context, { url: params.url, started: null });
        return emit({ type: 'sameDocument', frameId: params.context, url: params.url });
      case 'browsingContext.domContentLoaded':
        if (isPlaceholder(params)) return;
        this.#noticeUnreportedCommit(params.context, params.url, params.navigation);
        return emit({ type: 'lifecycle', frameId: params.context, state: 'domcontentloaded' });
      case 'browsingContext.load':
        if (isPlaceholder(params)) return;
        this.frames.get(params.context)?.split?.noteLoad(params.navigation);
        return emit({ type: 'lifecycle', frameId: params.context, state: 'load' });
      case 'browsingContext.downloadWillBegin': {
        const { context: frameId, url, suggestedFilename, navigation } = params;
        return emit({ type: 'download', frameId, url, suggestedFilename, downloadId: navigation ?? url });
      }
      case 'browsingContext.userPromptOpened': {
        const { context: frameId, type: dialogType, message, defaultValue = '' } = params;
        return emit({ type: 'dialog', frameId, dialogType, message, defaultValue });
      }
      case 'network.authRequired':
        return params.isBlocked && this.hub.engine === 'firefox'
          ? this.#answerChallenge(params.request.request)
          : undefined;
      default:
        if (this.hub.engine === 'firefox')
          translateNetworkEvent(
            event,
            this.#emitNetworkEvent,
            (id) => this.frames.get(id)?.started?.url,
            this.#revalidation,
          );
    }
  }

  /** Passes on what a document has asked for itself, before Chrome has begun it. */
  #onNavigationRequested({ frameId, url, reason, disposition }: Protocol.Page.FrameRequestedNavigationEvent): void {
    if (disposition === 'currentTab' && reason !== 'initialFrameNavigation')
      this.listener.emit({ type: 'navigationStarted', frameId, url });
  }

  #answerChallenge(request: string): void {
    const credentials = this.credentialsFor(request);
    this.hub.post(
      'network.continueWithAuth',
      credentials
        ? { request, action: 'provideCredentials', credentials: { type: 'password', ...credentials } }
        : { request, action: 'cancel' },
    );
  }

  readonly #emitNetworkEvent = (event: AdapterEvent): void => {
    if (event.type === 'request') {
      const { id, frameId, isNavigation } = event.request;
      this.#own(id);
      this.#requests.set(id, isNavigation ? '' : frameId);
      if (isNavigation) this.#update(frameId, { started: null, isLoading: true });
    } else if (event.type === 'requestEnded') {
      this.#dropRequest(event.requestId);
      if (this.refused.delete(event.requestId)) event.failure = { reason: 'refused', text: 'blocked by the client' };
    }
    this.listener.emit(event);
  };

  #dropRequest(id: string): void {
    if (this.#requests.delete(id)) this.#disown(id);
  }

  #dropRequestsOf(frameId: string): void {
    for (const [id, owner] of this.#requests) if (owner === frameId) this.#dropRequest(id);
  }

  #commit(frameId: string, url: string, navigationId: string | null, kind: 'new' | 'restored' | 'error'): void {
    const frame = this.frames.get(frameId);
    if (frame?.isRemade && !frame.isLoading && frame.url === url) return;
    frame?.split?.noteCommit(navigationId);
    this.#dropRequestsOf(frameId);
    if (kind !== 'restored') this.#removeChildren(frameId);
    this.#update(frameId, { url, started: null, documentIds: {}, isLoading: false });
    this.listener.emit({ type: 'committed', frameId, url, navigationId, kind });
    if (kind === 'restored') this.#pruneFrames().catch(ignore);
  }

  /** On a busy machine, a popup's first document can commit before Chrome reports commits for the popup. */
  #noticeUnreportedCommit(frameId: string, url: string, navigationId: string | null): void {
    const frame = this.frames.get(frameId);
    if (this.hub.engine !== 'chrome' || frame?.url !== 'about:blank' || url === frame.url) return;
    if (frame.isLoading || frame.started) this.#commit(frameId, url, navigationId, 'new');
  }

  /** A new realm is the only sign of a page that Firefox restores from its back-forward cache: one that loaded earlier. */
  async #noticeRestore(frameId: string, realm: string): Promise<void> {
    const started = this.frames.get(frameId)?.started;
    if (!started || frameId !== this.id) return;
    const expression = 'performance.timing.domInteractive + " " + location.href';
    const request = { target: { realm }, expression, awaitPromise: false };
    const reply = await this.send('script.evaluate', request, new Deadline('restore', DEFAULT_TIMEOUT_MS));
    const [parsedAt, url] =
      reply.type === 'success' && reply.result.type === 'string' ? reply.result.value.split(' ') : [];
    const isOld = Number(parsedAt) > MAX_ROUNDED_ZERO_MS && Number(parsedAt) < started.timestamp && url === started.url;
    if (isOld && this.frames.get(frameId)?.started === started) this.#commit(frameId, started.url, null, 'restored');
  }

  /** Firefox reports nothing when history moves between fragments of one document. */
  async noticeFragmentMove(before: string | undefined, deadline: Deadline): Promise<void> {
    const frame = this.frames.get(this.id);
    if (!frame || frame.started || frame.url !== before) return;
    const request = { target: { context: this.id }, expression: 'location.href', awaitPromise: false };
    const reply = await this.send('script.evaluate', request, deadline);
    const url = reply.type === 'success' && reply.result.type === 'string' ? reply.result.value : frame.url;
    if (url === frame.url || withoutFragment(url) !== withoutFragment(frame.url)) return;
    frame.url = url;
    this.listener.emit({ type: 'sameDocument', frameId: this.id, url });
  }

  /** After a restore, the browser alone knows which frames belong to the page that came back. */
  async #pruneFrames(): Promise<void> {
    const before = [...this.frames.keys()];
    const { contexts } = await this.send(
      'browsingContext.getTree',
      { root: this.id },
      new Deadline('frames', DEFAULT_TIMEOUT_MS),
    );
    const idsOf = (list: typeof contexts): string[] =>
      list.flatMap((each) => [each.context, ...idsOf(each.children ?? [])]);
    const live = new Set(idsOf(contexts));
    for (const id of before) if (!live.has(id) && id !== this.id) this.#removeFrame(id);
  }

  #update(frameId: string, change: Partial<BidiFrame>): void {
    Object.assign(this.frames.get(frameId) ?? {}, change);
  }

  #keepFrame(id: string, parentId: string | null): void {
    const split = this.hub.engine === 'firefox' ? new SplitNavigation() : undefined;
    this.frames.set(id, { id, parentId, url: 'about:blank', started: null, documentIds: {}, split });
    this.#own(id);
  }

  #addFrame(id: string, parentId: string): void {
    if (this.frames.has(id))
      return this.#update(id, { isRemade: this.#destroyed.delete(id) || this.frames.get(id)?.isRemade });
    this.#keepFrame(id, parentId);
    this.listener.emit({ type: 'frameAttached', frameId: id, parentId });
  }

  /** A frame that moves into its parent's process is destroyed, and at once made again under the same id. */
  #onDestroyed(frameId: string): void {
    if (this.hub.engine !== 'chrome' || !this.frames.get(frameId)?.isLoading) return this.#removeFrame(frameId);
    this.#destroyed.add(frameId);
    setTimeout(() => this.#destroyed.delete(frameId) && this.#removeFrame(frameId), REMAKE_MS).unref();
  }

  #removeChildren(parentId: string): void {
    for (const frame of this.frames.values()) if (frame.parentId === parentId) this.#removeFrame(frame.id);
  }

  #removeFrame(frameId: string): void {
    this.#removeChildren(frameId);
    this.#dropRequestsOf(frameId);
    this.#disown(frameId);
    if (this.frames.delete(frameId)) this.listener.emit({ type: 'frameDetached', frameId });
  }

  async #findChromeSession(): Promise<string | undefined> {
    const deadline = new Deadline('attach to the tab', DEFAULT_TIMEOUT_MS);
    const { session } = await this.send('goog:cdp.getSession', { context: this.id }, deadline);
    if (!session || this.#failure) return session;
    this.#own(session);
    // Keeps animation frames and focus events coming in a tab that is not in front.
    this.hub.sendToChrome(session, 'Emulation.setFocusEmulationEnabled', { enabled: true }, deadline).catch(ignore);
    return session;
  }

  #own(key: string): void {
    this.#ownedKeys.add(key);
    this.hub.owners.set(key, this);
  }

  #disown(key: string): void {
    if (this.#ownedKeys.delete(key)) this.hub.owners.delete(key);
  }
}

/** Chrome may report the empty document that a frame's new process starts with, just before the real one commits. */
function isPlaceholder({ url }: { url: string }): boolean {
  return url === '';
}

function failedUrlOf(errorPageUrl: string): string {
  return new URLSearchParams(errorPageUrl.slice(errorPageUrl.indexOf('?'))).get('u') ?? errorPageUrl;
}
