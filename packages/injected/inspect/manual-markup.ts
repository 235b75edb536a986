import { safe } from '../dom/elements.ts';

const ADMONITION =
  /(?:^|\s)(?:(?:theme-)?admonition|markdown-alert|callout|custom-block|notecard|starlight-aside)(?:\s|$)/;
const ADMONITION_TITLE = /(?:admonition|markdown-alert|callout|custom-block|aside)[-_]*(?:title|heading)(?:\s|$|_)/i;
const SIGNATURE = /(?:^|\s)sig(?:nature)?(?:\s|$)/;
/** A number, or a name of one letter. After a word, a superscript is more often the mark of a note. */
const BASE = /(?:\d|(?:^|[\s+*/(=-])\p{L})$/u;
const EXPONENT = /^[-−+]?(?:\d+|\p{L})(?: ?[-−+*/] ?(?:\d+|\p{L}))*$/u;

/** Whether an element is a box beside the text, such as a note or a warning. */
export const isAdmonition = (tag: string, classes: string): boolean =>
  (tag === 'div' || tag === 'aside') && ADMONITION.test(classes);

export const isAdmonitionTitle = (classes: string): boolean => ADMONITION_TITLE.test(classes);

/** Whether a term of a definition list declares a function, a class or the like. */
export function isSignature(term: Element, classes: string): boolean {
  return SIGNATURE.test(classes) || safe(term).querySelector('.sig-name, .descname') !== null;
}

/** The text of a superscript that is a power, with the `^` that keeps it apart from its base. Any other gives `null`. */
export function exponentOf(superscript: Element): string | null {
  const { textContent, previousSibling } = safe(superscript);
  const text = textContent.trim();
  const base = previousSibling?.textContent?.slice(-2) ?? '';
  // A letter after a number is an ordinal's ending in some languages, as in `2e`, unless it is set as a variable.
  const isOrdinal = /\d$/.test(base) && /^[eoaºª]$/.test(text) && !safe(superscript).firstElementChild;
  if (isOrdinal || !BASE.test(base) || !EXPONENT.test(text) || safe(superscript).querySelector('a')) return null;
  return /.[-−+*/]/.test(text) ? `^(${text})` : `^${text}`;
}
