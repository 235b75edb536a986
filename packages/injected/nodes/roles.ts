import { computeAccessibleName, getRole } from 'dom-accessibility-api';
import { ancestry, attributeOf, isDisplayed, safe, tagOf } from '../dom/elements.ts';
import { collapseSpace, textMatcher } from '../dom/text.ts';
import type { RoleStep } from './query.ts';
import { checkedState, isDisabled } from './state.ts';

// Roles of HTML that the library leaves out.
const IMPLICIT_ROLES: Record<string, string> = {
  p: 'paragraph',
  blockquote: 'blockquote',
  code: 'code',
  search: 'search',
  meter: 'meter',
};

/** An element's ARIA role, or `null`. */
export function roleOf(element: Element): string | null {
  if (element instanceof HTMLFormElement) return attributeOf(element, 'role') ?? 'form';
  const role = getRole(element);
  if (role) return role === 'image' ? 'img' : role;
  if (element instanceof HTMLInputElement)
    return element.type === 'file' ? 'button' : element.type === 'hidden' ? null : 'textbox';
  return IMPLICIT_ROLES[tagOf(element)] ?? null;
}

/** An element's accessible name. */
export function nameOf(element: Element, hidden = false): string {
  if (element instanceof HTMLFormElement) return attributeOf(element, 'aria-label') ?? '';
  const name = computeAccessibleName(element, { computedStyleSupportsPseudoElements: true, hidden });
  return collapseSpace(name || (attributeOf(element, 'placeholder') ?? ''));
}

/** Whether assistive technology would leave the element out. */
function isInaccessible(element: Element): boolean {
  const box = element instanceof HTMLOptionElement ? (element.closest('select') ?? element) : element;
  if (!isDisplayed(box) || getComputedStyle(box).visibility !== 'visible') return true;
  return ancestry(element).some((each) => attributeOf(each, 'aria-hidden') === 'true');
}

function stateOf(element: Element, name: string): boolean {
  if (name === 'checked') return checkedState(element) === true;
  if (name === 'disabled') return isDisabled(element);
  if (name === 'selected' && element instanceof HTMLOptionElement) return element.selected;
  if (name === 'expanded' && element instanceof HTMLDetailsElement) return element.open;
  return attributeOf(element, `aria-${name}`) === 'true';
}

export function matchesRole(element: Element, { role, name, level, includeHidden, states }: RoleStep): boolean {
  if (roleOf(element) !== (role === 'image' ? 'img' : role)) return false;
  const ownLevel = Number(attributeOf(element, 'aria-level') ?? /^h(\d)$/.exec(safe(element).localName)?.[1]);
  return (
    (level === undefined || level === ownLevel) &&
    Object.entries(states).every(([state, wanted]) => stateOf(element, state) === wanted) &&
    (!!includeHidden || !isInaccessible(element)) &&
    (!name || textMatcher(name)(nameOf(element, includeHidden)))
  );
}
