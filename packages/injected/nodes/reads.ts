import { absoluteUrl, ancestry, attributeOf, isVisible, parentOf, safe, tagOf } from '../dom/elements.ts';
import { extractFields } from '../dom/fields.ts';
import { queryAll } from '../dom/selectors.ts';
import { textOf } from '../dom/text.ts';
import type { FieldPlan } from '../shared/field-plan.ts';
import { fail } from '../shared/module.ts';
import { visibilityOf } from './geometry.ts';
import { keep } from './registry.ts';
import { checkedState, controlOf, describe, isDisabled, isReadOnly, takesText } from './state.ts';

/** What can be asked of one element. Those that find others keep them under the given group, and count them. */
export const reads = {
  attr: (element: Element, name: string, absolute = false): string | null => {
    const value = attributeOf(element, name);
    return absolute && value !== null ? absoluteUrl(value) : value;
  },
  attrs: (element: Element): [string, string][] =>
    [...safe(element).attributes].map(({ name, value }) => [name, value]),
  textContent: (element: Element): string => textOf(element),
  innerText: (element: Element): string =>
    (safe(element) as HTMLElement).innerText || (isVisible(element) ? textOf(element).trim() : ''),
  innerHtml: (element: Element): string => safe(element).innerHTML,
  outerHtml: (element: Element): string => safe(element).outerHTML,
  ancestors: (element: Element): string[] => ancestry(parentOf(element), parentOf).map(tagOf),
  box(element: Element): { x: number; y: number; width: number; height: number } | null {
    const { x, y, width, height } = safe(element).getBoundingClientRect();
    return safe(element).getClientRects().length > 0 ? { x, y, width, height } : null;
  },
  style(element: Element, names: string[] | null): [string, string][] {
    const style = getComputedStyle(element);
    const dashed = (name: string): string =>
      name.startsWith('--') ? name : name.replace(/[A-Z]/g, '-$&').toLowerCase();
    return (names ?? [...style]).map((name) => [name, style.getPropertyValue(dashed(name))]);
  },
  visibility: visibilityOf,
  isVisible,
  isDisabled,
  isEditable: (element: Element): boolean =>
    takesText(controlOf(element)) && !isDisabled(element) && !isReadOnly(controlOf(element)),
  isChecked: (element: Element): boolean =>
    checkedState(element) ?? fail('unfit', `${describe(element)} is not a checkbox or a radio button.`),
  inputValue(element: Element): string {
    const control = controlOf(element);
    const hasValue = safe(control).matches('input, textarea, select');
    return hasValue
      ? (control as HTMLInputElement).value
      : fail('unfit', `${describe(element)} is not an input, a textarea or a select.`);
  },
  fields: (element: Element, plans: FieldPlan[]): unknown[] => extractFields(plans, element),
  exists: (_element: Element): boolean => true,

  self: (element: Element, group: number): number => keep(group, [element]),
  parent: (element: Element, group: number): number => keep(group, [parentOf(element)]),
  nextSibling: (element: Element, group: number): number => keep(group, [safe(element).nextElementSibling]),
  previousSibling: (element: Element, group: number): number => keep(group, [safe(element).previousElementSibling]),
  descendants: (element: Element, group: number, selector: string, limit: number | null): number =>
    keep(group, queryAll(selector, element).slice(0, limit ?? undefined)),
};

export type Reads = typeof reads;
