import { type CallOptions, is, type Rules, shortUrl, urlMatcher, type UrlPattern } from '../../base/index.ts';
import type { AsFields, CheckedAsFields, Extracted, Fields } from '../../extract/index.ts';
import type { FoundElement, OptionChoice, PageLink, PageMetadata, Table } from '../../injected/index.ts';
import type { Point } from '../../protocol/index.ts';
import type { CallRunner } from '../call/call-runner.ts';
import type { CallSpec } from '../call/call.ts';
import { readInPage } from '../call/in-page.ts';
import { openingData } from '../core/open-data.ts';
import { checkSelector, selectorTarget } from '../elements/queries.ts';
import { findNodes, type Target } from '../elements/target.ts';
import { WAIT_FOR_RULES, waitForElementState, type WaitForOptions } from '../elements/wait-for-state.ts';
import { press, TYPE_RULES, type TypeOptions, typeText } from '../input/keyboard.ts';
import {
  CLICK_RULES,
  clickAt,
  type ClickOptions,
  HOLD_RULES,
  type HoldOptions,
  type HoverOptions,
  withHoldDuration,
} from '../input/pointer.ts';
import {
  COLLECT_RULES,
  type Collection,
  type CollectOptions,
  type Row,
  scrollAndCollect,
  scrollPage,
} from '../input/scroll.ts';
import {
  SCROLL_TO_END_RULES,
  type ScrollResult,
  scrollToEnd,
  type ScrollToEndOptions,
} from '../input/scroll-to-end.ts';
import { checkUrl, goto } from '../navigation/navigate.ts';
import {
  type Navigation,
  NAVIGATION_RULES,
  type NavigationOptions,
  TRACE_RULES,
  WAIT_UNTIL,
  type WaitUntil,
} from '../navigation/types.ts';
import { type Article, type ArticleOptions, article } from '../read/article.ts';
import * as content from '../read/content.ts';
import { isHandle } from '../read/encode-argument.ts';
import { EVALUATE_RULES, evaluateForCaller, type EvaluateOptions, type PageScript } from '../read/evaluate.ts';
import { extractFields, type ExtractFieldsOptions } from '../read/extract-fields.ts';
import { FIND_RULES, findElements, type FindOptions, inspect, links, metadata, visibleText } from '../read/inspect.ts';
import { markdown, MARKDOWN_RULES, type MarkdownOptions } from '../read/markdown.ts';
import { PART_RULES, type VisibleTextOptions } from '../read/page-part.ts';
import { SEARCH_RULES, type SearchOptions, searchPage, type SearchResult } from '../read/search.ts';
import * as waits from '../read/waits.ts';
import { DEFAULT_IDLE_MS, waitForNetworkIdle } from '../readiness/network-idle.ts';
import { Trace } from '../readiness/trace.ts';
import type { Readiness } from '../tab/progress.ts';
import type { ApiCore, ApiWork } from './api-core.ts';
import type { AwaitedDom } from './awaited-dom-types.ts';
import { awaitedDom } from './awaited-dom.ts';
import { addGetByMethods, type GetByMethods } from './get-by.ts';
import { type FilterOptions, Locator } from './locator.ts';
import { type NodeHandle, toHandle, toHandles } from './node-handle.ts';
import type { Snapshot } from './snapshot.ts';

/** The default time limit of a read that waits for readiness. */
const READ_TIMEOUT_MS = 8000;

export interface FrameApi extends GetByMethods {}

/**
 * The methods that a page and a frame share: loading, reading, waiting, finding elements, and input. A call has 30 seconds
 * unless its comment says otherwise; the `timeout` option of the call or of the page replaces that.
 */
export abstract class FrameApi {
  /** @internal */
  protected readonly runner: CallRunner<ApiCore>;

  /** @internal */
  protected constructor(runner: CallRunner<ApiCore>) {
    this.runner = runner;
  }

  /**
   * Loads a URL and waits until the page is complete. If time runs out after the document has arrived, it still resolves,
   * and `readiness.settled` is `false`.
   * @throws {@link NavigationError} if there is no document. An HTTP status is never an error.
   */
  goto(url: string | URL, options?: NavigationOptions): Promise<Navigation> {
    const subject = shortUrl(String(url));
    return this.runner.run({ method: 'goto', kind: 'load', subject, options, rules: NAVIGATION_RULES }, (call) =>
      openingData(call, goto(call, checkUrl('goto', url), options)),
    );
  }

  /** Returns the document's address. */
  url(options?: CallOptions): Promise<string> {
    return this.runner.run({ method: 'url', kind: 'read', options }, ({ frame }) => frame.document.url);
  }

  /** Returns the document's title. */
  title(options?: CallOptions): Promise<string> {
    return this.runner.run({ method: 'title', kind: 'read', options }, (call) => readInPage(call, 'title'));
  }

  /**
   * Returns the HTML once the page is complete, or the source of a JSON, XML or text document. After 8 seconds by default,
   * it returns what is there.
   * @throws {@link BlockedError} or {@link RateLimitError} if the page is an interstitial.
   */
  content(options?: content.HtmlOptions): Promise<string> {
    const rules = { ...content.CONTENT_RULES, ...PART_RULES };
    return this.#readWhenReady('content', options, rules, (call) => content.content(call, options));
  }

  /** Returns the HTML as it is now. It does not wait, and it returns an interstitial like any other page. */
  rawContent(options?: CallOptions & { shadow?: boolean }): Promise<string> {
    return this.runner.run({ method: 'rawContent', kind: 'read', options, rules: { shadow: is.boolean } }, (call) =>
      content.rawContent(call, options?.shadow ?? false),
    );
  }

  /** Like `content`, but returns as soon as the page looks finished and is long enough. It has 15 seconds by default. */
  contentWithEarlyReturn(options?: content.EarlyReturnOptions): Promise<string> {
    const spec = { method: 'contentWithEarlyReturn', options, rules: content.EARLY_RETURN_RULES, timeout: 15_000 };
    return this.runner.run({ ...spec, kind: 'read' }, (call) => content.contentWithEarlyReturn(call, options));
  }

  /** Like `content`, but also waits for the network to go quiet. It has 20 seconds by default. */
  contentWithNetworkIdle(options?: content.NetworkIdleContentOptions): Promise<string> {
    const spec = { method: 'contentWithNetworkIdle', options, rules: content.IDLE_CONTENT_RULES, timeout: 20_000 };
    return this.runner.run({ ...spec, kind: 'read' }, (call) => content.contentWithNetworkIdle(call, options));
  }

  /**
   * Reads named fields once the page is complete, waiting 8 seconds at most by default. While a field is empty, it also
   * waits for work that could fill it.
   * @throws {@link ElementNotFoundError} if a `required` field gets no value. On an interstitial it throws as `content` does.
   */
  extractFields<const F extends Fields>(fields: F, options?: ExtractFieldsOptions): Promise<Extracted<F>>;
  /** Reads fields that were declared apart from the call, without `as const`. A field with `as` is then `unknown`. */
  extractFields<const F extends object>(
    fields: CheckedAsFields<F>,
    options?: ExtractFieldsOptions,
  ): Promise<Extracted<AsFields<F>>>;
  extractFields(fields: Fields, options?: ExtractFieldsOptions): Promise<unknown> {
    const rules = { ...TRACE_RULES, onUnconverted: is.function };
    return this.#readWhenReady('extractFields', options, rules, (call) => extractFields(call, fields, options));
  }

  /** Returns the outer HTML of the first match, or `null`. It does not wait. */
  querySelector(selector: string, options?: CallOptions): Promise<string | null> {
    return this.runner.run({ method: 'querySelector', kind: 'read', options }, (call) =>
      content.readBySelector(call, 'outerHtml', checkSelector(call, selector)),
    );
  }

  /** Returns the outer HTML of every match. It does not wait. */
  querySelectorAll(selector: string, options?: CallOptions): Promise<string[]> {
    return this.runner.run({ method: 'querySelectorAll', kind: 'read', options }, (call) =>
      content.readBySelector(call, 'allOuterHtml', checkSelector(call, selector)),
    );
  }

  /** Returns the text of the first match, untrimmed, or `null`. It does not wait. */
  textContent(selector: string, options?: CallOptions): Promise<string | null> {
    return this.runner.run({ method: 'textContent', kind: 'read', options }, (call) =>
      content.readBySelector(call, 'text', checkSelector(call, selector)),
    );
  }

  /** Runs a function or an expression in the page, exactly once, and returns a copy of its awaited result. */
  evaluate<Result = unknown, Arg = undefined>(
    script: PageScript<Arg, Result>,
    arg?: Arg,
    options?: EvaluateOptions,
  ): Promise<Awaited<Result>> {
    if (isHandle(arg)) return arg.evaluate(script, undefined, options) as Promise<Awaited<Result>>;
    return this.runner.run({ method: 'evaluate', kind: 'action', options, rules: EVALUATE_RULES }, (call) =>
      evaluateForCaller(call, script, arg, { world: options?.world }),
    ) as Promise<Awaited<Result>>;
  }

  /** The document as a chain that runs in one round trip when awaited: `await page.document.querySelector('h1').textContent`. */
  get document(): AwaitedDom<Document> {
    return awaitedDom({ run: (spec, work) => this.runner.run(spec, work), toHandles });
  }

  /** Finds text or a regular expression in the visible text, also across inline tags. It waits and throws as `content` does. */
  searchPage(pattern: string | RegExp, options?: SearchOptions): Promise<SearchResult> {
    return this.#readWhenReady('searchPage', options, SEARCH_RULES, (call) => searchPage(call, pattern, options));
  }

  /**
   * Returns the tag, text and attributes of the first matches, with `href` and `src` absolute, and the count of all
   * matches. It waits and throws as `content` does.
   */
  findElements(selector: string, options?: FindOptions): Promise<{ elements: FoundElement[]; total: number }> {
    return this.#readWhenReady('findElements', options, FIND_RULES, (call) => findElements(call, selector, options));
  }

  /** Returns the text that the page shows, with a line for each block, or that of a part of it. It waits and throws as `content` does. */
  visibleText(options?: VisibleTextOptions): Promise<string> {
    return this.#readWhenReady('visibleText', options, PART_RULES, (call) => visibleText(call, options));
  }

  /** Returns what is rendered as markdown, with tables and absolute links. It waits and throws as `content` does. */
  markdown(options?: MarkdownOptions): Promise<string> {
    return this.#readWhenReady('markdown', options, MARKDOWN_RULES, (call) => markdown(call, options));
  }

  /** Returns the page's article, with its title, authors, date and language. It waits and throws as `content` does. */
  article(options?: ArticleOptions): Promise<Article> {
    return this.#readWhenReady('article', options, { exclude: PART_RULES.exclude }, (call) => article(call, options));
  }

  /** Returns the visible data tables, of HTML or ARIA, or those that a selector names, with spans resolved. It waits and throws as `content` does. */
  tables(options?: CallOptions & { selector?: string }): Promise<Table[]> {
    return this.#readWhenReady('tables', options, { selector: is.string }, (call) =>
      inspect(call, 'tables', options?.selector ?? null),
    );
  }

  /** Returns every link in the order of the page, except `javascript:` links. It waits and throws as `content` does. */
  links(options?: CallOptions): Promise<PageLink[]> {
    return this.#readWhenReady('links', options, {}, links);
  }

  /** Returns the title, description, canonical URL, language, Open Graph and JSON-LD. It waits and throws as `content` does. */
  metadata(options?: CallOptions): Promise<PageMetadata> {
    return this.#readWhenReady('metadata', options, {}, metadata);
  }

  /** Returns the page as regions and typed elements, which can be searched and acted on. It waits and throws as `content` does. */
  snapshot(options?: CallOptions): Promise<Snapshot> {
    return this.#readWhenReady('snapshot', options, {}, async (call) =>
      (await import('./snapshot.ts')).takeSnapshot(call),
    );
  }

  /**
   * Waits until no work is pending that could still change the content.
   * @throws {@link TimeoutError}, which lists what is still pending. So does every `waitFor…` method.
   */
  waitForReady(options?: Omit<NavigationOptions, 'waitUntil'>): Promise<Readiness> {
    return this.runner.run({ method: 'waitForReady', kind: 'wait', options, rules: TRACE_RULES }, (call) =>
      waits.waitForReady(call, options?.onTrace && new Trace(call.deadline, options.onTrace)),
    );
  }

  /** Waits until no request has been open for `idleTime`, counted from now. Streams, media and beacons do not count. */
  waitForNetworkIdle(options?: waits.NetworkIdleOptions): Promise<void> {
    return this.runner.run({ method: 'waitForNetworkIdle', kind: 'wait', options, rules: waits.IDLE_RULES }, (call) =>
      waitForNetworkIdle(call, options?.idleTime ?? DEFAULT_IDLE_MS, urlMatcher(options?.ignore ?? [])),
    );
  }

  /** Waits until the text and the structure have not changed for `quietTime`. */
  waitForDomStable(options?: waits.DomStableOptions): Promise<void> {
    return this.runner.run({ method: 'waitForDomStable', kind: 'wait', options, rules: waits.STABLE_RULES }, (call) =>
      waits.waitForDomStable(call, options),
    );
  }

  /** Waits until the HTML has `minLength` characters, which is 500 by default. */
  waitForContent(options?: CallOptions & { minLength?: number }): Promise<void> {
    return this.runner.run(
      { method: 'waitForContent', kind: 'wait', options, rules: { minLength: is.count } },
      (call) => waits.waitForContent(call, options?.minLength ?? 500),
    );
  }

  /** Runs a condition in the page again and again until it gives something truthy, and returns that. */
  waitForFunction<Result = unknown, Arg = undefined>(
    condition: PageScript<Arg, Result>,
    arg?: Arg,
    options?: waits.WaitForFunctionOptions,
  ): Promise<Awaited<Result>> {
    const spec: CallSpec = { method: 'waitForFunction', kind: 'effectWait', options, rules: waits.FUNCTION_RULES };
    return this.runner.run(spec, (call) => waits.waitForFunction<Awaited<Result>>(call, condition, arg, options));
  }

  /** Waits for the next navigation. Call it before the action that causes one. */
  waitForNavigation(options?: NavigationOptions): Promise<Navigation> {
    const spec: CallSpec = { method: 'waitForNavigation', kind: 'effectWait', options, rules: NAVIGATION_RULES };
    return this.runner.run(spec, (call) => waits.waitForSettledNavigation(call, options));
  }

  /** Waits until the address matches, which it may already, and then for `waitUntil`, which is `ready` by default. */
  waitForUrl(pattern: UrlPattern, options?: CallOptions & { waitUntil?: WaitUntil }): Promise<void> {
    return this.runner.run({ method: 'waitForUrl', kind: 'wait', options, rules: { waitUntil: WAIT_UNTIL } }, (call) =>
      waits.waitForUrl(call, pattern, options?.waitUntil ?? 'ready'),
    );
  }

  /** Waits until the document has reached a state, which is `load` by default. */
  waitForLoadState(state: WaitUntil = 'load', options?: CallOptions): Promise<void> {
    return this.runner.run({ method: 'waitForLoadState', kind: 'wait', options }, (call) =>
      waits.waitUntilState(call, state),
    );
  }

  /** Waits until fonts and visible images have arrived, finite animations are over and the layout holds still. */
  waitForPaintingStable(options?: CallOptions): Promise<void> {
    return this.runner.run({ method: 'waitForPaintingStable', kind: 'wait', options }, waits.waitForPaintingStable);
  }

  /** Waits until a match is in a state, which is `attached` by default, and returns it. */
  waitForSelector(selector: string, options?: CallOptions & { state?: 'attached' | 'visible' }): Promise<NodeHandle>;
  /** Waits until a selector is in any state. For `detached` and `hidden`, the result is `null`. */
  waitForSelector(selector: string, options?: WaitForOptions): Promise<NodeHandle | null>;
  waitForSelector(selector: string, options?: WaitForOptions): Promise<NodeHandle | null> {
    return this.runner.run({ method: 'waitForSelector', kind: 'wait', options, rules: WAIT_FOR_RULES }, (call) =>
      toHandle(call, waitForElementState(call, selectorTarget(selector), options?.state ?? 'attached', true)),
    );
  }

  /** Returns a handle to the first match, or `null`. It does not wait. */
  $(selector: string, options?: CallOptions): Promise<NodeHandle | null> {
    return this.runner.run({ method: '$', kind: 'read', options }, (call) =>
      toHandle(call, findNodes(call, selectorTarget(selector), 1)),
    );
  }

  /** Returns handles to every match. It does not wait. */
  $$(selector: string, options?: CallOptions): Promise<NodeHandle[]> {
    return this.runner.run({ method: '$$', kind: 'read', options }, (call) =>
      toHandles(call, findNodes(call, selectorTarget(selector), null)),
    );
  }

  /** Returns a locator, which looks for the selector's matches anew each time that it is used. */
  locator(selector: string, filter?: FilterOptions): Locator {
    const found = this.locate(selectorTarget(selector));
    return filter ? found.filter(filter) : found;
  }

  /** Waits for the first visible match, scrolls until nothing covers it, and clicks it. */
  async click(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).click(options);
  }

  /** Double-clicks an element. */
  async dblclick(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).dblclick(options);
  }

  /** Clicks an element with the right button. */
  async rightClick(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).rightClick(options);
  }

  /** Presses on an element, holds for `duration`, which is 1 second by default, and releases. */
  async clickAndHold(selector: string, options?: HoldOptions): Promise<void> {
    return await this.locator(selector).clickAndHold(options);
  }

  /** Clicks every visible match in turn, and returns how many that was. */
  async clickAll(selector: string, options?: ClickOptions): Promise<number> {
    return await this.locator(selector).clickAll(options);
  }

  /** Moves the mouse over an element. */
  async hover(selector: string, options?: HoverOptions): Promise<void> {
    return await this.locator(selector).hover(options);
  }

  /** Drags an element onto another, or to a place in the viewport. */
  async drag(selector: string, to: string | Locator | NodeHandle | Point, options?: CallOptions): Promise<void> {
    return await this.locator(selector).drag(to, options);
  }

  /** Gives an element the focus. */
  async focus(selector: string, options?: CallOptions): Promise<void> {
    return await this.locator(selector).focus(options);
  }

  /** Takes the focus from an element. */
  async blur(selector: string, options?: CallOptions): Promise<void> {
    return await this.locator(selector).blur(options);
  }

  /** Replaces the text of an input, a textarea or an editable element. */
  async fill(selector: string, value: string, options?: TypeOptions): Promise<void> {
    return await this.locator(selector).fill(value, options);
  }

  /** Empties a field. */
  async clear(selector: string, options?: CallOptions): Promise<void> {
    return await this.locator(selector).clear(options);
  }

  /** Chooses options of a select by value or label, and returns their values. */
  async select(
    selector: string,
    choice: OptionChoice | readonly OptionChoice[],
    options?: CallOptions,
  ): Promise<string[]> {
    return await this.locator(selector).select(choice, options);
  }

  /** Ticks a checkbox or a radio button, unless it is ticked. */
  async check(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).check(options);
  }

  /** Unticks a checkbox, unless it is unticked. */
  async uncheck(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).uncheck(options);
  }

  /** Sets the files of a file input, which may be hidden. */
  async setInputFiles(selector: string, files: string | readonly string[], options?: CallOptions): Promise<void> {
    return await this.locator(selector).setInputFiles(files, options);
  }

  /** Clicks whatever is at a place in the viewport. */
  clickAt(x: number, y: number, options?: Omit<ClickOptions, 'position'>): Promise<void> {
    return this.#act('clickAt', options, CLICK_RULES, (call) => clickAt(call, { x, y }, options));
  }

  /** Presses at a place in the viewport, holds for `duration`, which is 1 second by default, and releases. */
  clickAndHoldAt(x: number, y: number, options?: Omit<HoldOptions, 'position'>): Promise<void> {
    return this.#act('clickAndHoldAt', options, HOLD_RULES, (call) =>
      clickAt(call, { x, y }, withHoldDuration(options)),
    );
  }

  /** Focuses an element and types after its text, with a keystroke for each character. */
  typeText(selector: string, text: string, options?: TypeOptions): Promise<void>;
  /** Types wherever the focus is, with a keystroke for each character. */
  typeText(text: string, options?: TypeOptions): Promise<void>;
  async typeText(first: string, second?: string | TypeOptions, options?: TypeOptions): Promise<void> {
    if (typeof second === 'string') return await this.locator(first).typeText(second, options);
    await this.#act('typeText', second, TYPE_RULES, (call) => typeText(call, null, first, second));
  }

  /** Focuses an element and presses a key or a chord, such as `Enter` or `Control+a`. */
  press(selector: string, key: string, options?: CallOptions): Promise<void>;
  /** Presses a key or a chord wherever the focus is. */
  press(key: string, options?: CallOptions): Promise<void>;
  async press(first: string, second?: string | CallOptions, options?: CallOptions): Promise<void> {
    if (typeof second === 'string') return await this.locator(first).press(second, options);
    await this.#act('press', second, {}, (call) => press(call, null, first));
  }

  /** Scrolls down, or up for a negative distance. If the document does not scroll, its largest scrolling element does. */
  scrollY(pixels: number, options?: CallOptions): Promise<void> {
    return this.#act('scrollY', options, {}, (call) => scrollPage(call, 0, pixels, true));
  }

  /** Scrolls right, or left for a negative distance. */
  scrollX(pixels: number, options?: CallOptions): Promise<void> {
    return this.#act('scrollX', options, {}, (call) => scrollPage(call, pixels, 0, true));
  }

  /** Scrolls an element to the middle of the view. */
  async scrollTo(selector: string, options?: CallOptions): Promise<void> {
    await this.locator(selector).scrollIntoView(options);
  }

  /** Scrolls to a position, in CSS pixels. */
  scrollToPoint(x: number, y: number, options?: CallOptions): Promise<void> {
    return this.#act('scrollToPoint', options, {}, (call) => scrollPage(call, x, y, false));
  }

  /**
   * Scrolls down until nothing more loads, for up to 60 seconds by default. A list that has recycled its rows is then
   * replaced by a still copy with all of them, so that any read sees the whole list.
   */
  scrollToEnd(options?: ScrollToEndOptions): Promise<ScrollResult> {
    const spec: CallSpec = {
      method: 'scrollToEnd',
      kind: 'action',
      options,
      rules: SCROLL_TO_END_RULES,
      timeout: 60_000,
    };
    return this.runner.run(spec, (call) => scrollToEnd(call, options));
  }

  /** Scrolls through a list, however it loads or recycles its rows, and reads each row once. It has 60 seconds by default. */
  scrollAndCollect<const F extends Fields | undefined = undefined>(
    options: CollectOptions<F>,
  ): Promise<Collection<Row<F>>>;
  /** Collects rows by fields that were declared apart from the call, without `as const`. */
  scrollAndCollect<const F extends object>(
    options: Omit<CollectOptions<AsFields<F>>, 'fields'> & { fields: CheckedAsFields<F> },
  ): Promise<Collection<Row<AsFields<F>>>>;
  scrollAndCollect(options: object): Promise<Collection<unknown>> {
    const spec: CallSpec = {
      method: 'scrollAndCollect',
      kind: 'action',
      options,
      rules: COLLECT_RULES,
      timeout: 60_000,
    };
    return this.runner.run(spec, (call) => scrollAndCollect(call, options as CollectOptions));
  }

  /** @internal */
  locate(target: Target): Locator {
    return new Locator(this.runner, target);
  }

  #readWhenReady<T>(method: string, options: CallOptions | undefined, rules: Rules, work: ApiWork<T>): Promise<T> {
    return this.runner.run({ method, kind: 'read', options, rules, timeout: READ_TIMEOUT_MS }, work);
  }

  #act(method: string, options: CallOptions | undefined, rules: Rules, work: ApiWork<void>): Promise<void> {
    return this.runner.run({ method, kind: 'action', options, rules }, work);
  }
}

addGetByMethods(FrameApi);
