import { attributeOf, renderedParentOf, safe, tagOf } from '../dom/elements.ts';
import type { ElementRole, PageAlert, RegionRole } from './types.ts';

const table = <T extends string>(groups: Partial<Record<T, string>>): Map<string, T> =>
  new Map(
    (Object.entries(groups) as [T, string][]).flatMap(([value, keys]) =>
      keys.split(' ').map((key): [string, T] => [key, value]),
    ),
  );

const REGION_BY_ROLE = table<RegionRole>({
  ...{ navigation: 'navigation search', main: 'main', aside: 'complementary', header: 'banner' },
  ...{ footer: 'contentinfo', dialog: 'dialog alertdialog', form: 'form' },
});
const REGION_BY_TAG = table<RegionRole>({
  navigation: 'nav search',
  main: 'main',
  aside: 'aside',
  header: 'header',
  footer: 'footer',
  dialog: 'dialog',
  form: 'form',
});
const REGION_BY_NAME: [RegionRole, RegExp][] = [
  ['navigation', /\b(?:\w*nav|navbar|navigation|\w*menu)\b/],
  ['aside', /\b(?:sidebar|side bar|aside|rail)\b/],
  ['footer', /\b(?:footer|copyright)\b/],
  ['header', /\b(?:header|masthead)\b/],
  ['main', /\b(?:main|maincontent|primary content|article body)\b/],
];
const ELEMENT_BY_ROLE = table<ElementRole>({
  ...{ link: 'link', button: 'button option menuitem tab treeitem', checkbox: 'checkbox switch menuitemcheckbox' },
  ...{ radio: 'radio menuitemradio', text_input: 'textbox searchbox slider spinbutton', select: 'combobox' },
  ...{ image: 'img image', group: 'group radiogroup', heading: 'heading', separator: 'separator' },
});
const ELEMENT_BY_TAG = table<ElementRole>({
  ...{ button: 'button', textarea: 'textarea', select: 'select', details: 'details', heading: 'h1 h2 h3 h4 h5 h6' },
  ...{ image: 'img', list: 'ul ol', table: 'table', group: 'fieldset', separator: 'hr', iframe: 'iframe frame' },
});
const HINTS = table({
  ...{
    primary: 'primary cta',
    secondary: 'secondary',
    danger: 'danger destructive delete',
    warning: 'warning caution',
  },
  ...{
    success: 'success',
    error: 'error invalid',
    disabled: 'disabled',
    active: 'active current',
    selected: 'selected checked',
  },
  ...{
    hidden: 'hidden',
    loading: 'loading spinner skeleton',
    collapsed: 'collapsed closed',
    expanded: 'expanded open show',
  },
  ...{ large: 'lg large xl', small: 'sm small xs mini', card: 'card', hero: 'hero jumbotron banner' },
  ...{
    modal: 'modal dialog popup overlay',
    notification: 'toast snackbar notification alert',
    badge: 'badge chip tag pill',
  },
  ...{ sticky: 'sticky fixed pinned', required: 'required mandatory' },
});
const MAX_FOOTER_CHARS = 400;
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
  const named = REGION_BY_NAME.find(([, pattern]) => pattern.test(words))?.[0];
  if (named === 'main') return named;
  const links = named ? 0 : [...element.children].filter((child) => tagOf(child) === 'a').length;
  const isDense = links >= 3 && links > element.childElementCount / 2;
  const isLast =
    !named &&
    !element.nextElementSibling &&
    /^(?:div|section)$/.test(tag) &&
    element.getElementsByTagName('*').length < 40;
  const isLegal =
    isLast &&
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
  return (
    ELEMENT_BY_TAG.get(tag) ??
    (safe(element).hasAttribute('onclick') && !safe(element).querySelector('a, button, input, p') && tag !== 'body'
      ? 'button'
      : undefined)
  );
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
    role === 'alert' ||
    role === 'alertdialog' ||
    role === 'status' ||
    attributeOf(element, 'aria-live') === 'assertive';
  if (!isDeclared && !/error|alert|warn|success|toast|snackbar|flash|notice|notification|invalid|danger/i.test(names))
    return undefined;
  const words = wordsOf(names);
  const isNamed =
    /\b(?:errors?|errorlist|alert|warning|success|toast|snackbar|flash|notice|notification|invalid|danger)\b/.test(
      words,
    );
  if (
    !isDeclared &&
    (!isNamed ||
      /\b(?:btn|button|badge|icon)\b/.test(words) ||
      safe(element).matches('a, button, label, body, html, pre *, code *, :has(input, select, textarea, h1)'))
  )
    return undefined;
  if (/error|danger|invalid|fail/.test(words)) return 'error';
  return /warn/.test(words)
    ? 'warning'
    : /success/.test(words)
      ? 'success'
      : role === 'alert' && !/info/.test(words)
        ? 'error'
        : 'info';
}
