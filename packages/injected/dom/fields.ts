import type { FieldPlan, TextInLanguage } from '../shared/field-plan.ts';
import { absoluteUrl, attributeOf, doc, isElement, parentOf, safe, touchesShadow } from './elements.ts';
import { fieldText } from './field-text.ts';
import { compileSelector } from './selectors.ts';
import { queryRoot } from './source-tree.ts';

type Reader = (scope: Node) => unknown;

/** Reads the fields under `scope`. Each record comes as an array in the order of its plans: names need not travel. */
export function extractFields(plans: FieldPlan[], scope: Node = queryRoot()): unknown[] {
  return compileRecord(plans, touchesShadow(scope))(scope);
}

/** Compiles the plans once, for use on many rows. Every selector is parsed, so a bad one fails even with no row. */
export function compileRecord(plans: FieldPlan[], mayTouchShadow: boolean): (scope: Node) => unknown[] {
  const readers = plans.map((plan) => compileField(plan, mayTouchShadow));
  return (scope) => readers.map((read) => read(scope));
}

function compileField(plan: FieldPlan, mayTouchShadow: boolean): Reader {
  const read = plan.fields ? compileRecord(plan.fields, mayTouchShadow) : compileValue(plan, mayTouchShadow);
  if (plan.selector === undefined) return plan.all ? (scope) => [read(scope)] : read;
  const selector = compileSelector(plan.selector, mayTouchShadow);
  if (plan.all) return (scope) => selector.all(scope).map(read);
  return (scope) => {
    const node = selector.first(scope);
    return node && read(node);
  };
}

function compileValue(plan: FieldPlan, mayTouchShadow: boolean): Reader {
  const read = compileString(plan, mayTouchShadow);
  if (!plan.needsLanguage) return read;
  const declared = doc.querySelector('meta[http-equiv="content-language" i]')?.getAttribute('content') ?? null;
  return (node): TextInLanguage | string | null => {
    const text = read(node);
    return text && { text, language: languageOf(node) ?? declared };
  };
}

/** The nearest `lang`, which is the document's unless a part of it says otherwise. */
function languageOf(node: Node): string | null {
  let element = isElement(node) ? node : node instanceof Attr ? node.ownerElement : parentOf(node);
  // The browser finds the usual answer much faster than a walk does.
  const nearest = element && safe(element).closest('[lang]');
  const usual = nearest && attributeOf(nearest, 'lang');
  if (usual) return usual;
  for (; element; element = parentOf(element)) {
    const language = attributeOf(element, 'lang') ?? attributeOf(element, 'xml:lang');
    if (language) return language;
  }
  return null;
}

function compileString(plan: FieldPlan, mayTouchShadow: boolean): (node: Node) => string | null {
  const { attribute, html, absolute } = plan;
  const read = (node: Node): string | null => {
    if (attribute !== undefined && isElement(node)) return attributeOf(node, attribute);
    if (attribute !== undefined) return node instanceof Attr && node.name === attribute ? node.value : null;
    if (html && isElement(node)) return html === 'outer' ? safe(node).outerHTML : safe(node).innerHTML;
    return fieldText(node, plan, mayTouchShadow).trim();
  };
  if (!absolute) return read;
  return (node) => {
    const value = read(node);
    // An empty link leads to its own page, but an empty `src` names nothing.
    if (value === null || (value === '' && /(?:^|-)src$/i.test(attribute ?? ''))) return value;
    if (!/srcset$/i.test(attribute ?? '')) return absoluteUrl(value);
    return value.replace(
      /([^\s,]\S*[^\s,]|[^\s,])(,|\s[^,]*|$)/g,
      (_all, url: string, rest: string) => absoluteUrl(url) + rest,
    );
  };
}
