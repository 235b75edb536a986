import { checkOptions, checkValue, is, show } from '../../base/index.ts';
import type { Step, TextPattern } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import type { Target } from './target.ts';

/** Text to look for. A string matches any part, in any case, with white space collapsed. */
export type TextMatch = string | RegExp;

/** The options of the `getBy…` methods that take text. */
export interface TextOptions {
  /** Matches the whole text, in the same case. */
  exact?: boolean;
}

/** The options of `getByRole`. */
export interface RoleOptions extends TextOptions {
  /** Finds only elements whose accessible name matches this. */
  name?: TextMatch;
  /** Finds only headings of this level, or elements with this `aria-level`. */
  level?: number;
  /** Finds only elements that are checked, or with `false` only those that are not. */
  checked?: boolean;
  /** Finds only elements that are disabled, or with `false` only those that are not. */
  disabled?: boolean;
  /** Finds only selected options and elements with `aria-selected="true"`, or with `false` only the others. */
  selected?: boolean;
  /** Finds only open `<details>` and elements with `aria-expanded="true"`, or with `false` only the others. */
  expanded?: boolean;
  /** Finds only elements with `aria-pressed="true"`, or with `false` only the others. */
  pressed?: boolean;
  /** Also finds elements that assistive technology would leave out. */
  includeHidden?: boolean;
}

export const TEXT_MATCH = is.either(is.string, is.regExp);

const ROLE_RULES = {
  name: TEXT_MATCH,
  level: is.positiveCount,
  exact: is.boolean,
  checked: is.boolean,
  disabled: is.boolean,
  selected: is.boolean,
  expanded: is.boolean,
  pressed: is.boolean,
  includeHidden: is.boolean,
};

export function textPattern(text: TextMatch, exact = false): TextPattern {
  return typeof text === 'string' ? { text, exact } : { source: text.source, flags: text.flags };
}

export function selectorTarget(selector: string): Target {
  checkValue('The selector', selector, is.string);
  return { query: [{ selector }], name: show(selector) };
}

/** The target of a `getBy…` method that takes text. */
export function textTarget(
  method: string,
  text: TextMatch,
  options: TextOptions | undefined,
  toStep: (pattern: TextPattern) => Step,
): Target {
  checkValue(`${method}: the text`, text, TEXT_MATCH);
  checkOptions(method, options, { exact: is.boolean });
  return { query: [toStep(textPattern(text, options?.exact))], name: `${method}(${showMatch(text)})` };
}

export function roleTarget(role: string, options: RoleOptions = {}): Target {
  checkValue('getByRole: the role', role, is.text);
  checkOptions('getByRole', options, ROLE_RULES);
  const { name, exact, level, includeHidden, ...states } = options;
  const step = {
    role: role.toLowerCase(),
    name: name === undefined ? undefined : textPattern(name, exact),
    level,
    includeHidden,
    states,
  };
  return {
    query: [step],
    name: `getByRole(${show(role)}${name === undefined ? '' : `, { name: ${showMatch(name)} }`})`,
  };
}

export function showMatch(text: TextMatch): string {
  return typeof text === 'string' ? show(text) : String(text);
}

/** Throws `InvalidArgumentError` unless the value can be a selector. The browser checks its syntax. */
export function checkSelector({ deadline }: Call, selector: string): string {
  checkValue(`${deadline.label}: the selector`, selector, is.string);
  return selector;
}
