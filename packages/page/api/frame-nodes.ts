import type { CallOptions } from '../../base/index.ts';
import {
  by,
  type RoleOptions,
  roleTarget,
  selectorTarget,
  type TextMatch,
  type TextOptions,
} from '../elements/queries.ts';
import type { Target } from '../elements/target.ts';
import { WAIT_FOR_RULES, type WaitForOptions, waitForElementState } from '../elements/wait-for-state.ts';
import { FrameWaits } from './frame-waits.ts';
import { type FilterOptions, Locator } from './locator.ts';
import { findHandles, type NodeHandle } from './node-handle.ts';

/** Handles and locators, as a page and a frame both offer them. */
export abstract class FrameNodes extends FrameWaits {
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
}
