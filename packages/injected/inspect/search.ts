import {
  absoluteUrl,
  ancestry,
  attributeOf,
  doc,
  eachElement,
  parentOf,
  safe,
  shadowOf,
  tagOf,
} from '../dom/elements.ts';
import { queryAll } from '../dom/selectors.ts';
import { queryRoot } from '../dom/source-tree.ts';
import { collapseSpace, textOf } from '../dom/text.ts';
import { setBounded } from '../shared/bounded-map.ts';
import { eachVisibleText, type Excerpt, isSecret, renderedStyle, visibleText } from '../dom/rendered.ts';

/** One element that `findElements` found. */
export interface FoundElement {
  /** The element's tag name. */
  tag: string;
  /** Its text, cut to 500 characters. */
  text?: string;
  /** Its attributes by name. URLs are absolute, and the value of a password is left out. */
  attributes: Record<string, string>;
  /** A selector that finds this element and no other. */
  selector: string;
}

const MAX_SEARCHES = 16;
const MAX_TEXT_CHARS = 500;
/** Soft hyphens and spaces with no width, which say where a word may break and are not seen. */
const BREAK_HINTS = /[\u00ad\u200b\u2060]/g;
const URL_ATTRIBUTES = new Set(['href', 'src', 'action', 'poster']);
/** For each search that is under way: where each piece of its text starts, and whose it is. */
const searches = new Map<number, { starts: number[]; owners: Element[] }>();

/** The page's visible text, a block a line. The pattern runs outside the page, which it could otherwise hang. */
export function searchText(id: number | null, part?: Excerpt): string {
  const pieces = { starts: [] as number[], owners: [] as Element[] };
  const parts: string[] = [];
  let length = 0;
  let gap = '';
  const onText = (text: string, owner: Element): void => {
    const data = text.replace(BREAK_HINTS, '');
    const words = collapseSpace(data);
    if (/^\s/.test(data)) gap ||= ' ';
    if (!words) return;
    const piece = (length > 0 ? gap : '') + words;
    pieces.starts.push(length + piece.length - words.length);
    pieces.owners.push(owner);
    parts.push(piece);
    length += piece.length;
    gap = /\s$/.test(data) ? ' ' : '';
  };
  for (const root of part?.roots ?? (doc.documentElement ? [doc.documentElement] : [])) {
    gap = '\n';
    eachVisibleText(root, onText, () => (gap = '\n'), part?.leavesOut);
  }
  if (id !== null) setBounded(searches, id, pieces, MAX_SEARCHES);
  return parts.join('');
}

/** Ends a search, with a selector for the smallest element around each range of its text. */
export function searchSelectors(id: number, ranges: [start: number, end: number][]): string[] {
  const { starts = [], owners = [] } = searches.get(id) ?? {};
  searches.delete(id);
  const ownerAt = (offset: number): Element | undefined => {
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return owners[low];
  };
  const selectorOf = selectorMaker();
  return ranges.map(([start, end]) => {
    const around = new Set(ancestry(ownerAt(end - 1)));
    const common = ancestry(ownerAt(start)).find((each) => around.has(each) && tagOf(each) !== 'slot');
    return selectorOf(common ?? doc.documentElement);
  });
}

/** How many elements have each id. In quirks mode ids match in any case, so they are counted in lower case. */
function countIds(): Map<string, number> {
  const counts = new Map<string, number>();
  eachElement(queryRoot(), (element) => {
    const id = attributeOf(element, 'id')?.toLowerCase();
    if (id) counts.set(id, (counts.get(id) ?? 0) + 1);
  });
  return counts;
}

/** Makes selectors that lead to one element each, through shadow roots too. */
function selectorMaker(): (element: Element) => string {
  let ids: Map<string, number> | undefined;
  const isUnique = (id: string): boolean => {
    ids ??= countIds();
    return ids.get(id.toLowerCase()) === 1;
  };
  return function selectorOf(element): string {
    const id = attributeOf(element, 'id');
    if (id && isUnique(id)) return `#${CSS.escape(id)}`;
    const parent = parentOf(element);
    if (!parent) return ':root';
    const tag = tagOf(element);
    const sameTag = [...safe(safe(element).parentNode as Element).children].filter((each) => tagOf(each) === tag);
    const place = sameTag.length > 1 ? `:nth-of-type(${sameTag.indexOf(element) + 1})` : '';
    // A host has two sets of children, and only its own have an element for a parent.
    const tree = shadowOf(parent) ? (safe(element).parentElement ? ':is(* > *)' : ':not(* > *)') : '';
    return `${selectorOf(parent)} > ${CSS.escape(tag)}${place}${tree}`;
  };
}

export function findElements(
  selector: string,
  names: string[] | null,
  limit: number | null,
  withText: boolean,
): { elements: FoundElement[]; total: number } {
  const matches = queryAll(selector, queryRoot());
  const selectorOf = selectorMaker();
  const describe = (element: Element): FoundElement => {
    const entries = (names ?? safe(element).getAttributeNames()).flatMap((name): [string, string][] => {
      const value = attributeOf(element, name);
      if (value === null || (name.toLowerCase() === 'value' && isSecret(element))) return [];
      return [[name, URL_ATTRIBUTES.has(name.toLowerCase()) ? absoluteUrl(value) : value]];
    });
    const text =
      withText &&
      ((renderedStyle(element) && visibleText(element)) || (isSecret(element) ? '' : collapseSpace(textOf(element))));
    return {
      tag: tagOf(element),
      ...(text !== false && { text: text.length > MAX_TEXT_CHARS ? `${text.slice(0, MAX_TEXT_CHARS - 1)}…` : text }),
      attributes: Object.fromEntries(entries),
      selector: selectorOf(element),
    };
  };
  return { elements: matches.slice(0, limit ?? undefined).map(describe), total: matches.length };
}
