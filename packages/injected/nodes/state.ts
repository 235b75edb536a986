import { ancestry, attributeOf, parentOf, safe, tagOf } from '../dom/elements.ts';
import { collapseSpace, textOf } from '../dom/text.ts';

const MAX_DESCRIPTION_CHARS = 40;
const DISABLED = ':is(button, input, select, textarea, option):disabled, [aria-disabled="true"]';
const UNTYPEABLE = /^(?:button|checkbox|file|hidden|image|radio|reset|submit)$/;

/** An element as an error message names it. */
export function describe(element: Element): string {
  const attribute = (name: string): string => {
    const value = attributeOf(element, name);
    return value ? ` ${name}="${value.slice(0, MAX_DESCRIPTION_CHARS)}"` : '';
  };
  const text = collapseSpace(textOf(element, false).slice(0, 1000)).slice(0, MAX_DESCRIPTION_CHARS);
  return `<${tagOf(element)}${['id', 'class', 'name'].map(attribute).join('')}>${text}`;
}

/** A label stands for its control. */
export function controlOf(element: Element): Element {
  if (element instanceof HTMLLabelElement) return element.control ?? element;
  const isControl = safe(element).matches('input, textarea, select, button, a, [role], [contenteditable]');
  return (!isControl && safe(element).closest('label')?.control) || element;
}

export function isDisabled(element: Element): boolean {
  return ancestry(controlOf(element), parentOf).some((each) => safe(each).matches(DISABLED));
}

/** Whether the element is of a kind that takes text. */
export function takesText(element: Element): boolean {
  if (element instanceof HTMLInputElement) return !UNTYPEABLE.test(element.type);
  return element instanceof HTMLTextAreaElement || (safe(element) as HTMLElement).isContentEditable === true;
}

export function isReadOnly(element: Element): boolean {
  return (safe(element) as HTMLInputElement).readOnly === true || attributeOf(element, 'aria-readonly') === 'true';
}

/** `null` for an element that cannot be checked. */
export function checkedState(element: Element): boolean | null {
  const control = controlOf(element);
  if (control instanceof HTMLInputElement && /^(?:checkbox|radio)$/.test(control.type)) return control.checked;
  const declared = attributeOf(control, 'aria-checked');
  return declared === null ? null : declared === 'true';
}
