import {
  attributeOf,
  doc,
  isDisplayed,
  isElement,
  isText,
  renderedChildren,
  safe,
  shadowOf,
  tagOf,
} from '../dom/elements.ts';
import { collapseSpace, UNSHOWN_TAGS } from '../dom/text.ts';

/**
 * How far along a page appears. `empty` has nothing in its main area, `busy` shows a sign of loading, and `sparse` has
 * too little text to tell.
 */
export type Appearance = 'empty' | 'busy' | 'sparse' | 'finished';

/** A page's appearance, and what was found while reading it. */
export interface AppearanceReport {
  appearance: Appearance;
  /** The sign that made it `busy`. */
  sign: string | null;
  shadowRoots: ShadowRoot[];
  /** The element that the page declares as its main area, if it does. */
  main: Element | null;
  /** The short texts of the main area, among which the status of a job would be. */
  shortTexts: string[];
}

const SPARSE_BELOW_CHARS = 200;
const MAX_NODES = 3000;
const MAX_CANDIDATES = 200;
const MAX_PLACEHOLDER_CHARS = 60;
const MAIN = 'main, [role="main"]';
const BUSY = '[aria-busy="true"]';
const APP_ROOT = '#root, #app, #__next, #__nuxt, app-root';
const BOILERPLATE_TAGS = new Set(['nav', 'header', 'footer', 'aside', 'dialog']);
const BOILERPLATE_ROLE = /^(?:navigation|banner|contentinfo|complementary|dialog|alertdialog)$/;
const INDICATORS = ['load', 'spin', 'skeleton', 'shimmer', 'placeholder-', 'animate-pulse']
  .flatMap((word) => [`[class*="${word}" i]`, `[id*="${word}" i]`])
  .concat(BUSY, '[role="progressbar"]:not([aria-valuenow])', 'progress:not([value])')
  .join();
const INDICATOR_NAME =
  /(?:^| )(?:(?:pre)?load(?:er|ing)|spin(?:ner)?|skeleton|shimmer|placeholder (?:glow|wave)|animate pulse)(?: |$)/;
const FINISHED_NAME = /(?:^| )(?:done|complete|completed|finished|loaded|lazy|no|not|hide|hidden)(?: |$)/;
const WAIT_WORDS =
  /^\W*(?:(?:now |still )?loading|please wait|one moment|fetching|searching|redirecting|wird geladen|l[aä]dt|laden|laddar|cargando|chargement|caricamento|carregando|ładowanie|načítání|yükleniyor|загрузка|завантаження|読み込み中|ロード中|加载中|正在加载|載入中|로딩|불러오는 중|جار\S? التحميل|đang tải|memuat)(?![a-z])/i;
/** A heading that has a permalink names a section of a manual. */
const SECTION_HEADING = ':is(h1, h2, h3, h4, h5, h6):has(> a[href^="#"]:not([href="#"]))';
const TRAILING_DOTS = /(?:\.\.\.|…)$/;

/** Reads the page's appearance from its visible text. The work is bounded, however large the page. */
export function readAppearance(): AppearanceReport {
  const body = doc.body as HTMLElement | null;
  const shadowRoots: ShadowRoot[] = [];
  const shortTexts: string[] = [];
  if (!body)
    return { appearance: doc.documentElement ? 'finished' : 'empty', sign: null, shadowRoots, shortTexts, main: null };
  // Some pages hide their whole body until they are ready; its text is there all the same.
  const isShown = isDisplayed(body) ? isDisplayed : (): boolean => true;
  const main = [...doc.querySelectorAll(MAIN)].find(isShown) ?? body;
  let sign: string | null = null;
  let budget = MAX_NODES;
  let length = 0;
  let firstText = '';

  const visit = (parent: Node): void => {
    const shadow = shadowOf(parent);
    if (shadow) shadowRoots.push(shadow);
    for (const node of renderedChildren(parent)) {
      if (--budget < 0) return;
      if (isText(node)) {
        const text = node.length > 2 * SPARSE_BELOW_CHARS ? node.data.trim() : collapseSpace(node.data);
        length += text.length;
        firstText ||= text;
        if (text && text.length <= 2 * MAX_PLACEHOLDER_CHARS) shortTexts.push(text);
        if (isWaitText(text, parent)) sign ??= JSON.stringify(text);
      } else if (isElement(node) && !isSkipped(node, main === body) && isShown(node)) visit(node);
    }
  };
  visit(main);

  // In any language, a main area with only a few words and three dots is a placeholder.
  if (length <= MAX_PLACEHOLDER_CHARS && TRAILING_DOTS.test(firstText)) sign ??= JSON.stringify(firstText);
  for (const root of [document, ...shadowRoots.slice(0, MAX_CANDIDATES)]) sign ??= findIndicator(root);
  const isEmpty = (length === 0 && budget >= 0) || hasEmptyAppRoot();
  const isSparse = length < SPARSE_BELOW_CHARS && budget >= 0;
  const appearance = isEmpty ? 'empty' : sign ? 'busy' : isSparse ? 'sparse' : 'finished';
  return { appearance, sign, shadowRoots, shortTexts, main: main === body ? null : main };
}

function isSkipped(element: Element, skipsBoilerplate: boolean): boolean {
  const tag = tagOf(element);
  if (UNSHOWN_TAGS.has(tag) || tag === 'svg' || tag === 'select') return true;
  return skipsBoilerplate && (BOILERPLATE_TAGS.has(tag) || BOILERPLATE_ROLE.test(attributeOf(element, 'role') ?? ''));
}

/** "Loading" and "Loading reviews…" are placeholders; "Loading a dishwasher", or a link or a word in a sentence, is not. */
function isWaitText(text: string, parent: Node): boolean {
  if (!text || text.length > MAX_PLACEHOLDER_CHARS) return false;
  const words = WAIT_WORDS.exec(text)?.[0];
  if (!words || !(TRAILING_DOTS.test(text) || text.length - words.length <= 1)) return false;
  return !isElement(parent) || !safe(parent).closest(`a, code, pre, p > *, li > *, th, ${SECTION_HEADING}`);
}

function findIndicator(root: Document | ShadowRoot): string | null {
  const candidates = safe(root).querySelectorAll(INDICATORS);
  for (let index = 0; index < Math.min(candidates.length, MAX_CANDIDATES); index++) {
    const element = candidates[index] as Element;
    const view = safe(element);
    const names = `${attributeOf(element, 'class') ?? ''} ${attributeOf(element, 'id') ?? ''}`.trim();
    const isDeclared = view.matches(`${BUSY}, [role="progressbar"], progress`);
    if (!isDeclared && !names.split(/\s+/).some(isIndicatorName)) continue;
    if (!view.matches(BUSY)) {
      // A wrapper of real content, a heading, a term, a lazy image or a "load more" control only shares the name.
      if (/\b(?:im(?:g|age)|photo|picture|video)\b/.test(wordsOfName(names)) || /^(?:h\d|dt)$/.test(view.localName))
        continue;
      if (view.matches('a, button, input, img[loading], img[data-src], :has(img[loading], img[data-src])')) continue;
      if (collapseSpace(view.textContent).length > MAX_PLACEHOLDER_CHARS) continue;
    }
    if (!view.checkVisibility({ visibilityProperty: true, opacityProperty: true })) continue;
    const { width, height } = view.getBoundingClientRect();
    if (width > 0 && height > 0) return `<${view.localName}> ${names.slice(0, MAX_PLACEHOLDER_CHARS)}`.trim();
  }
  return null;
}

/** An id or a class as words in lower case. */
export function wordsOfName(name: string): string {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[-_]+/g, ' ')
    .toLowerCase();
}

function isIndicatorName(name: string): boolean {
  const words = wordsOfName(name);
  return INDICATOR_NAME.test(words) && !FINISHED_NAME.test(words);
}

/** A framework's mount point with nothing in it, and no other that is filled. */
function hasEmptyAppRoot(): boolean {
  const roots = [...doc.querySelectorAll(APP_ROOT)];
  const isBare = (root: Element): boolean =>
    root.childElementCount === 0 && !root.textContent.trim() && !shadowOf(root) && isDisplayed(root);
  return roots.length > 0 && roots.every(isBare);
}
