import { doc, safe, shadowOf } from '../dom/elements.ts';
import { collapseSpace } from '../dom/text.ts';
import { fail } from '../shared/module.ts';
import type { Obstacle } from './actionable.ts';
import { controlOf, describe, isReadOnly, takesText } from './state.ts';

/**
 * Names an option of a `<select>`. A string is its value, or else its label. An object gives just one of its value, its
 * label and its index.
 */
export type OptionChoice = string | { value?: string; label?: string; index?: number };

const PICKED_TYPES = /^(?:color|date|datetime-local|month|range|time|week)$/;

function announceChange(element: Element): void {
  element.dispatchEvent(new Event('input', { bubbles: true, composed: true }));
  element.dispatchEvent(new Event('change', { bubbles: true }));
}

function hasFocus(element: Element): boolean {
  let active = doc.activeElement;
  while (active && active !== element && shadowOf(active)?.activeElement)
    active = shadowOf(active)?.activeElement ?? null;
  return active === element || (!!active && (active as HTMLElement).isContentEditable && active.contains(element));
}

/** Moves the focus to an element. If it did not have it, the caret goes to the end of its text. */
export function focus(target: Element, mustTake: boolean): Obstacle | null {
  const element = controlOf(target) as HTMLElement;
  if (hasFocus(element)) return null;
  let host = element;
  while (host.isContentEditable && host.parentElement?.isContentEditable) host = host.parentElement;
  safe(host).focus();
  if (!hasFocus(element)) return mustTake ? { obstacle: `${describe(element)} does not take the focus` } : null;
  if (element instanceof HTMLInputElement || element instanceof HTMLTextAreaElement) {
    if (element.selectionStart !== null) element.setSelectionRange(element.value.length, element.value.length);
    else if (/^(?:email|number)$/.test(element.type) && element.value) {
      // These have no selection to set, but a new value puts the caret after it.
      const { value } = element;
      element.value = '';
      element.value = value;
    }
  } else if (element.isContentEditable) {
    getSelection()?.selectAllChildren(element);
    getSelection()?.collapseToEnd();
  }
  return null;
}

/** Focuses a field and selects its text, so that what is typed next replaces it. A field with a picker is set outright. */
export function prepareFill(target: Element, value: string): 'set' | 'selected' | Obstacle {
  const element = controlOf(target);
  if (!takesText(element)) fail('unfit', `${describe(element)} is not a text field, a textarea or editable.`);
  if (isReadOnly(element)) return { obstacle: `${describe(element)} is read-only` };
  const isPicked = element instanceof HTMLInputElement && PICKED_TYPES.test(element.type);
  if (element instanceof HTMLInputElement && (isPicked || element.type === 'number')) {
    const trial = element.cloneNode() as HTMLInputElement;
    trial.value = value;
    const isAccepted =
      element.type === 'number' ? trial.value !== '' || !value : trial.value.toLowerCase() === value.toLowerCase();
    if (!isAccepted) fail('InvalidArgumentError', `an input of type ${element.type} does not take this value.`);
  }
  const obstacle = focus(element, true);
  if (obstacle) return obstacle;
  if (isPicked) {
    // This world has the native setter, so a framework that wraps it in the page's world sees a real change.
    element.value = value;
    announceChange(element);
    return 'set';
  }
  if (element instanceof HTMLInputElement || element instanceof HTMLTextAreaElement) element.select();
  else getSelection()?.selectAllChildren(element);
  return 'selected';
}

/** Chooses options of a select, and returns the values that are then selected. */
export function selectOptions(target: Element, choices: OptionChoice[]): string[] | Obstacle {
  const select = controlOf(target);
  if (!(select instanceof HTMLSelectElement)) return fail('unfit', `${describe(select)} is not a select.`);
  if (choices.length > 1 && !select.multiple) fail('InvalidArgumentError', 'this select takes one option only.');
  const chosen: HTMLOptionElement[] = [];
  for (const choice of choices) {
    const option = findOption([...select.options], choice);
    if (!option) return { obstacle: `the select has no option ${JSON.stringify(choice)}` };
    if (option.matches(':disabled')) return { obstacle: `the option ${JSON.stringify(choice)} is disabled` };
    chosen.push(option);
  }
  select.selectedIndex = -1;
  for (const option of chosen) option.selected = true;
  announceChange(select);
  return chosen.map(({ value }) => value);
}

function findOption(options: HTMLOptionElement[], choice: OptionChoice): HTMLOptionElement | undefined {
  if (typeof choice === 'string')
    return findOption(options, { value: choice }) ?? findOption(options, { label: choice });
  const { value, label, index } = choice;
  return options.find(
    (option) =>
      (value === undefined || option.value === value) &&
      (label === undefined || collapseSpace(option.label) === collapseSpace(label)) &&
      (index === undefined || option.index === index),
  );
}

/** The file input that an element stands for. */
export function fileInputOf(target: Element, count: number): HTMLInputElement {
  const input = controlOf(target);
  if (!(input instanceof HTMLInputElement) || input.type !== 'file')
    return fail('unfit', `${describe(input)} is not a file input.`);
  if (count > 1 && !input.multiple) fail('InvalidArgumentError', 'this input takes one file only.');
  if (count === 0) {
    input.value = '';
    announceChange(input);
  }
  return input;
}
