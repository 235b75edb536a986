import {
  type CallOptions,
  checkValue,
  ElementNotFoundError,
  is,
  shortUrl,
  show,
  URL_PATTERN,
  urlMatcher,
  type UrlPattern,
} from '../../base/index.ts';
import { type Extracted, type Fields, loadMarkdown } from '../../extract/index.ts';
import type { FoundElement, OptionChoice, PageLink, PageMetadata, Table } from '../../injected/index.ts';
import type { Point } from '../../protocol/index.ts';
import type { CallRunner } from '../call/call-runner.ts';
import { callInPage, readInPage } from '../call/in-page.ts';
import {
  by,
  checkSelector,
  type RoleOptions,
  roleTarget,
  selectorTarget,
  type TextMatch,
  type TextOptions,
} from '../elements/queries.ts';
import type { Target } from '../elements/target.ts';
import { WAIT_FOR_RULES, waitForElementState, type WaitForOptions } from '../elements/wait-for-state.ts';
import { press, TYPE_RULES, type TypeOptions, typeText } from '../input/keyboard.ts';
import {
  CLICK_RULES,
  clickAt,
  type ClickOptions,
  held,
  HOLD_RULES,
  type HoldOptions,
  type HoverOptions,
} from '../input/pointer.ts';
import {
  COLLECT_RULES,
  type Collection,
  type CollectOptions,
  type Row,
  scrollAndCollect,
  scrollPage,
} from '../input/scroll.ts';
import { checkUrl, goto, waitForNavigation } from '../navigation/navigate.ts';
import {
  type Navigation,
  NAVIGATION_RULES,
  type NavigationOptions,
  WAIT_UNTIL,
  type WaitUntil,
} from '../navigation/types.ts';
import { CONTENT_RULES } from '../read/content.ts';
import * as content from '../read/content.ts';
import { isHandle } from '../read/encode-argument.ts';
import { evaluate, EVALUATE_RULES, type EvaluateOptions, type PageScript } from '../read/evaluate.ts';
import { extractFields, type ExtractFieldsOptions } from '../read/extract-fields.ts';
import { FIND_RULES, type FindOptions, type MarkdownOptions, readGuarded } from '../read/inspect.ts';
import { SEARCH_RULES, type SearchOptions, searchPage, type SearchResult } from '../read/search.ts';
import * as waits from '../read/waits.ts';
import { DEFAULT_IDLE_MS, waitForNetworkIdle } from '../readiness/network-idle.ts';
import { Trace } from '../readiness/trace.ts';
import type { Readiness } from '../tab/progress.ts';
import type { AwaitedDom } from './awaited-dom-types.ts';
import { awaitedDom } from './awaited-dom.ts';
import { type FilterOptions, Locator } from './locator.ts';
import { findHandles, handlesOf, type NodeHandle } from './node-handle.ts';
import type { Snapshot } from './snapshot.ts';

const timeout = 8000;

/** Loading and reading, as a page and a frame both offer them. */
export abstract class FrameApi {
  /** @internal */
  protected readonly runner: CallRunner;

  /** @internal */
  protected constructor(runner: CallRunner) {
    this.runner = runner;
  }

  /** Loads a URL and waits until the page is complete [30 s]. If time runs out after it committed, `settled` is false. */
  goto(url: string | URL, options?: NavigationOptions): Promise<Navigation> {
    const spec = { label: `goto ${shortUrl(String(url))}`, options, rules: NAVIGATION_RULES };
    return this.runner.run(spec, (call) => goto(call, checkUrl('goto', url), options));
  }

  /** The document's address. */
  url(options?: CallOptions): Promise<string> {
    return this.runner.run({ label: 'url', options }, ({ frame }) => frame.document.url);
  }

  /** The document's title. */
  title(options?: CallOptions): Promise<string> {
    return this.runner.run({ label: 'title', options }, (call) => readInPage(call, 'title'));
  }

  /** The HTML once the page is complete, or what is there at the deadline [8 s]. Throws on an interstitial. */
  content(options?: content.ContentOptions): Promise<string> {
    const spec = { label: 'content', options, rules: CONTENT_RULES, timeout: 8000 };
    return this.runner.run(spec, (call) => content.content(call, options));
  }

  /** The HTML as it is now, with no wait and no judgement. */
  rawContent(options?: CallOptions & { shadow?: boolean }): Promise<string> {
    const spec = { label: 'rawContent', options, rules: { shadow: is.boolean } };
    return this.runner.run(spec, (call) => readInPage(call, 'html', options?.shadow ?? false));
  }

  /** Like `content`, but takes a page that looks finished and is long enough at a poll, though work goes on [15 s]. */
  contentWithEarlyReturn(options?: content.EarlyReturnOptions): Promise<string> {
    const rules = { ...CONTENT_RULES, pollInterval: is.positive };
    const spec = { label: 'contentWithEarlyReturn', options, rules, timeout: 15_000 };
    return this.runner.run(spec, (call) => content.contentWithEarlyReturn(call, options));
  }

  /** Like `content`, but also waits for the network to go quiet [20 s]. */
  contentWithNetworkIdle(options?: content.NetworkIdleContentOptions): Promise<string> {
    const rules = { ...CONTENT_RULES, interstitialBudget: is.duration };
    const spec = { label: 'contentWithNetworkIdle', options, rules, timeout: 20_000 };
    return this.runner.run(spec, (call) => content.contentWithNetworkIdle(call, options));
  }

  /**
   * Reads named fields once the page is complete [8 s]. While a field is empty, it also waits for work that could fill
   * it. Throws on an interstitial, and `ElementNotFoundError` if a `required` field stays empty.
   */
  extractFields<const F extends Fields>(fields: F, options?: ExtractFieldsOptions): Promise<Extracted<F>> {
    const spec = { label: 'extractFields', options, rules: { onTrace: is.function }, timeout: 8000 };
    return this.runner.run(spec, (call) => extractFields(call, fields, options));
  }

  /** The outer HTML of the first match, or `null`. It does not wait. */
  querySelector(selector: string, options?: CallOptions): Promise<string | null> {
    const label = 'querySelector';
    return this.runner.run({ label, options }, (call) => readInPage(call, 'outerHtml', checkSelector(label, selector)));
  }

  /** The outer HTML of every match. It does not wait. */
  querySelectorAll(selector: string, options?: CallOptions): Promise<string[]> {
    const label = 'querySelectorAll';
    return this.runner.run({ label, options }, (call) =>
      readInPage(call, 'allOuterHtml', checkSelector(label, selector)),
    );
  }

  /** The text of the first match, untrimmed, or `null`. It does not wait. */
  textContent(selector: string, options?: CallOptions): Promise<string | null> {
    const label = 'textContent';
    return this.runner.run({ label, options }, (call) => readInPage(call, 'text', checkSelector(label, selector)));
  }

  /** Runs a function or an expression in the page, once, and returns a copy of its awaited result. */
  evaluate<Result = unknown, Arg = undefined>(
    script: PageScript<Arg, Result>,
    arg?: Arg,
    options?: EvaluateOptions,
  ): Promise<Awaited<Result>> {
    if (isHandle(arg)) return arg.evaluate(script, undefined, options) as Promise<Awaited<Result>>;
    return this.runner.run({ label: 'evaluate', options, rules: EVALUATE_RULES }, async (call) => {
      call.frame.document.progress.restart();
      const result = await evaluate(call, script, arg, { world: options?.world });
      if (/cookie|Storage/.test(String(script))) await call.page.checkpoint.renew(call.deadline);
      return result;
    }) as Promise<Awaited<Result>>;
  }

  /** Waits until no work is pending that could still change the content. */
  waitForReady(options?: Omit<NavigationOptions, 'waitUntil'>): Promise<Readiness> {
    return this.runner.run({ label: 'waitForReady', options, rules: { onTrace: is.function } }, (call) =>
      waits.waitForReady(call, options?.onTrace && new Trace(call.deadline, options.onTrace)),
    );
  }

  /** Waits until no request has been open for `idleTime`, counted from now. Streams, media and beacons do not count. */
  waitForNetworkIdle(options?: waits.NetworkIdleOptions): Promise<void> {
    const rules = { idleTime: is.duration, ignore: is.either(URL_PATTERN, is.arrayOf(URL_PATTERN)) };
    return this.runner.run({ label: 'waitForNetworkIdle', options, rules }, (call) =>
      waitForNetworkIdle(call, options?.idleTime ?? DEFAULT_IDLE_MS, urlMatcher(options?.ignore ?? [])),
    );
  }

  /** Waits until text and structure have not changed for `quietTime`. */
  waitForDomStable(options?: waits.DomStableOptions): Promise<void> {
    const rules = { quietTime: is.between(0, 2 ** 30), selector: is.string };
    return this.runner.run({ label: 'waitForDomStable', options, rules }, (call) =>
      waits.waitForDomStable(call, options),
    );
  }

  /** Waits until the HTML has `minLength` characters [500]. */
  waitForContent(options?: CallOptions & { minLength?: number }): Promise<void> {
    return this.runner.run({ label: 'waitForContent', options, rules: { minLength: is.count } }, (call) =>
      waits.waitForContent(call, options?.minLength ?? 500),
    );
  }

  /** Runs a condition in the page until it gives something truthy, and returns that. */
  waitForFunction<Result = unknown, Arg = undefined>(
    condition: PageScript<Arg, Result>,
    arg?: Arg,
    options?: waits.WaitForFunctionOptions,
  ): Promise<Awaited<Result>> {
    const spec = { label: 'waitForFunction', options, rules: { ...EVALUATE_RULES, pollInterval: is.positive } };
    return this.runner.run(spec, (call) => waits.waitForFunction(call, condition, arg, options)) as Promise<
      Awaited<Result>
    >;
  }

  /** Waits for the next navigation. Call it before the action that causes one. */
  waitForNavigation(options?: NavigationOptions): Promise<Navigation> {
    return this.runner.run({ label: 'waitForNavigation', options, rules: NAVIGATION_RULES }, async (call) => {
      const navigation = await waitForNavigation(call, options);
      return waits.requireSettled(call, navigation.readiness) && navigation;
    });
  }

  /** Waits until the address matches, which it may already, and then as `waitUntil` says [`ready`]. */
  waitForUrl(pattern: UrlPattern, options?: CallOptions & { waitUntil?: WaitUntil }): Promise<void> {
    return this.runner.run({ label: 'waitForUrl', options, rules: { waitUntil: WAIT_UNTIL } }, (call) =>
      waits.waitForUrl(call, pattern, options?.waitUntil ?? 'ready'),
    );
  }

  /** Waits until the document has reached a state [`load`]. */
  waitForLoadState(state: WaitUntil = 'load', options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'waitForLoadState', options }, (call) => {
      checkValue('waitForLoadState: the state', state, WAIT_UNTIL);
      return waits.waitUntilState(call, state);
    });
  }

  /** Waits until fonts and visible images are in, finite animations are over and the layout holds still. */
  waitForPaintingStable(options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'waitForPaintingStable', options }, waits.waitForPaintingStable);
  }

  /** A handle to the first match, or `null`. It does not wait. */
  $(selector: string, options?: CallOptions): Promise<NodeHandle | null> {
    return this.runner.run(
      { label: '$', options },
      async (call) => (await findHandles(call, selectorTarget(selector), 1))[0] ?? null,
    );
  }

  /** Handles to every match. It does not wait. */
  $$(selector: string, options?: CallOptions): Promise<NodeHandle[]> {
    return this.runner.run({ label: '$$', options }, (call) => findHandles(call, selectorTarget(selector), null));
  }

  /** Waits until a match is in a state [`attached`], and returns it; for `detached` and `hidden`, `null`. */
  waitForSelector(selector: string, options?: CallOptions & { state?: 'attached' | 'visible' }): Promise<NodeHandle>;
  waitForSelector(selector: string, options?: WaitForOptions): Promise<NodeHandle | null>;
  waitForSelector(selector: string, options?: WaitForOptions): Promise<NodeHandle | null> {
    return this.runner.run({ label: 'waitForSelector', options, rules: WAIT_FOR_RULES }, (call) =>
      waitForElementState(call, selectorTarget(selector), options?.state ?? 'attached', true),
    );
  }

  /** Finds by selector, anew at each use. */
  locator(selector: string, filter?: FilterOptions): Locator {
    const found = this.#find(selectorTarget(selector));
    return filter ? found.filter(filter) : found;
  }

  /** Finds by ARIA role, and by accessible name or state. */
  getByRole(role: string, options?: RoleOptions): Locator {
    return this.#find(roleTarget(role, options));
  }

  /** Finds the innermost elements that have the text. */
  getByText(text: TextMatch, options?: TextOptions): Locator {
    return this.#find(by.text(text, options));
  }

  /** Finds a control by its label, `aria-label` or `aria-labelledby`. */
  getByLabel(text: TextMatch, options?: TextOptions): Locator {
    return this.#find(by.label(text, options));
  }

  /** Finds by `placeholder`. */
  getByPlaceholder(text: TextMatch, options?: TextOptions): Locator {
    return this.#find(by.attribute('getByPlaceholder', 'placeholder', text, options));
  }

  /** Finds by `alt`. */
  getByAltText(text: TextMatch, options?: TextOptions): Locator {
    return this.#find(by.attribute('getByAltText', 'alt', text, options));
  }

  /** Finds by `title`. */
  getByTitle(text: TextMatch, options?: TextOptions): Locator {
    return this.#find(by.attribute('getByTitle', 'title', text, options));
  }

  /** Finds by `data-testid`, exactly. */
  getByTestId(id: TextMatch): Locator {
    return this.#find(by.attribute('getByTestId', 'data-testid', id, { exact: true }));
  }

  #find(target: Target): Locator {
    return new Locator(this.runner, target);
  }

  /** The document as a chain that runs in one round trip when awaited: `await page.document.querySelector('h1').textContent`. */
  get document(): AwaitedDom<Document> {
    return awaitedDom({ run: (spec, work) => this.runner.run(spec, work), handlesOf });
  }

  /** Finds text or a regular expression in the visible text, also across inline tags. */
  searchPage(pattern: string | RegExp, options?: SearchOptions): Promise<SearchResult> {
    return this.runner.run({ label: 'searchPage', options, rules: SEARCH_RULES, timeout }, (call) =>
      searchPage(call, pattern, options),
    );
  }

  /** The tag, text and attributes of the first matches, with `href` and `src` absolute, and the count of all. */
  findElements(selector: string, options?: FindOptions): Promise<{ elements: FoundElement[]; total: number }> {
    return this.runner.run({ label: 'findElements', options, rules: FIND_RULES, timeout }, (call) => {
      const { attributes, maxResults = 20, includeText = true } = options ?? {};
      checkSelector('findElements', selector);
      return readGuarded(call, (reader) =>
        callInPage(
          reader,
          'inspect',
          'findElements',
          selector,
          attributes ? [...attributes] : null,
          maxResults,
          includeText,
        ),
      );
    });
  }

  /** The text that the page shows, a block a line. */
  visibleText(options?: CallOptions): Promise<string> {
    return this.runner.run({ label: 'visibleText', options, timeout }, (call) =>
      readGuarded(call, (reader) => callInPage(reader, 'inspect', 'searchText', null)),
    );
  }

  /** What is rendered, as markdown with tables and absolute links. */
  markdown(options?: MarkdownOptions): Promise<string> {
    return this.runner.run(
      { label: 'markdown', options, rules: { selector: is.string, mainOnly: is.boolean }, timeout },
      async (call) => {
        const selector = options?.selector === undefined ? null : checkSelector('markdown', options.selector);
        const [html, { toMarkdown }] = await Promise.all([
          readGuarded(call, (reader) =>
            callInPage(reader, 'inspect', 'plainHtml', selector, options?.mainOnly ?? false),
          ),
          loadMarkdown(),
        ]);
        if (html === null) throw new ElementNotFoundError(`markdown: nothing matches ${show(selector)}.`);
        return toMarkdown(html);
      },
    );
  }

  /** The visible data tables, or those that a selector names, with their spans resolved. */
  tables(options?: CallOptions & { selector?: string }): Promise<Table[]> {
    return this.runner.run({ label: 'tables', options, rules: { selector: is.string }, timeout }, (call) => {
      const selector = options?.selector === undefined ? null : checkSelector('tables', options.selector);
      return readGuarded(call, (reader) => callInPage(reader, 'inspect', 'tables', selector));
    });
  }

  /** Every link in the order of the page, but those to `javascript:`. */
  links(options?: CallOptions): Promise<PageLink[]> {
    return this.runner.run({ label: 'links', options, timeout }, (call) =>
      readGuarded(call, (reader) => callInPage(reader, 'inspect', 'links')),
    );
  }

  /** The title, description, canonical URL, language, Open Graph and JSON-LD. */
  metadata(options?: CallOptions): Promise<PageMetadata> {
    return this.runner.run({ label: 'metadata', options, timeout }, (call) =>
      readGuarded(call, (reader) => callInPage(reader, 'inspect', 'metadata')),
    );
  }

  /** The page as regions and typed elements, which can be listed, searched and acted on. */
  snapshot(options?: CallOptions): Promise<Snapshot> {
    return this.runner.run({ label: 'snapshot', options, timeout }, async (call) =>
      (await import('./take-snapshot.ts')).takeSnapshot(call),
    );
  }

  /** Waits for the first visible match, scrolls it clear and clicks it. */
  async click(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).click(options);
  }

  /** Clicks twice. */
  async dblclick(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).dblclick(options);
  }

  /** Clicks with the right button. */
  async rightClick(selector: string, options?: ClickOptions): Promise<void> {
    return await this.locator(selector).rightClick(options);
  }

  /** Presses, holds for `duration` [1 s], and releases. */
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
    return this.runner.run({ label: 'clickAt', options, rules: CLICK_RULES }, (call) =>
      clickAt(call, { x, y }, options),
    );
  }

  /** Presses at a place in the viewport, holds for `duration` [1 s], and releases. */
  clickAndHoldAt(x: number, y: number, options?: Omit<HoldOptions, 'position'>): Promise<void> {
    return this.runner.run({ label: 'clickAndHoldAt', options, rules: HOLD_RULES }, (call) =>
      clickAt(call, { x, y }, held(options)),
    );
  }

  /** Types a keystroke for each character: into an element, or with no selector wherever the focus is. */
  typeText(selector: string, text: string, options?: TypeOptions): Promise<void>;
  typeText(text: string, options?: TypeOptions): Promise<void>;
  async typeText(first: string, second?: string | TypeOptions, options?: TypeOptions): Promise<void> {
    if (typeof second === 'string') return await this.locator(first).typeText(second, options);
    await this.runner.run({ label: 'typeText', options: second, rules: TYPE_RULES }, (call) =>
      typeText(call, null, first, second),
    );
  }

  /** Presses a key or a chord, such as `Enter` or `Control+a`: on an element, or with no selector wherever the focus is. */
  press(selector: string, key: string, options?: CallOptions): Promise<void>;
  press(key: string, options?: CallOptions): Promise<void>;
  async press(first: string, second?: string | CallOptions, options?: CallOptions): Promise<void> {
    if (typeof second === 'string') return await this.locator(first).press(second, options);
    await this.runner.run({ label: 'press', options: second }, (call) => press(call, null, first));
  }

  /** Scrolls down, or up for a negative distance. Where the document does not scroll, its largest scroller does. */
  scrollY(pixels: number, options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'scrollY', options }, (call) => scrollPage(call, 0, pixels, true));
  }

  /** Scrolls right, or left for a negative distance. */
  scrollX(pixels: number, options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'scrollX', options }, (call) => scrollPage(call, pixels, 0, true));
  }

  /** Scrolls an element to the middle of the view. */
  async scrollTo(selector: string, options?: CallOptions): Promise<void> {
    await this.locator(selector).scrollIntoView(options);
  }

  /** Scrolls to a position. */
  scrollToPoint(x: number, y: number, options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'scrollToPoint', options }, (call) => scrollPage(call, x, y, false));
  }

  /** Scrolls through a list, however it loads or recycles its rows, and reads each row once [60 s]. */
  scrollAndCollect<const F extends Fields | undefined = undefined>(
    options: CollectOptions<F>,
  ): Promise<Collection<Row<F>>> {
    const spec = { label: 'scrollAndCollect', options, rules: COLLECT_RULES, timeout: 60_000 };
    return this.runner.run(spec, (call) => scrollAndCollect(call, options as CollectOptions)) as Promise<
      Collection<Row<F>>
    >;
  }
}
