import { type CallOptions, checkOptions, checkValue, is } from '../../base/index.ts';
import type { FilterStep, OptionChoice, Reads } from '../../injected/index.ts';
import type { Point } from '../../protocol/index.ts';
import type { CallRunner } from '../call/call-runner.ts';
import type { Call, CallSpec } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { selectorTarget, showMatch, TEXT_MATCH, type TextMatch, textPattern } from '../elements/queries.ts';
import { findFirstNode, findNodes, onTarget, retryUntilActionable, type Target } from '../elements/target.ts';
import { WAIT_FOR_RULES, waitForElementState, type WaitForOptions } from '../elements/wait-for-state.ts';
import { clickAll } from '../input/forms.ts';
import type { TypeOptions } from '../input/keyboard.ts';
import { CLICK_RULES, type ClickOptions } from '../input/pointer.ts';
import type { ApiCore, ApiWork } from './api-core.ts';
import { ElementApi, type ReadArguments } from './element-api.ts';
import { addGetByMethods, type GetByMethods } from './get-by.ts';
import { type NodeHandle, toHandle, toHandles } from './node-handle.ts';

export interface Locator extends GetByMethods {}

/**
 * A way to find elements, which looks for them anew each time that it is used. A read waits for a first match; an
 * action takes the first match that is visible.
 */
export class Locator extends ElementApi {
  /** @internal */
  readonly target: Target;
  readonly #runner: CallRunner<ApiCore>;

  /** @internal */
  constructor(runner: CallRunner<ApiCore>, target: Target) {
    super();
    this.#runner = runner;
    this.target = target;
  }

  /** Finds elements by a selector under each match. */
  locator(selector: string, filter?: FilterOptions): Locator {
    const found = this.locate(selectorTarget(selector));
    return filter ? found.filter(filter) : found;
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
    return this.locate({ query: [{ filter }], name: `filter(${hasText === undefined ? '…' : showMatch(hasText)})` });
  }

  /** Returns the first match. */
  first(): Locator {
    return this.nth(0);
  }

  /** Returns the last match. */
  last(): Locator {
    return this.nth(-1);
  }

  /** Returns the match at a position, from 0; a negative one counts from the end. */
  nth(index: number): Locator {
    checkValue('nth: the index', index, is.rule('a whole number', Number.isInteger));
    return this.locate({ query: [{ nth: index }], name: `nth(${index})` });
  }

  /** Counts how many elements match now. */
  count(options?: CallOptions): Promise<number> {
    const { target } = this;
    return this.run({ method: 'count', kind: 'read', options }, (call) =>
      onTarget(call, target, () => callInPage(call, 'nodes', 'count', target.query)),
    );
  }

  /** Returns a locator for each position that has a match now. */
  async all(options?: CallOptions): Promise<Locator[]> {
    return Array.from({ length: await this.count(options) }, (_, index) => this.nth(index));
  }

  /** Returns the text of every match now. */
  allTextContents(options?: CallOptions): Promise<string[]> {
    return this.#readAll('allTextContents', 'textContent', options);
  }

  /** Returns the rendered text of every match now. */
  allInnerTexts(options?: CallOptions): Promise<string[]> {
    return this.#readAll('allInnerTexts', 'innerText', options);
  }

  /** Says whether a match is visible now. It does not wait. */
  async isVisible(options?: CallOptions): Promise<boolean> {
    return (await this.#readAll('isVisible', 'isVisible', options)).includes(true);
  }

  /** Says whether no match is visible now. It does not wait. */
  async isHidden(options?: CallOptions): Promise<boolean> {
    return !(await this.isVisible(options));
  }

  /** Says whether the element, or a control around it, is disabled. */
  isDisabled(options?: CallOptions): Promise<boolean> {
    return this.ask('isDisabled', options);
  }

  /** The opposite of `isDisabled`. */
  async isEnabled(options?: CallOptions): Promise<boolean> {
    return !(await this.isDisabled(options));
  }

  /** Says whether the element takes text now. */
  isEditable(options?: CallOptions): Promise<boolean> {
    return this.ask('isEditable', options);
  }

  /** Waits until a match is in a state, which is `visible` by default. */
  async waitFor(options?: WaitForOptions): Promise<void> {
    await this.run({ method: 'waitFor', kind: 'wait', options, rules: WAIT_FOR_RULES }, (call) =>
      waitForElementState(call, this.target, options?.state ?? 'visible', false),
    );
  }

  /** Waits for a first match, and returns a handle to it. */
  elementHandle(options?: CallOptions): Promise<NodeHandle> {
    return this.run(
      { method: 'elementHandle', kind: 'read', options },
      async (call) => (await toHandle(call, findFirstNode(call, this.target))) as NodeHandle,
    );
  }

  /** Returns handles to every match now. */
  elementHandles(options?: CallOptions): Promise<NodeHandle[]> {
    return this.run({ method: 'elementHandles', kind: 'read', options }, (call) =>
      toHandles(call, findNodes(call, this.target, null)),
    );
  }

  /** Clicks every visible match in turn, and returns how many that was. */
  clickAll(options?: ClickOptions): Promise<number> {
    return this.run({ method: 'clickAll', kind: 'action', options, rules: CLICK_RULES }, (call) =>
      clickAll(call, this.target, options),
    );
  }

  /** The same as `attr`, under Playwright's name. */
  getAttribute(name: string, options?: CallOptions): Promise<string | null> {
    return this.attr(name, options);
  }

  /** The same as `innerHtml`, under Playwright's name. */
  innerHTML(options?: CallOptions): Promise<string> {
    return this.innerHtml(options);
  }

  /** The same as `select`, under Playwright's name. */
  selectOption(choice: OptionChoice | readonly OptionChoice[], options?: CallOptions): Promise<string[]> {
    return this.select(choice, options);
  }

  /** The same as `typeText`, under Playwright's name. */
  pressSequentially(text: string, options?: TypeOptions): Promise<void> {
    return this.typeText(text, options);
  }

  /** The same as `drag`, under Playwright's name. */
  dragTo(to: string | ElementApi | Point, options?: CallOptions): Promise<void> {
    return this.drag(to, options);
  }

  /** The same as `scrollIntoView`, under Playwright's name. */
  scrollIntoViewIfNeeded(options?: CallOptions): Promise<void> {
    return this.scrollIntoView(options);
  }

  /** Calls `check` or `uncheck`. */
  setChecked(checked: boolean, options?: ClickOptions): Promise<void> {
    return checked ? this.check(options) : this.uncheck(options);
  }

  /** Describes how the locator finds its elements, as error messages show it. */
  override toString(): string {
    return this.target.name;
  }

  /** @internal */
  protected run<T>(spec: CallSpec, work: ApiWork<T>): Promise<T> {
    return this.#runner.run(spec, work);
  }

  /** @internal */
  protected async read<N extends keyof Reads>(
    call: Call,
    name: N,
    ...args: ReadArguments<N>
  ): Promise<ReturnType<Reads[N]>> {
    const { target } = this;
    const wrapped = await retryUntilActionable(call, target, (waitMs) =>
      callInPage(call, 'nodes', 'readFirst', target.query, name, args, waitMs),
    );
    return (wrapped as [ReturnType<Reads[N]>])[0];
  }

  #readAll<N extends keyof Reads>(method: string, name: N, options?: CallOptions): Promise<ReturnType<Reads[N]>[]> {
    const { target } = this;
    return this.run({ method, kind: 'read', options }, (call) =>
      onTarget(call, target, () => callInPage(call, 'nodes', 'readAll', target.query, name, [])),
    ) as Promise<ReturnType<Reads[N]>[]>;
  }

  /** @internal */
  locate({ query, name }: Target): Locator {
    return new Locator(this.#runner, {
      query: [...this.target.query, ...query],
      name: `${this.target.name} › ${name}`,
    });
  }
}

/** The conditions of `filter`. A match is kept only if it meets all that are given. */
export interface FilterOptions {
  /** Keeps the matches that contain this text. A string matches any part, in any letter case. */
  hasText?: TextMatch;
  /** Keeps the matches that do not contain this text. */
  hasNotText?: TextMatch;
  /** Keeps the matches under which this locator finds an element. */
  has?: Locator;
  /** Keeps the matches under which this locator finds nothing. */
  hasNot?: Locator;
  /** Keeps only the visible matches, or with `false` only the hidden ones. */
  visible?: boolean;
}

addGetByMethods(Locator);
