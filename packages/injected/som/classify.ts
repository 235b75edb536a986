import { attributeOf, renderedParentOf, safe, tagOf } from '../dom/elements.ts';
import type { ElementRole, PageAlert, RegionRole } from './types.ts';

/** Each region, with the ARIA roles and the tags that declare it, and the names that suggest it. The first name wins. */
const REGIONS: [RegionRole, ariaRoles: string, tags: string, name?: RegExp][] = [
  ['navigation', 'navigation search', 'nav search', /\b(?:\w*nav|navbar|navigation|\w*menu)\b/],
  ['aside', 'complementary', 'aside', /\b(?:sidebar|side bar|aside|rail)\b/],
  ['footer', 'contentinfo', 'footer', /\b(?:footer|copyright)\b/],
  ['header', 'banner', 'header', /\b(?:header|masthead)\b/],
  ['main', 'main', 'main', /\b(?:main|maincontent|primary content|article body)\b/],
  ['dialog', 'dialog alertdialog', 'dialog'],
  ['form', 'form', 'form'],
];
const ELEMENTS: [ElementRole, ariaRoles: string, tags: string][] = [
  ['link', 'link', ''],
  ['button', 'button option menuitem tab treeitem', 'button'],
  ['checkbox', 'checkbox switch menuitemcheckbox', ''],
  ['radio', 'radio menuitemradio', ''],
  ['text_input', 'textbox searchbox slider spinbutton', ''],
  ['textarea', '', 'textarea'],
  ['select', 'combobox', 'select'],
  ['details', '', 'details'],
  ['heading', 'heading', 'h1 h2 h3 h4 h5 h6'],
  ['image', 'img image', 'img'],
  ['list', '', 'ul ol'],
  ['table', '', 'table'],
  ['group', 'group radiogroup', 'fieldset'],
  ['separator', 'separator', 'hr'],
  ['iframe', '', 'iframe frame'],
];
/** The words of a class that each give a hint. The first of each list is the hint itself. */
const HINT_WORDS = [
  'primary cta',
  'secondary',
  'danger destructive delete',
  'warning caution',
  'success',
  'error invalid',
  'disabled',
  'active current',
  'selected checked',
  'hidden',
  'loading spinner skeleton',
  'collapsed closed',
  'expanded open show',
  'large lg xl',
  'small sm xs mini',
  'card',
  'hero jumbotron banner',
  'modal dialog popup overlay',
  'notification toast snackbar alert',
  'badge chip tag pill',
  'sticky fixed pinned',
  'required mandatory',
].map((words) => words.split(' '));

/** Maps each word in one column of a table to the start of its row. */
function indexBy<T>(rows: [T, string, string, RegExp?][], column: 1 | 2): Map<string, T> {
  return new Map(rows.flatMap((row) => (row[column].match(/\S+/g) ?? []).map((word) => [word, row[0]] as const)));
}

const REGION_BY_ROLE = indexBy(REGIONS, 1);
const REGION_BY_TAG = indexBy(REGIONS, 2);
const ELEMENT_BY_ROLE = indexBy(ELEMENTS, 1);
const ELEMENT_BY_TAG = indexBy(ELEMENTS, 2);
const HINTS = new Map(HINT_WORDS.flatMap((words) => words.map((word) => [word, words[0]])));
const ALERT_NAME =
  /\b(?:errors?|errorlist|alert|warning|success|toast|snackbar|flash|notice|notification|invalid|danger)\b/;
const NEVER_ALERT = 'a, button, label, body, html, pre *, code *, :has(input, select, textarea, h1)';
const MAX_FOOTER_CHARS = 400;
const MAX_FOOTER_ELEMENTS = 40;
const MAX_BUTTON_CHARS = 60;

/** Class names as lower-case words. A utility class with a variant, such as `lg:flex`, says nothing of the element. */
export function wordsOf(names: string | null): string {
  return (names ?? '')
    .replace(/\S*:\S*/g, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[\W_]+/g, ' ')
    .toLowerCase();
}

/** The first of an element's role tokens that the table knows. */
function byRole<T>(element: Element, roles: Map<string, T>): T | undefined {
  return attributeOf(element, 'role')
    ?.toLowerCase()
    .split(/\s+/)
    .map((token) => roles.get(token))
    .find(Boolean);
}

export function declaredRegion(element: Element): RegionRole | undefined {
  return byRole(element, REGION_BY_ROLE) ?? REGION_BY_TAG.get(tagOf(element));
}

/** The region that an element's names or content suggest, on a page that declares none there. */
export function guessedRegion(element: Element): RegionRole | undefined {
  const tag = tagOf(element);
  if (!/^(?:div|section|article|ul|ol)$/.test(tag)) return undefined;
  const words = wordsOf(`${element.getAttribute('class') ?? ''} ${element.getAttribute('id') ?? ''}`);
  const named = REGIONS.find(([, , , name]) => name?.test(words))?.[0];
  if (named === 'main') return named;
  const links = named ? 0 : [...element.children].filter((child) => tagOf(child) === 'a').length;
  const isDense = links >= 3 && links > element.childElementCount / 2;
  const isLastBlock = !named && !element.nextElementSibling && /^(?:div|section)$/.test(tag);
  const isLegal =
    isLastBlock &&
    element.getElementsByTagName('*').length < MAX_FOOTER_ELEMENTS &&
    element.textContent.length < MAX_FOOTER_CHARS &&
    /copyright|©|all rights reserved|terms of/i.test(element.textContent) &&
    !element.querySelector('h1, input, button');
  const role = named ?? (isDense ? 'navigation' : isLegal ? 'footer' : undefined);
  return role && !element.querySelector('main, article') ? role : undefined;
}

export function roleOf(element: Element): ElementRole | undefined {
  const tag = tagOf(element);
  const declared = byRole(element, ELEMENT_BY_ROLE);
  if (element instanceof HTMLInputElement) {
    if (/^(?:submit|button|reset|image)$/.test(element.type)) return 'button';
    return element.type === 'checkbox' || element.type === 'radio' ? element.type : 'text_input';
  }
  // A heading stays one inside a menu or an accordion, and a native control is used as what it is.
  if (declared && tag !== 'select' && tag !== 'textarea') return declared;
  if (tag === 'a' && element.hasAttribute('href')) return 'link';
  if (/^(?:|true|plaintext-only)$/.test(attributeOf(element, 'contenteditable') ?? 'false')) return 'textarea';
  if (tag === 'section' || tag === 'article') return element.hasAttribute('aria-label') ? 'section' : undefined;
  if (ELEMENT_BY_TAG.has(tag)) return ELEMENT_BY_TAG.get(tag);
  const handlesClicks = safe(element).hasAttribute('onclick') && tag !== 'body';
  return handlesClicks && !safe(element).querySelector('a, button, input, p') ? 'button' : undefined;
}

/** The checkbox or radio button that a label is drawn in place of. */
export function hiddenBoxOf(element: Element): Element | null {
  const control = element instanceof HTMLLabelElement ? element.control : null;
  return control?.matches('[type="checkbox"], [type="radio"]') && !control.checkVisibility() ? control : null;
}

/** Frameworks attach handlers where no markup shows them, and a hand over a few words is the only sign. */
export function looksClickable(element: Element, { cursor }: CSSStyleDeclaration): boolean {
  const parent = cursor === 'pointer' && renderedParentOf(element);
  if (!parent || getComputedStyle(parent).cursor === 'pointer' || !/^(?:div|span|a|li)$/.test(tagOf(element)))
    return false;
  const { length } = element.textContent.trim();
  const holdsMore = 'a, button, input, select, textarea, label, p, h1, h2, h3, h4, h5, h6, [role]';
  return length > 0 && length <= MAX_BUTTON_CHARS && !element.querySelector(holdsMore);
}

export function hintsOf(element: Element): string[] {
  const words = wordsOf(attributeOf(element, 'class')).split(' ');
  return [...new Set(words.flatMap((word) => HINTS.get(word) ?? []))].sort();
}

/** The kind of message that an element is, if it is one. */
export function alertKind(element: Element): PageAlert['kind'] | undefined {
  const role = attributeOf(element, 'role');
  const names = `${attributeOf(element, 'class')} ${attributeOf(element, 'id')}`;
  const isDeclared =
    /^(?:alert|alertdialog|status)$/.test(role ?? '') || attributeOf(element, 'aria-live') === 'assertive';
  if (!isDeclared && !/error|alert|warn|success|toast|snackbar|flash|notice|notification|invalid|danger/i.test(names))
    return undefined;
  const words = wordsOf(names);
  const isNamed = ALERT_NAME.test(words) && !/\b(?:btn|button|badge|icon)\b/.test(words);
  if (!isDeclared && (!isNamed || safe(element).matches(NEVER_ALERT))) return undefined;
  if (/error|danger|invalid|fail/.test(words)) return 'error';
  if (/warn/.test(words)) return 'warning';
  if (/success/.test(words)) return 'success';
  return role === 'alert' && !/info/.test(words) ? 'error' : 'info';
}
