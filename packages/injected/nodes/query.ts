import { attributeOf, eachElement, isElement, isVisible, safe } from '../dom/elements.ts';
import { compileSelector } from '../dom/selectors.ts';
import { findByText, shownText, textMatcher, type TextPattern } from '../dom/text.ts';
import { shared } from '../shared/module.ts';
import { elementOf, type NodeId } from './registry.ts';

/** What `getByRole` asks for. */
export interface RoleStep {
  role: string;
  name?: TextPattern;
  level?: number;
  includeHidden?: boolean;
  states: Partial<Record<'checked' | 'disabled' | 'selected' | 'expanded' | 'pressed', boolean>>;
}

/** What `filter` asks for. */
export interface FilterStep {
  hasText?: TextPattern;
  hasNotText?: TextPattern;
  has?: Query;
  hasNot?: Query;
  visible?: boolean;
}

/** One link of a locator's chain. */
export type Step =
  | { selector: string }
  | { node: NodeId }
  | { text: TextPattern }
  | { label: TextPattern }
  | { attribute: string; value: TextPattern }
  | RoleStep
  | { filter: FilterStep }
  | { nth: number };

/** A way to find elements, as it crosses into the page. */
export type Query = Step[];

/** The module for roles is large, so it is sent only when needed, and puts its test here. */
export const roles = shared('roles', () => ({ matches: (_element: Element, _step: RoleStep): boolean => false }));

/** The elements that a query finds now, each once. */
export function resolve(query: Query, start: Node = document): Element[] {
  let scopes: Node[] = [start];
  for (const step of query) {
    if ('node' in step) scopes = [elementOf(step.node)];
    else if ('nth' in step)
      scopes = scopes.slice(step.nth, step.nth + 1 || undefined).slice(0, -step.nth > scopes.length ? 0 : 1);
    else if ('filter' in step) scopes = scopes.filter(filterOf(step.filter));
    else {
      const find = finderOf(step);
      scopes = scopes.length === 1 ? find(scopes[0] as Node) : [...new Set(scopes.flatMap(find))];
    }
  }
  return scopes.filter(isElement);
}

function finderOf(
  step: Exclude<Step, { node: NodeId } | { nth: number } | { filter: FilterStep }>,
): (scope: Node) => Node[] {
  if ('selector' in step) return compileSelector(step.selector).all;
  if ('text' in step) return (scope) => findByText(scope, textMatcher(step.text));
  if ('role' in step) return where((element) => roles.matches(element, step));
  if ('label' in step) {
    const matches = textMatcher(step.label);
    return where((element) => labelsOf(element).some(matches));
  }
  const matches = textMatcher(step.value);
  return where((element) => {
    const value = attributeOf(element, step.attribute);
    return value !== null && matches(value);
  });
}

function where(test: (element: Element) => boolean): (scope: Node) => Element[] {
  return (scope) => {
    const found: Element[] = [];
    eachElement(scope, (element) => {
      if (test(element)) found.push(element);
    });
    return found;
  };
}

function filterOf({ hasText, hasNotText, has, hasNot, visible }: FilterStep): (node: Node) => boolean {
  const wanted = hasText && textMatcher(hasText);
  const unwanted = hasNotText && textMatcher(hasNotText);
  return (node) =>
    (!wanted || wanted(shownText(node))) &&
    !unwanted?.(shownText(node)) &&
    (!has || resolve(has, node).length > 0) &&
    (!hasNot || resolve(hasNot, node).length === 0) &&
    (visible === undefined || isVisible(node as Element) === visible);
}

/** The texts that label an element: by `aria-labelledby`, `aria-label` or a `label`. */
export function labelsOf(element: Element): string[] {
  const ids = attributeOf(element, 'aria-labelledby')?.split(/\s+/) ?? [];
  const root = ids.length > 0 ? safe(safe(element).getRootNode() as Document) : null;
  const referenced = ids.map((id) => root?.getElementById(id)).filter((each) => !!each);
  const labels = [...((safe(element) as HTMLInputElement).labels ?? [])];
  // A label that wraps a select would otherwise read as all its options.
  const ownText = (label: Element): string =>
    shownText(label).replace(label.contains(element) ? shownText(element) : '', '');
  const texts = [referenced.map(shownText).join(' '), attributeOf(element, 'aria-label') ?? '', ...labels.map(ownText)];
  return texts.filter(Boolean);
}
