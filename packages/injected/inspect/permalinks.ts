import { attributeOf, safe } from '../dom/elements.ts';
import { collapseSpace } from '../dom/text.ts';

/** A sign that stands for "link to this place", or none: an icon may be a drawing or a letter of an icon font. */
const MARK = /^(?:[¶#§🔗⚓∞\s\u200b]|\p{Co}|\p{Variation_Selector})*$/u;
const PERMALINK_CLASS = /anchor|permalink|header-?link|hash-?link|heading-?link|self-?link|pilcrow/i;
/** What such a link says to a screen reader, or as the name of an icon. */
const PERMALINK_WORDS =
  /^[¶#§\s]*(?:(?:perma(?:nent )?link|link|anchor)$|(?:perma(?:nent )?link|(?:direct |anchor |copy )?link) (?:to|for)\b|permalink:|copy link|section titled\b)/i;

/** The element whose words a permalink may follow. */
export const TITLE_TAG = /^(?:h[1-6]|dt|caption|figcaption|summary)$/;

/** Whether an element only offers the address of its section. `title` is the heading or the like that it stands in. */
export function isPermalink(element: Element, tag: string, classes: string, title: Element | null): boolean {
  if (tag !== 'a' && !title) return false;
  const isNamed = PERMALINK_CLASS.test(classes);
  // MediaWiki puts its "edit" link in the same place.
  if (title && classes.includes('mw-editsection')) return true;
  const leadsToPlace = tag === 'a' && (attributeOf(element, 'href')?.includes('#') ?? false);
  if (!leadsToPlace && !isNamed && tag !== 'button' && attributeOf(element, 'aria-hidden') !== 'true') return false;
  const text = collapseSpace(safe(element).textContent);
  const isAllOfTitle = !!title && collapseSpace(safe(title).textContent) === text;
  if (isAllOfTitle) return false;
  if (MARK.test(text)) {
    // Without words, only a picture could be lost, and that is an icon only in a link that is named for its job.
    if (text === '') return isNamed ? leadsToPlace : leadsToPlace && !!title;
    return !!title || isNamed || /[¶🔗]/u.test(text);
  }
  return (isNamed || (leadsToPlace && !!title && !text.includes(' '))) && PERMALINK_WORDS.test(text);
}

/** Whether a link holds all that a heading says, apart from a permalink's mark. */
export function isAllWordsOf(title: Element, link: Element): boolean {
  return MARK.test(safe(title).textContent.replace(safe(link).textContent.trim(), ''));
}
