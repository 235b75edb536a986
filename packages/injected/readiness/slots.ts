import { attributeOf, doc, isDisplayed, safe, shadowOf, tagOf } from '../dom/elements.ts';
import { wordsOfName } from './appearance.ts';

/** The places in a page that seem to be waiting for content. */
export interface Slots {
  /** One of them, in words. It is one that the page's code names, if there is such a one. */
  label: string;
  /** Whether an inline script names one, and so means to write into it. */
  isNamedByCode: boolean;
  /** Whether one is empty or plainly a placeholder, and not just words that may be one. */
  isSure: boolean;
  /** The words of their ids and classes, which the URL of the request that fills one often shares. */
  words: string[];
}

const MAX_SCANNED_ELEMENTS = 5000;
const MAX_CANDIDATES = 40;
const MAX_CODE_CHARS = 200_000;
const MAX_PLACEHOLDER_CHARS = 60;
const CONTAINER = /^(?:div|section|article|aside|ul|ol|dl|table|tbody|p|span|strong|b|td|dd|h[1-6]|output|pre|time)$|-/;
/** These exist to hold content, so an empty one needs no name to be a slot. */
const CONTENT_TAG = /^(?:section|article|ul|ol|dl|table|tbody|output)$|-/;
const OUTSIDE_CONTENT =
  'nav, footer, body > header, dialog, form, button, a, label, svg, [aria-hidden="true"], [role="dialog"]';
/** Words in the names of elements that are meant to stay empty, or that hold no content when they are filled. */
const NOT_CONTENT =
  /\b(?:ads?|adv\w*|adslot|adunit|dfp|gpt|sponsor\w*|promo\w*|banner|icons?|ico|fa|glyph\w*|logo|avatar|im(?:g|age)|spacer|spacing|clear\w*|divider|separator|sep|line|border|shadow|overlay|backdrop|mask|bg|background|arrow|caret|dots?|bullets?|indicators?|pagination|prev|next|anchor|sentinel|toasts?|modal|popup|popover|portal|tooltip|errors?|alerts?|flash|notifications?|announcer|chat|cookies?|consent|share|sharing|social|sr|video|player|tracking|trackers?|pixel|taboola|outbrain|leaderboard|creative|marketing|newsletter|facebook|fb|nav\w*|subnav|menu|breadcrumbs?|toolbar|delimiter|lazyload)\b/;
/** Dashes and dots in place of a value, a sentence that trails off, or a template or formula that is still its source. */
const PLACEHOLDER_TEXT = /^[-–—−.…·?\s]+$|^[^\d.]{3,}(?:\.\.\.|…)$|\{\{.*\}\}/;
const UNRENDERED = /\\\(.+\\\)|\\\[.+\\\]|\$\$.+\$\$/s;
const WRITE = '(?:textContent|inner|outerHTML|append|prepend|insert|replace)';
const STATUS_NAME = /\b(?:placeholder|pending|fallback|waiting|connecting|status)\b/;
/** English announces work with a participle, as in "Connecting to the room" and "Your quote is being prepared". */
const PROGRESS_PHRASE =
  /^(?:(?:connect|check|prepar|calculat|generat|process|retriev|wait|work|look|gett|comput|updat|initiali[sz]|load|fetch|search|find|gather|crunch|contact|ask)ing)\b|\b(?:is|are) being \w+ed\b|^(?:hang on|hold on|just a)\b/i;

const firstTexts = new WeakMap<Element, string>();

/** Finds empty containers and placeholders, in bounded time. */
export function findSlots(roots: ParentNode[], main: Element | null): { slots: Slots | null; elements: Element[] } {
  if (roots.length === 0) return { slots: null, elements: [] };
  const scripts = [...doc.scripts].filter(({ type }) => !/json|template/.test(type));
  const code = scripts
    .map(({ text }) => text)
    .join('\n')
    .slice(0, MAX_CODE_CHARS);
  const isAllCodeInline = !scripts.some(({ src }) => src) && !/\bimport\b/.test(code);
  const found: { element: Element; isSure: boolean; isNamed: boolean }[] = [];
  let scanned = 0;
  let candidates = 0;
  for (const root of roots) {
    for (const element of root.querySelectorAll('*')) {
      if (++scanned > MAX_SCANNED_ELEMENTS || candidates >= MAX_CANDIDATES) break;
      const certainty = slotCertaintyOf(element);
      if (!certainty || NOT_CONTENT.test(namesOf(element)) || element.closest(OUTSIDE_CONTENT)) continue;
      // Beside the main area, an empty element is mostly there for the layout, unless its name or its kind says more.
      const isBeside = root === doc.body && (main ? !main.contains(element) : !!element.closest('aside, header'));
      if (isBeside && !element.id && !CONTENT_TAG.test(tagOf(element))) continue;
      candidates++;
      const isNamed = isNamedIn(code, element);
      // Where all of the page's code can be read, a place that it never mentions will not be filled.
      if (isAllCodeInline && !mentions(code, element)) continue;
      if (isDisplayed(element) && !isDecoration(element))
        found.push({ element, isSure: certainty === 'sure', isNamed: isNamed && certainty === 'sure' });
    }
  }
  const first = found.find(({ isNamed }) => isNamed) ?? found.find(({ isSure }) => isSure) ?? found[0];
  const elements = found.map(({ element }) => element);
  if (!first) return { slots: null, elements };
  const words = new Set(elements.flatMap((element) => namesOf(element).match(/[a-z]{4,}/g) ?? []));
  return {
    slots: { label: describe(first.element), isNamedByCode: first.isNamed, isSure: first.isSure, words: [...words] },
    elements,
  };
}

/** `sure` for an empty container or a placeholder, and `possible` for words that may just as well be content. */
function slotCertaintyOf(element: Element): 'sure' | 'possible' | null {
  const view = safe(element);
  if (view.childElementCount > 1 || !CONTAINER.test(view.localName)) return null;
  const tag = view.localName;
  const child = view.firstElementChild;
  if (child && safe(child).childElementCount > 0) return null;
  const text = element.textContent.trim();
  if (child) {
    const isBareHeading = /^h[2-6]$/.test(tagOf(child)) && text === child.textContent.trim();
    if (isBareHeading) return /^(?:section|aside)$/.test(tag) ? 'sure' : null;
    return /^(?:li|p|span|div|em|i)$/.test(tagOf(child)) && keepsFirstWords(element, text) ? 'possible' : null;
  }
  const isAddressable = (): boolean =>
    element.getAttributeNames().some((name) => /^(?:id$|data-|hx-|x-|v-|ng-|itemprop$|aria-live$)/.test(name));
  if (text === '') {
    if (shadowOf(element)) return null;
    firstTexts.set(element, '');
    return CONTENT_TAG.test(tag) || isAddressable() || (element.className !== '' && tag !== 'td') ? 'sure' : null;
  }
  if (UNRENDERED.test(text) && tag !== 'pre') return 'possible';
  if (text.length > MAX_PLACEHOLDER_CHARS || /^h\d/.test(tag)) return null;
  if (PLACEHOLDER_TEXT.test(text))
    return isAddressable() || /[…}]|\.\.\./.test(text) || element.className ? 'sure' : null;
  if (PROGRESS_PHRASE.test(text) && element.parentElement?.localName !== 'p') return 'sure';
  if (/\d/.test(text)) return null;
  const isStatus = STATUS_NAME.test(namesOf(element)) || element.matches('[role="status"], [aria-live]');
  return isStatus || keepsFirstWords(element, text) ? 'possible' : null;
}

/** A few words in an element with an id may be a placeholder in any language, until they have been replaced. */
function keepsFirstWords(element: Element, text: string): boolean {
  if (!element.id || text.length > MAX_PLACEHOLDER_CHARS || /\d/.test(text)) return false;
  if (!firstTexts.has(element)) firstTexts.set(element, text);
  return firstTexts.get(element) === text;
}

function namesOf(element: Element): string {
  const tag = tagOf(element);
  const names = ['id', 'class', 'itemprop', 'data-widget', 'data-component'].map((name) => attributeOf(element, name));
  return wordsOfName(`${tag.includes('-') ? tag : ''} ${names.join(' ')}`);
}

function mentions(code: string, element: Element): boolean {
  const names = [element.id, ...element.classList, ...element.getAttributeNames().filter((name) => name.includes('-'))];
  const tag = tagOf(element);
  return (
    names.some((name) => name && code.includes(name)) ||
    new RegExp(`['"\` ]${tag.replace(/\W/g, '.')}['"\`]`).test(code)
  );
}

/** Whether code looks an element up, or writes to it by the global that its id makes. An id in a setting is not enough. */
function isNamedIn(code: string, { id, classList }: Element): boolean {
  const escape = (name: string): string => name.replace(/\W/g, '\\$&');
  const ways = [...classList].filter((name) => code.includes(name)).map((name) => `\\(.\\w*\\.${escape(name)}.\\)`);
  if (id && code.includes(id))
    ways.push(`ById\\(.${escape(id)}.\\)`, `\\(.#${escape(id)}['"\` ]`, `(?<![\\w$.])${escape(id)}\\.${WRITE}`);
  return ways.length > 0 && new RegExp(ways.join('|')).test(code);
}

/** An empty element that is drawn, or that lies outside the flow of the page, is only decoration. */
function isDecoration(element: Element): boolean {
  const { position, backgroundImage, maskImage } = getComputedStyle(element);
  const isDrawn = ['::before', '::after'].some(
    (part) => !/^(?:none|normal)$/.test(getComputedStyle(element, part).content),
  );
  return isDrawn || /absolute|fixed/.test(position) || backgroundImage !== 'none' || maskImage !== 'none';
}

function describe(element: Element): string {
  const name = element.id ? `#${element.id}` : element.classList[0] ? `.${element.classList[0]}` : '';
  return `${tagOf(element)}${name}`.slice(0, MAX_PLACEHOLDER_CHARS);
}
