import {
  type CallOptions,
  checkValue,
  DisconnectedError,
  hasSecrets,
  ignore,
  is,
  isRecord,
  type Rules,
  shortUrl,
  type SiteSecrets,
  UnsupportedError,
  type UrlPattern,
  withCallerStack,
} from '../../base/index.ts';
import { detectInterstitial } from '../../extract/index.ts';
import type { Cookie, ProtocolAdapter, Viewport } from '../../protocol/index.ts';
import { CallRunner } from '../call/call-runner.ts';
import { startCall } from '../call/start-call.ts';
import { bringToFront, setViewport } from '../core/configure-tab.ts';
import { addInitScript } from '../core/init-scripts.ts';
import { migrate } from '../core/migrate.ts';
import { openingData } from '../core/open-data.ts';
import { reloadDocument, SET_CONTENT_RULES, setContent, type SetContentOptions } from '../core/set-content.ts';
import type { TextMatch } from '../elements/queries.ts';
import type { Download, DownloadOptions } from '../events/downloads.ts';
import type { FileChooser } from '../events/file-chooser.ts';
import { waitForDownload, waitForEvent } from '../events/waits.ts';
import { checkUrl, goto, traverse } from '../navigation/navigate.ts';
import { type Navigation, NAVIGATION_RULES, type NavigationOptions, type WaitUntil } from '../navigation/types.ts';
import { type Asset, listAssets, saveAssets, type SavedAsset } from '../network/assets.ts';
import { ExchangeRecorder, type PageExchangeListener } from '../network/exchange-recorder.ts';
import { FETCH_RULES, fetchOnce, type FetchOptions } from '../network/fetch.ts';
import type { PageResponse } from '../network/messages.ts';
import { ROUTE_RULES, type RouteOptions } from '../network/network-manager.ts';
import type { NetworkMark, ResponseMatcher, WaitForResponseOptions } from '../network/responses.ts';
import type { RequestGuard } from '../network/request-guard.ts';
import type { RouteHandler } from '../network/route.ts';
import { checkPageOptions, type PageOptions } from '../options/page-options.ts';
import type { CookieInput, SavedState, StateSource } from '../options/saved-state.ts';
import {
  pdf,
  PDF_RULES,
  type PdfOptions,
  screenshot,
  SCREENSHOT_RULES,
  type ScreenshotOptions,
} from '../read/capture.ts';
import type { PageScript } from '../read/evaluate.ts';
import { clearCookies, COOKIE_FILTER_RULES, type CookieFilter, readCookies, setCookies } from '../storage/cookies.ts';
import { type RestoreResult, restoreState, saveState, type SaveStateOptions } from '../storage/transfer.ts';
import type { Readiness } from '../tab/progress.ts';
import { ApiCore, type ApiWork } from './api-core.ts';
import { FrameApi } from './frame-api.ts';
import type { Frame } from './frame.ts';
import type { Locator } from './locator.ts';
import { EVENT_NAME, type PageEvents } from './page-events.ts';
import { WebStorage } from './web-storage.ts';

/**
 * When a flow handler applies. A selector or a locator must have a visible match. Of an object, every part that is
 * given must hold.
 */
export type FlowCondition = string | Locator | { selector?: string; text?: TextMatch; url?: UrlPattern };

const ADAPTER = is.rule(
  'an adapter, such as the result of `await browser.newAdapter()`',
  (value) => isRecord(value) && typeof value.subscribe === 'function' && typeof value.navigate === 'function',
);

/** A page for crawler code. It behaves the same over every protocol and browser, and can move from one to another. */
export class SpiderPage extends FrameApi implements AsyncDisposable {
  #closing: Promise<void> | undefined;

  /** Makes a page that drives an adapter's tab. Usually `browser.newPage()` opens the tab and does this for you. */
  constructor(adapter: ProtocolAdapter, options?: PageOptions) {
    checkValue('new SpiderPage: the adapter', adapter, ADAPTER);
    checkPageOptions('new SpiderPage', options);
    super(new CallRunner(new ApiCore(adapter, options, (popup, settings) => new SpiderPage(popup, settings))));
  }

  /** Says whether HTML is a challenge, a CAPTCHA or a block page. */
  static isInterstitialContent(html: string): boolean {
    const kind = interstitialKindOf('isInterstitialContent', html);
    return kind !== undefined && kind !== 'rate-limit';
  }

  /** Says whether HTML is a page that asks for fewer requests. */
  static isRateLimitContent(html: string): boolean {
    return interstitialKindOf('isRateLimitContent', html) === 'rate-limit';
  }

  /** The tab that the page drives now. */
  get adapter(): ProtocolAdapter {
    return this.runner.tab.adapter;
  }

  /**
   * How the last wait for the page's document ended, and at which URL, or `null` before the first wait. A read may wait
   * longer than the navigation did, so check this to learn whether the data that you last read may be incomplete.
   * Its `doubts` also name each field whose text could not be read for certain, such as an ambiguous date.
   */
  get lastReadiness(): (Readiness & { url: string }) | null {
    const [top] = this.runner.tab.frames.values();
    const latest = top?.document.progress.latest;
    if (!latest) return null;
    const doubts = [...latest.doubts, ...top.document.progress.fieldDoubts.values()];
    return { ...structuredClone(latest), doubts, url: top.document.url };
  }

  /** @internal */
  get core(): ApiCore {
    return this.runner.page;
  }

  /** The top frame. */
  get mainFrame(): Frame {
    return this.core.frameFor(this.runner.tab, null);
  }

  /** Returns every frame that is there now, the main one first. */
  frames(): Frame[] {
    const { page, tab } = this.runner;
    const children = [...tab.frames.values()].filter(({ parent }) => parent);
    return [this.mainFrame, ...children.map((frame) => page.frameFor(tab, frame))];
  }

  /**
   * Drives another tab from now on, without copying anything to it. Calls in flight finish on the old tab, which you
   * must close yourself. Listeners, routes, flow handlers, locators and settings stay with the page; handles go stale.
   */
  setAdapter(adapter: ProtocolAdapter): void {
    checkValue('setAdapter: the adapter', adapter, ADAPTER);
    const failure = this.core.failure ?? adapter.failure;
    if (failure) throw withCallerStack(failure);
    this.core.swap(adapter);
  }

  /**
   * Like `setAdapter`, but first gives the new tab the page's cookies, storage and URL, even from a dead browser.
   * If that fails, the page stays where it was. Resolves to the navigation, or to `null` for a blank page.
   */
  migrate(adapter: ProtocolAdapter, options?: CallOptions): Promise<Navigation | null> {
    return startCall(this.core, { method: 'migrate', kind: 'action', options }, ({ deadline }) => {
      checkValue('migrate: the adapter', adapter, ADAPTER);
      if (this.core.failure) throw this.core.failure;
      return migrate(this.core, adapter, deadline);
    });
  }

  /** Hands a message from your own transport to the adapter. */
  routeMessage(data: string | Uint8Array): void {
    this.adapter.routeMessage(data);
  }

  /** Loads a URL and waits for its load event, or takes what is there after 5 seconds. */
  gotoFast(url: string | URL, options?: CallOptions): Promise<Navigation> {
    return this.#gotoUntil('gotoFast', url, 'load', 5000, options);
  }

  /** Loads a URL and waits for DOMContentLoaded, or takes what is there after 3 seconds. */
  gotoDom(url: string | URL, options?: CallOptions): Promise<Navigation> {
    return this.#gotoUntil('gotoDom', url, 'domcontentloaded', 3000, options);
  }

  /** Goes back one entry in the history. Throws `NavigationError` if there is none. */
  goBack(options?: NavigationOptions): Promise<Navigation> {
    return this.#act('goBack', options, NAVIGATION_RULES, (call) => traverse(call, -1, options));
  }

  /** Goes forward one entry in the history. Throws `NavigationError` if there is none. */
  goForward(options?: NavigationOptions): Promise<Navigation> {
    return this.#act('goForward', options, NAVIGATION_RULES, (call) => traverse(call, 1, options));
  }

  /** Loads the document again. */
  reload(options?: NavigationOptions): Promise<Navigation> {
    return this.#act('reload', options, NAVIGATION_RULES, (call) => openingData(call, reloadDocument(call, options)));
  }

  /**
   * Shows this HTML as a new document, runs its scripts, and waits as `goto` does. With `url`, the document has that
   * address and origin, and the server is not asked for it.
   */
  setContent(html: string, options?: SetContentOptions): Promise<Navigation> {
    return this.runner.run({ method: 'setContent', kind: 'load', options, rules: SET_CONTENT_RULES }, (call) =>
      setContent(call, html, options),
    );
  }

  /**
   * Adds a script that runs before the page's own in every later document, and in its frames and popups. It is source,
   * or a function that is called with a copy of `arg`. Scripts run in the order in which they were added.
   */
  addInitScript<Arg = undefined>(script: PageScript<Arg, unknown>, arg?: Arg, options?: CallOptions): Promise<void> {
    return this.#act('addInitScript', options, {}, (call) => addInitScript(call, script, arg));
  }

  /** Makes the page the tab that its window shows, for a person who is watching. */
  bringToFront(options?: CallOptions): Promise<void> {
    return this.#act('bringToFront', options, {}, bringToFront);
  }

  /** Takes a picture of the viewport, the whole page or a part of it, and returns it in base64. */
  screenshot(options: ScreenshotOptions & { encoding: 'base64' }): Promise<string>;
  /** Takes a picture of the viewport, the whole page or a part of it, and returns its bytes. */
  screenshot(options?: ScreenshotOptions): Promise<Buffer>;
  screenshot(options?: ScreenshotOptions): Promise<Buffer | string> {
    return this.runner.run({ method: 'screenshot', kind: 'read', options, rules: SCREENSHOT_RULES }, (call) =>
      screenshot(call, options),
    );
  }

  /** Prints the page to a PDF. */
  pdf(options?: PdfOptions): Promise<Buffer> {
    return this.runner.run({ method: 'pdf', kind: 'read', options, rules: PDF_RULES }, (call) => pdf(call, options));
  }

  /** Sets the size of the page's window. */
  setViewport(viewport: Viewport, options?: CallOptions): Promise<void> {
    return this.#act('setViewport', options, {}, (call) => setViewport(call, viewport));
  }

  /**
   * Adds a handler for a cookie banner or an overlay, replacing any of the same name. When an action or a wait is held
   * up and the condition holds, the handler runs and the call goes on, up to 3 times in one call. If the handler
   * throws, that call rejects with its error.
   */
  addFlowHandler(name: string, when: FlowCondition, handler: (page: this) => unknown): this {
    checkValue('addFlowHandler: the handler', handler, is.function);
    this.core.flowHandlers.add(name, when, () => handler(this));
    return this;
  }

  /** Removes a flow handler, and says whether there was one. */
  removeFlowHandler(name: string): boolean {
    return this.core.flowHandlers.remove(name);
  }

  /** Runs the first flow handler whose condition holds now, and returns its name, or `null`. */
  checkFlowHandlers(options?: CallOptions): Promise<string | null> {
    return this.#act('checkFlowHandlers', options, {}, (call) => call.page.flowHandlers.check(call));
  }

  /** Intercepts each matching request, and each step of a redirect, with a handler. The newest route is asked first. */
  route(pattern: UrlPattern, handler: RouteHandler, options?: RouteOptions): Promise<void> {
    return this.#act('route', options, ROUTE_RULES, (call) =>
      this.core.network.addRoute(call, pattern, handler, options),
    );
  }

  /** @internal Asks a guard before the page, its popups or its service workers go anywhere, and stops its prefetches. */
  guardRequests(guard: RequestGuard): Promise<void> {
    return this.core.network.setGuard(guard);
  }

  /** @internal Does what `originHeaders` and `httpCredentials` do, for origins that were not known when the tab opened. */
  async sendSecretsTo(origins: readonly string[], secrets: SiteSecrets): Promise<void> {
    if (origins.length > 0 && hasSecrets(secrets)) await this.core.network.setSecrets(secrets, origins);
  }

  /** @internal Gives what reports the page's requests and responses, once it is started. */
  exchangeRecorder(listener: PageExchangeListener): ExchangeRecorder {
    return new ExchangeRecorder(this.core, listener);
  }

  /** @internal */
  get allowsServiceWorkers(): boolean {
    return this.core.options.serviceWorkers === 'allow';
  }

  /** @internal Closes the page's popups outside of any call, so that the end of its lease does not cut that short. */
  discardPopups(): Promise<number> {
    return this.core.eventSource.popups.closeAll({});
  }

  /** Removes the routes of a pattern, or only the one with this handler. With no pattern, removes them all. */
  unroute(pattern?: UrlPattern, handler?: RouteHandler, options?: CallOptions): Promise<void> {
    return this.#act('unroute', options, {}, (call) => this.core.network.removeRoutes(call, pattern, handler));
  }

  /** Notes this moment, so that `waitForResponse` can look back to it after an action. */
  mark(): NetworkMark {
    this.core.network.keepResponses();
    return this.core.network.responses.mark();
  }

  /** Waits for the status and headers of the next matching response, or of the first one since a `mark()`. */
  waitForResponse(matcher: ResponseMatcher, options?: WaitForResponseOptions): Promise<PageResponse> {
    const now = this.mark();
    const rules = { since: now.log.markRule };
    return this.runner.run({ method: 'waitForResponse', kind: 'effectWait', options, rules }, ({ deadline }) =>
      now.log.waitFor(matcher, options?.since ?? now, deadline),
    );
  }

  /**
   * Makes a request with the page's cookies and proxy, which CORS and the Content Security Policy do not restrict. It
   * never throws for an HTTP status.
   */
  fetch(url: string | URL, options?: FetchOptions): Promise<PageResponse> {
    return this.#act('fetch', options, FETCH_RULES, (call) => fetchOnce(call, url, options));
  }

  /** Lists the images and media that the document and its frames have loaded so far. */
  assets(options?: CallOptions): Promise<Asset[]> {
    return this.runner.run({ method: 'assets', kind: 'tabRead', options }, listAssets);
  }

  /** Writes the `assets` to new files in a folder, which is made if need be. */
  saveAssets(folder: string, options?: CallOptions): Promise<SavedAsset[]> {
    return this.#act('saveAssets', options, {}, (call) => saveAssets(call, folder));
  }

  /** The local storage of the origin that the page is on. */
  get localStorage(): WebStorage {
    return new WebStorage(this.runner, 'localStorage');
  }

  /** The session storage of the origin that the page is on. */
  get sessionStorage(): WebStorage {
    return new WebStorage(this.runner, 'sessionStorage');
  }

  /** Returns all the cookies of the page's context. */
  cookies(options?: CallOptions): Promise<Cookie[]>;
  /** Returns the cookies of the page's context that go to any of these URLs. */
  cookies(urls: string | URL | readonly (string | URL)[] | undefined, options?: CallOptions): Promise<Cookie[]>;
  cookies(first?: unknown, second?: CallOptions): Promise<Cookie[]> {
    const isOptions = is.object.accepts(first) && !(first instanceof URL);
    const options = isOptions ? (first as CallOptions) : second;
    return this.runner.run({ method: 'cookies', kind: 'read', options }, (call) =>
      readCookies(call.tab, isOptions ? undefined : first, call.deadline),
    );
  }

  /** Sets cookies. If some cannot be set, the others still are, and `InvalidArgumentError` then names them. */
  setCookies(cookies: readonly CookieInput[], options?: CallOptions): Promise<void> {
    return this.#act('setCookies', options, {}, (call) => setCookies(call, cookies));
  }

  /** Removes the cookies of the page's context: all of them, or those with this name, domain and path. */
  clearCookies(options?: CookieFilter): Promise<void> {
    return this.#act('clearCookies', options, COOKIE_FILTER_RULES, (call) => clearCookies(call, options));
  }

  /** Returns the cookies, and the storage of the origins that the page has visited. */
  saveState(options?: SaveStateOptions): Promise<SavedState> {
    return this.runner.run({ method: 'saveState', kind: 'read', options, rules: { path: is.text } }, (call) =>
      saveState(call, options),
    );
  }

  /** Adds the cookies and storage of a saved state, or of the file at a path. A damaged one changes nothing. */
  restoreState(state: StateSource, options?: CallOptions): Promise<RestoreResult> {
    return this.#act('restoreState', options, {}, (call) => restoreState(call, state));
  }

  /** Waits for the next page that this one opens. Call it before the action. */
  waitForPopup(options?: CallOptions): Promise<SpiderPage> {
    return waitForEvent(this.core.eventSource, 'waitForPopup', 'popup', options);
  }

  /** Closes the pages that this one opened, and those that they opened. Resolves to their number. */
  closePopups(options?: CallOptions): Promise<number> {
    return this.#act('closePopups', options, {}, ({ page }) => page.eventSource.popups.closeAll(options ?? {}));
  }

  /** Lets the next download through and waits until it is saved. Call it before the action. */
  waitForDownload(options?: DownloadOptions): Promise<Download> {
    return waitForDownload(this.core.eventSource, options);
  }

  /** Waits until the page asks for files. Call it before the action. */
  waitForFileChooser(options?: CallOptions): Promise<FileChooser> {
    return waitForEvent(this.core.eventSource, 'waitForFileChooser', 'filechooser', options);
  }

  /** Adds a listener. */
  on<Name extends keyof PageEvents>(name: Name, listener: (...args: PageEvents[Name]) => unknown): this {
    return this.#changeListeners('on', name, listener);
  }

  /** Adds a listener for the next such event only. */
  once<Name extends keyof PageEvents>(name: Name, listener: (...args: PageEvents[Name]) => unknown): this {
    return this.#changeListeners('once', name, listener);
  }

  /** Removes a listener. */
  off<Name extends keyof PageEvents>(name: Name, listener: (...args: PageEvents[Name]) => unknown): this {
    return this.#changeListeners('off', name, listener);
  }

  /** Closes the tab, even if the page does not respond. It never rejects. */
  async close(options?: CallOptions): Promise<void> {
    // A page that went back to its pool has no tab of its own any more.
    if (this.core.failure) return this.#closing;
    this.core.failure = new DisconnectedError('The page is closed.', { retryable: false });
    this.#closing = this.adapter.close(options).catch(ignore);
    await this.#closing;
  }

  /** Closes the page, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #changeListeners(method: 'on' | 'once' | 'off', name: string, listener: unknown): this {
    const { events, features } = this.core;
    checkValue(`${method}: the event`, name, EVENT_NAME);
    checkValue(`${method}: the listener`, listener, is.function);
    if (name === 'websocket' && method !== 'off' && !this.adapter.state.reportWebSockets)
      throw new UnsupportedError(`${method}: the page's adapter has no reportWebSockets method.`);
    events[method](name, listener as () => void);
    for (const feature of features) feature.onListenersChanged?.();
    return this;
  }

  #act<T>(method: string, options: CallOptions | undefined, rules: Rules, work: ApiWork<T>): Promise<T> {
    return this.runner.run({ method, kind: 'action', options, rules }, work);
  }

  #gotoUntil(
    method: string,
    url: string | URL,
    waitUntil: WaitUntil,
    maxMs: number,
    given?: CallOptions,
  ): Promise<Navigation> {
    const options = { ...given, timeout: given?.timeout ?? Math.min(maxMs, this.core.options.timeout ?? Infinity) };
    return this.runner.run({ method, kind: 'load', subject: shortUrl(String(url)), options }, (call) =>
      openingData(call, goto(call, checkUrl(method, url), { waitUntil })),
    );
  }
}

function interstitialKindOf(label: string, html: string): string | undefined {
  checkValue(`${label}: the HTML`, html, is.string);
  return detectInterstitial({ status: null, headers: {}, html })?.kind;
}
