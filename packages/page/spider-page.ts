import {
  type CallOptions,
  checkValue,
  ignore,
  is,
  isRecord,
  type ProtocolAdapter,
  type Viewport,
} from '../protocol/index.ts';
import type { Dialog } from './dialog.ts';
import { FrameWaits } from './frame-waits.ts';
import { detectInterstitial } from './interstitial/index.ts';
import { checkUrl, goto, reload, traverse } from './navigation/navigate.ts';
import { type Navigation, NAVIGATION_RULES, type NavigationOptions, type WaitUntil } from './navigation/types.ts';
import { checkPageOptions, checkViewport, type PageOptions } from './options.ts';
import { PageCore } from './page-core.ts';
import {
  pdf,
  PDF_RULES,
  type PdfOptions,
  screenshot,
  SCREENSHOT_RULES,
  type ScreenshotOptions,
} from './read/capture.ts';
import { shortUrl } from './readiness/work.ts';
import { Scope } from './scope.ts';

/** The events of a page, and what their listeners receive. */
export interface PageEvents {
  /** A dialog that no listener has answered by the time they have all returned is dismissed. */
  dialog: [dialog: Dialog];
}

const ADAPTER = is.rule(
  'an adapter, such as the result of `await browser.newAdapter()`',
  (value) => isRecord(value) && typeof value.subscribe === 'function' && typeof value.navigate === 'function',
);

/** A page for crawler code. It behaves the same over every protocol and browser. */
export class SpiderPage extends FrameWaits implements AsyncDisposable {
  /** Makes a page over a tab. `browser.newPage()` does both steps. */
  constructor(adapter: ProtocolAdapter, options?: PageOptions) {
    checkValue('new SpiderPage: the adapter', adapter, ADAPTER);
    checkPageOptions('new SpiderPage', options);
    super(new Scope(new PageCore(adapter, options)));
  }

  /** Whether HTML is a challenge, a CAPTCHA or a block page. */
  static isInterstitialContent(html: string): boolean {
    const kind = interstitialKindOf('isInterstitialContent', html);
    return kind !== undefined && kind !== 'rate-limit';
  }

  /** Whether HTML is a page that asks for fewer requests. */
  static isRateLimitContent(html: string): boolean {
    return interstitialKindOf('isRateLimitContent', html) === 'rate-limit';
  }

  /** The tab that the page drives now. */
  get adapter(): ProtocolAdapter {
    return this.scope.tab.adapter;
  }

  /** Hands a message from your own transport to the adapter. */
  routeMessage(data: string | Uint8Array): void {
    this.adapter.routeMessage(data);
  }

  /** Loads a URL and waits for its load event, or takes what is there after 5 s. */
  gotoFast(url: string | URL, options?: CallOptions): Promise<Navigation> {
    return this.#gotoUntil('gotoFast', url, 'load', 5000, options);
  }

  /** Loads a URL and waits for DOMContentLoaded, or takes what is there after 3 s. */
  gotoDom(url: string | URL, options?: CallOptions): Promise<Navigation> {
    return this.#gotoUntil('gotoDom', url, 'domcontentloaded', 3000, options);
  }

  /** Goes back one entry. Throws `NavigationError` if there is none. */
  goBack(options?: NavigationOptions): Promise<Navigation> {
    return this.scope.run({ label: 'goBack', options, rules: NAVIGATION_RULES }, (call) => traverse(call, -1, options));
  }

  /** Goes forward one entry. Throws `NavigationError` if there is none. */
  goForward(options?: NavigationOptions): Promise<Navigation> {
    return this.scope.run({ label: 'goForward', options, rules: NAVIGATION_RULES }, (call) =>
      traverse(call, 1, options),
    );
  }

  /** Loads the document again. */
  reload(options?: NavigationOptions): Promise<Navigation> {
    return this.scope.run({ label: 'reload', options, rules: NAVIGATION_RULES }, (call) => reload(call, options));
  }

  /** Takes a picture of the viewport, the whole page or a part, as bytes or on request in base64. */
  screenshot(options: ScreenshotOptions & { encoding: 'base64' }): Promise<string>;
  screenshot(options?: ScreenshotOptions): Promise<Buffer>;
  screenshot(options?: ScreenshotOptions): Promise<Buffer | string> {
    return this.scope.run({ label: 'screenshot', options, rules: SCREENSHOT_RULES }, (call) =>
      screenshot(call, options),
    );
  }

  /** Prints the page to a PDF. */
  pdf(options?: PdfOptions): Promise<Buffer> {
    return this.scope.run({ label: 'pdf', options, rules: PDF_RULES }, (call) => pdf(call, options));
  }

  /** Sets the size of the page's window. */
  setViewport(viewport: Viewport, options?: CallOptions): Promise<void> {
    return this.scope.run({ label: 'setViewport', options }, async ({ page, tab, frame, deadline }) => {
      checkViewport('setViewport', viewport);
      await tab.adapter.setViewport(viewport, deadline);
      page.options.viewport = tab.options.viewport = { ...viewport };
      frame.document.progress.restart();
    });
  }

  /** Adds a listener. */
  on<Name extends keyof PageEvents>(name: Name, listener: (...args: PageEvents[Name]) => unknown): this {
    this.scope.page.events.on(name, listener);
    return this;
  }

  /** Removes a listener. */
  off<Name extends keyof PageEvents>(name: Name, listener: (...args: PageEvents[Name]) => unknown): this {
    this.scope.page.events.off(name, listener);
    return this;
  }

  /** Closes the tab, with no help from the page. It never rejects. */
  async close(options?: CallOptions): Promise<void> {
    await this.adapter.close(options).catch(ignore);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #gotoUntil(
    name: string,
    url: string | URL,
    waitUntil: WaitUntil,
    timeout: number,
    options?: CallOptions,
  ): Promise<Navigation> {
    const limit = Math.min(timeout, this.scope.page.options.timeout ?? Infinity);
    const spec = {
      label: `${name} ${shortUrl(String(url))}`,
      options: { ...options, timeout: options?.timeout ?? limit },
    };
    return this.scope.run(spec, (call) => goto(call, checkUrl(name, url), { waitUntil }));
  }
}

function interstitialKindOf(label: string, html: string): string | undefined {
  checkValue(`${label}: the HTML`, html, is.string);
  return detectInterstitial({ status: null, headers: {}, html })?.kind;
}
