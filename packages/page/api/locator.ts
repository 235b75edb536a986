import { type CallOptions, checkOptions, checkValue, is } from '../../base/index.ts';
import type { FilterStep, OptionChoice, Reads } from '../../injected/index.ts';
import type { Point } from '../../protocol/index.ts';
import type { CallRunner } from '../call/call-runner.ts';
import type { Call, CallSpec } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import {
  by,
  type RoleOptions,
  roleTarget,
  selectorTarget,
  showMatch,
  TEXT_MATCH,
  type TextMatch,
  type TextOptions,
  textPattern,
} from '../elements/queries.ts';
import { onTarget, retryUntilActionable, type Target } from '../elements/target.ts';
import { WAIT_FOR_RULES, waitForElementState, type WaitForOptions } from '../elements/wait-for-state.ts';
import { clickAll } from '../input/forms.ts';
import type { TypeOptions } from '../input/keyboard.ts';
import { CLICK_RULES, type ClickOptions } from '../input/pointer.ts';
import { ElementApi, type ReadArguments } from './element-api.ts';
import { findHandles, type NodeHandle } from './node-handle.ts';

/**
 * A way to find elements, which is followed anew at each use. A read waits for a first match; an action takes the first
 * match that is visible.
 */
export class Locator extends ElementApi {
  /** @internal */
  readonly target: Target;
  readonly #runner: CallRunner;

  /** @internal */
  constructor(runner: CallRunner, target: Target) {
    super();
    this.#runner = runner;
    this.target = target;
  }

  /** Finds by selector under each match. */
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

  /** Keeps the matches that pass every condition. */
  filter(options: FilterOptions): Locator {
    const locator = is.rule('a locator', (value) => value instanceof Locator);
    checkOptions('filter', options ?? null, {
      hasText: TEXT_MATCH,
      hasNotText: TEXT_MATCH,
      has: locator,
      hasNot: locator,
      visible: is.boolean,
    });
    const { hasText, hasNotText, has, hasNot, visible } = options;
    const filter: FilterStep = {
      hasText: hasText === undefined ? undefined : textPattern(hasText),
      hasNotText: hasNotText === undefined ? undefined : textPattern(hasNotText),
      has: has?.target.query,
      hasNot: hasNot?.target.query,
      visible,
    };
    return this.#find({ query: [{ filter }], name: `filter(${hasText === undefined ? '…' : showMatch(hasText)})` });
  }

  /** The first match. */
  first(): Locator {
    return this.nth(0);
  }

  /** The last match. */
  last(): Locator {
    return this.nth(-1);
  }

  /** The match at a position, from 0; a negative one counts from the end. */
  nth(index: number): Locator {
    checkValue('nth: the index', index, is.rule('a whole number', Number.isInteger));
    return this.#find({ query: [{ nth: index }], name: `nth(${index})` });
  }

  /** How many elements match now. */
  count(options?: CallOptions): Promise<number> {
    const { target } = this;
    return this.run({ label: 'count', options }, (call) =>
      onTarget(call, target, () => callInPage(call, 'nodes', 'count', target.query)),
    );
  }

  /** A locator for each position that has a match now. */
  async all(options?: CallOptions): Promise<Locator[]> {
    return Array.from({ length: await this.count(options) }, (_, index) => this.nth(index));
  }

  /** The text of every match now. */
  allTextContents(options?: CallOptions): Promise<string[]> {
    return this.#readAll('textContent', options);
  }

  /** The rendered text of every match now. */
  allInnerTexts(options?: CallOptions): Promise<string[]> {
    return this.#readAll('innerText', options);
  }

  /** Whether a match is visible now. It does not wait. */
  async isVisible(options?: CallOptions): Promise<boolean> {
    return (await this.#readAll('isVisible', options)).includes(true);
  }

  /** Whether no match is visible now. It does not wait. */
  async isHidden(options?: CallOptions): Promise<boolean> {
    return !(await this.isVisible(options));
  }

  /** Whether the element, or a control around it, is disabled. */
  isDisabled(options?: CallOptions): Promise<boolean> {
    return this.ask('isDisabled', options);
  }

  /** The opposite of `isDisabled`. */
  async isEnabled(options?: CallOptions): Promise<boolean> {
    return !(await this.isDisabled(options));
  }

  /** Whether the element takes text now. */
  isEditable(options?: CallOptions): Promise<boolean> {
    return this.ask('isEditable', options);
  }

  /** Waits until a match is in a state [`visible`]. */
  async waitFor(options?: WaitForOptions): Promise<void> {
    await this.run({ label: 'waitFor', options, rules: WAIT_FOR_RULES }, (call) =>
      waitForElementState(call, this.target, options?.state ?? 'visible', false),
    );
  }

  /** Waits for a first match, and returns a handle to it. */
  elementHandle(options?: CallOptions): Promise<NodeHandle> {
    return this.run({ label: 'elementHandle', options }, (call) =>
      retryUntilActionable<NodeHandle>(call, this.target, async (slice) => {
        await callInPage(call, 'nodes', 'reach', this.target.query, 'attached', null, slice);
        const [value] = await findHandles(call, this.target, 1);
        return value ? { value } : { obstacle: 'nothing matched', missing: true };
      }),
    );
  }

  /** Handles to every match now. */
  elementHandles(options?: CallOptions): Promise<NodeHandle[]> {
    return this.run({ label: 'elementHandles', options }, (call) => findHandles(call, this.target, null));
  }

  /** Clicks every visible match in turn, and returns how many that was. */
  clickAll(options?: ClickOptions): Promise<number> {
    return this.run({ label: 'clickAll', options, rules: CLICK_RULES }, (call) => clickAll(call, this.target, options));
  }

  /** Playwright's name for `attr`. */
  getAttribute(name: string, options?: CallOptions): Promise<string | null> {
    return this.attr(name, options);
  }

  /** Playwright's name for `innerHtml`. */
  innerHTML(options?: CallOptions): Promise<string> {
    return this.innerHtml(options);
  }

  /** Playwright's name for `select`. */
  selectOption(choice: OptionChoice | readonly OptionChoice[], options?: CallOptions): Promise<string[]> {
    return this.select(choice, options);
  }

  /** Playwright's name for `typeText`. */
  pressSequentially(text: string, options?: TypeOptions): Promise<void> {
    return this.typeText(text, options);
  }

  /** Playwright's name for `drag`. */
  dragTo(to: string | ElementApi | Point, options?: CallOptions): Promise<void> {
    return this.drag(to, options);
  }

  /** Playwright's name for `scrollIntoView`. */
  scrollIntoViewIfNeeded(options?: CallOptions): Promise<void> {
    return this.scrollIntoView(options);
  }

  /** `check` or `uncheck`. */
  setChecked(checked: boolean, options?: ClickOptions): Promise<void> {
    return checked ? this.check(options) : this.uncheck(options);
  }

  /** The chain, as error messages show it. */
  override toString(): string {
    return this.target.name;
  }

  /** @internal */
  protected run<T>(spec: CallSpec, work: (call: Call) => Promise<T>): Promise<T> {
    return this.#runner.run(spec, work);
  }

  /** @internal */
  protected async read<N extends keyof Reads>(
    call: Call,
    name: N,
    ...args: ReadArguments<N>
  ): Promise<ReturnType<Reads[N]>> {
    const { target } = this;
    const wrapped = await retryUntilActionable(call, target, (slice) =>
      callInPage(call, 'nodes', 'readFirst', target.query, name, args, slice),
    );
    return (wrapped as [ReturnType<Reads[N]>])[0];
  }

  #readAll<N extends keyof Reads>(name: N, options: CallOptions | undefined): Promise<ReturnType<Reads[N]>[]> {
    const { target } = this;
    return this.run({ label: name, options }, (call) =>
      onTarget(call, target, () => callInPage(call, 'nodes', 'readAll', target.query, name, [])),
    ) as Promise<ReturnType<Reads[N]>[]>;
  }

  #find({ query, name }: Target): Locator {
    return new Locator(this.#runner, {
      query: [...this.target.query, ...query],
      name: `${this.target.name} › ${name}`,
    });
  }
}

/** What `filter` keeps. `has` and `hasNot` are looked for under each match. */
export interface FilterOptions {
  hasText?: TextMatch;
  hasNotText?: TextMatch;
  has?: Locator;
  hasNot?: Locator;
  visible?: boolean;
}
