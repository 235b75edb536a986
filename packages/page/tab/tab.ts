import {
  BoundedMap,
  Deadline,
  type DraglineError,
  getOrCreate,
  ignore,
  LimitError,
  StaleNodeError,
  withoutCredentials,
  withoutFragment,
} from '../../base/index.ts';
import {
  type AdapterEvent,
  documentGone,
  MAX_TRACKED_REQUESTS,
  type ProtocolAdapter,
  type RequestInfo,
  type ResponseInfo,
} from '../../protocol/index.ts';
import type { PageOptions } from '../options/page-options.ts';
import { DocumentState } from './document-state.ts';
import { removeCredentials } from './event-urls.ts';
import { FrameState } from './frame-state.ts';
import { RequestRecord } from './request-record.ts';

type EventOf<T extends AdapterEvent['type']> = Extract<AdapterEvent, { type: T }>;

/** Sees each event of a tab after the tab has taken it in, with the request that it is about. */
export type TabObserver = (event: AdapterEvent, request: RequestRecord | undefined) => void;

const MAX_DIALOGS_IN_A_ROW = 50;
const DIALOG_PAUSE_MS = 1000;
const MAX_REMEMBERED_RESPONSES = 10;

const tabs = new WeakMap<ProtocolAdapter, Tab>();

/** What is known of one adapter's tab: its frames, their documents and their open requests. */
export class Tab {
  readonly frames = new Map<string, FrameState>();
  /** The page that shows this tab now. It answers dialogs; without one, the tab does. */
  observer: TabObserver | null = null;
  /** The options that the browser has been given. */
  options: PageOptions = {};
  /** The caller's scripts that are to run first in each document, as statements. They are those of the tab's page. */
  initScripts: readonly string[] = [];
  /** The scripts that its guard needs to run first in each document, as statements. */
  guardScripts: readonly string[] = [];
  /** How many dialogs are waiting for a listener's answer. */
  openDialogs = 0;
  /** Resolves when the tab is attached and its latest options are in force. `null` once it has. */
  preparing: Promise<void> | null = null;
  /** Whether a page has changed the viewport that the tab was opened with. */
  isResized = false;
  /** Whether its page has left it for a new tab, because it did not respond. */
  isReplaced = false;
  failure: DraglineError | null = null;
  readonly #requests = new BoundedMap<string, { record: RequestRecord; document: DocumentState | null }>(
    MAX_TRACKED_REQUESTS,
    ({ record, document }) => document?.openRequests.delete(record),
  );
  readonly #responses = new BoundedMap<string, ResponseInfo>(MAX_REMEMBERED_RESPONSES);
  readonly #requestListeners = new Set<(request: RequestRecord) => void>();
  #main: FrameState | undefined;
  #dialogs = { count: 0, lastAt: 0 };

  private constructor(readonly adapter: ProtocolAdapter) {
    this.failure = adapter.failure;
    adapter.subscribe((event) => this.#handle(event));
    this.readFrames();
  }

  /** The one tab of an adapter, whichever page asks. */
  static of(adapter: ProtocolAdapter): Tab {
    return getOrCreate(tabs, adapter, () => new Tab(adapter));
  }

  /** The top frame. It is known once the adapter has attached. */
  get main(): FrameState {
    if (!this.#main) throw this.failure ?? documentGone();
    return this.#main;
  }

  /** Takes in the frames that were there before the tab listened. */
  readFrames(): void {
    for (const { id, parentId, url } of this.adapter.frames()) {
      if (this.frames.has(id)) continue;
      const frame = new FrameState(id, this.frames.get(parentId ?? '') ?? null, withoutCredentials(url));
      this.frames.set(id, frame);
      this.#main ??= frame;
    }
  }

  /** Makes later calls wait for a change of settings. A failure stays, so that no call runs without what was asked for. */
  holdCallsUntil(prepared: Promise<void>): void {
    this.preparing = prepared;
    prepared.then(() => {
      if (this.preparing === prepared) this.preparing = null;
    }, ignore);
  }

  /** Listens for the start and the end of every request. */
  onRequest(listener: (request: RequestRecord) => void): () => void {
    this.#requestListeners.add(listener);
    return () => this.#requestListeners.delete(listener);
  }

  /** Answers a dialog as nobody would mind: a page may be left, and nothing is confirmed. */
  dismiss({ frameId, dialogType }: EventOf<'dialog'>): void {
    const deadline = new Deadline('dismiss a dialog', Infinity);
    this.adapter.answerDialog(frameId, dialogType === 'beforeunload', undefined, deadline).catch(ignore);
  }

  #handle(event: AdapterEvent): void {
    if (this.failure) return;
    if (!this.#main) this.readFrames();
    removeCredentials(event);
    const request = this.#apply(event);
    if (request && event.type !== 'response') for (const listener of this.#requestListeners) listener(request);
    if (event.type === 'dialog' && this.failure) return;
    if (this.observer) this.observer(event, request);
    else if (event.type === 'dialog') this.dismiss(event);
  }

  #apply(event: AdapterEvent): RequestRecord | undefined {
    if (event.type === 'request') return this.#onRequest(event.request);
    if (event.type === 'response' || event.type === 'requestEnded') return this.#onRequestProgress(event);
    if (event.type === 'ended') this.#fail(event.error);
    else if (event.type === 'dialog') this.#countDialog();
    else if (event.type === 'frameAttached') this.readFrames();
    else if ('frameId' in event) {
      const frame = this.frames.get(event.frameId);
      if (frame) this.#applyToFrame(frame, event);
    }
    return undefined;
  }

  #applyToFrame(frame: FrameState, event: AdapterEvent): void {
    switch (event.type) {
      case 'committed':
        return this.#commit(frame, event);
      case 'frameDetached':
        this.frames.delete(frame.id);
        this.#dropRequests(frame.document);
        if (frame.pending?.request) this.#requests.delete(frame.pending.request.info.id);
        frame.fail(new StaleNodeError('The frame was removed from its page.', { reason: 'detached' }), 'detached');
        return frame.parent?.notify();
      case 'navigationStarted':
        if (frame.pending?.request?.ended !== false)
          frame.pending = { url: event.url, since: performance.now(), request: null };
        return frame.notify();
      case 'sameDocument':
        frame.document.url = event.url;
        frame.document.progress.settled = null;
        if (!frame.pending?.request) frame.pending = null;
        return frame.notify({ type: 'sameDocument' });
      case 'lifecycle':
        frame.document.reach(event.state);
        if (event.state === 'load') this.#endTransformRequests(frame.document);
        frame.parent?.notify();
        return frame.notify();
      case 'download': {
        const request = frame.pending?.request;
        if (!request || (request.response && request.hasVisited(event.url))) frame.pending = null;
        return frame.notify({ type: 'download', url: event.url });
      }
    }
  }

  #commit(frame: FrameState, { url, navigationId, kind }: EventOf<'committed'>): void {
    const previous = frame.document;
    // A new tab reports its first, blank document late. That replaces nothing a caller could have meant.
    if (url === 'about:blank' && previous.url === url && frame.navigationCalls === 0) {
      frame.pending = null;
      return;
    }
    const document = new DocumentState(url);
    const latest = frame.pending?.request ?? null;
    // Chrome gives a document and its request one id. The page that is being left may have begun another since.
    const named = this.#requests.get(navigationId ?? '')?.record;
    const request = named?.info.isNavigation ? named : latest;
    // A navigation that is not answered yet is a later one than this.
    const isLinked = navigationId !== null && (request === named || request?.info.navigationId === navigationId);
    const isOurs = request !== null && (isLinked || request.response !== null || request.ended || kind === 'error');
    document.navigationId = navigationId;
    document.isErrorPage = kind === 'error';
    document.request = isOurs ? request : null;
    if (kind === 'restored') {
      document.reach('load');
      document.rememberedResponse = this.#responses.get(withoutFragment(url)) ?? null;
    }
    if (frame === this.#main && previous.response)
      this.#responses.setAsNewest(withoutFragment(previous.url), previous.response);
    if (this.adapter.eventLag > 0) this.#adoptEarlyRequests(previous, document);
    this.#dropRequests(previous);
    const entry = document.request && this.#requests.get(document.request.info.id);
    if (entry) this.#assign(entry.record, document);
    const isOvertaken = latest !== null && (latest === request ? !isOurs : !latest.ended);
    Object.assign(frame, { document, noDocument: null, pending: isOvertaken ? frame.pending : null });
    previous.end('navigated', documentGone());
    frame.notify({ type: 'committed', document });
  }

  #assign(record: RequestRecord, document: DocumentState): void {
    document.openRequests.add(record);
    this.#requests.set(record.info.id, { record, document });
  }

  /** Firefox may report a document's first requests before its commit. */
  #adoptEarlyRequests(previous: DocumentState, document: DocumentState): void {
    const since = document.request?.respondedAt ?? Infinity;
    for (const record of previous.progress.requests.records) {
      if (record.startedAt < since) continue;
      document.progress.onRequest(record);
      if (record.ended) document.progress.onRequestEnd(record);
      else if (previous.openRequests.delete(record)) this.#assign(record, document);
    }
  }

  #onRequest(info: RequestInfo): RequestRecord | undefined {
    const known = this.#requests.get(info.id)?.record;
    known?.continueAs(info);
    const frame = this.frames.get(info.frameId);
    if (known || !frame) return known;
    const record = new RequestRecord(info);
    const { document } = frame;
    // Firefox may report a document's request after its commit.
    const isLate = !!info.navigationId && info.navigationId === document.navigationId && !document.request;
    if (isLate) document.request = record;
    this.#requests.set(info.id, { record, document: info.isNavigation && !isLate ? null : document });

    if (info.isNavigation && !isLate) {
      frame.pending = { url: info.url, since: record.startedAt, request: record };
      frame.notify({ type: 'navigationRequest', request: record });
    } else {
      document.openRequests.add(record);
      document.progress.onRequest(record);
      frame.notify();
      frame.parent?.notify();
    }
    return record;
  }

  #onRequestProgress(event: EventOf<'response' | 'requestEnded'>): RequestRecord | undefined {
    const { record, document } = this.#requests.get(event.requestId) ?? {};
    if (!record) return undefined;
    const frame = this.frames.get(record.info.frameId);
    if (event.type === 'response') {
      Object.assign(record, { response: event.response, respondedAt: performance.now() });
      document?.progress.onResponse(record);
    } else {
      Object.assign(record, { ended: true, endedAt: performance.now(), failure: event.failure });
      this.#forget(event.requestId);
      document?.progress.onRequestEnd(record);
      // After an abort nothing commits; after any other end, the document or an error page is about to.
      if (frame?.pending?.request === record)
        frame.pending.since = event.failure?.reason === 'interrupted' ? -Infinity : performance.now();
    }
    frame?.notify();
    frame?.parent?.notify();
    return record;
  }

  #forget(requestId: string): void {
    const entry = this.#requests.get(requestId);
    entry?.document?.openRequests.delete(entry.record);
    this.#requests.delete(requestId);
  }

  #dropRequests(document: DocumentState): void {
    for (const record of document.openRequests) {
      record.ended = true;
      this.#forget(record.info.id);
    }
  }

  /** Chrome reports no end for the XSLT of an XML document, which has been applied by the time that loads. */
  #endTransformRequests(document: DocumentState): void {
    if (!document.response?.mimeType.endsWith('xml')) return;
    for (const { info, response } of document.openRequests) {
      if (info.resourceType === 'stylesheet' && response?.mimeType !== 'text/css')
        this.#onRequestProgress({ type: 'requestEnded', requestId: info.id, failure: null });
    }
  }

  #countDialog(): void {
    const now = performance.now();
    const count = now - this.#dialogs.lastAt > DIALOG_PAUSE_MS ? 1 : this.#dialogs.count + 1;
    this.#dialogs = { count, lastAt: now };
    const isLoop = count > MAX_DIALOGS_IN_A_ROW;
    if (isLoop) this.#fail(new LimitError(`The page opened over ${MAX_DIALOGS_IN_A_ROW} dialogs in a row. Close it.`));
  }

  /** A caller's script that returns shows that dialogs are not holding it in a loop. */
  noteAnswer(): void {
    this.#dialogs.count = 0;
  }

  #fail(error: DraglineError): void {
    this.failure = error;
    this.#requests.clear();
    for (const frame of this.frames.values()) frame.fail(error, 'closed');
  }
}
