import { ancestry, attributeOf, doc, parentOf } from '../dom/elements.ts';
import type { Excerpt, View } from '../dom/rendered.ts';
import { queryAll } from '../dom/selectors.ts';
import { frameMark } from '../shared/plain-html.ts';
import { type FramedReading, framesOfWordlessPage, shownFrames, withFrames } from './frames.ts';
import { plainHtmlOf } from './plain-html.ts';
import { searchText } from './search.ts';

/** What to convert to markdown. */
export interface MarkdownRequest {
  selector: string | null;
  exclude: string[];
  mainOnly: boolean;
  includeHidden: boolean;
  /** With `null`, frames are read only on a page that has nothing else. */
  frames: boolean | null;
}

const NAVIGATION_FRAME = /^(?:nav|menu|toc|sidebar|banner|header|footer)/i;

/**
 * What is rendered, as the few tags that markdown has, or `null` if the selector matches nothing. A page whose frames are
 * to be read too has their elements held under `group`. `mainContent` is given for `mainOnly`, whose code travels only then.
 */
export function plainHtml(
  request: MarkdownRequest,
  group: number,
  mainContent?: (view: View, matches?: Element[]) => Excerpt,
): string | FramedReading | null {
  const { selector, includeHidden } = request;
  const excluded = new Set(request.exclude.flatMap((each) => queryAll(each)));
  const isIncluded = (element: Element): boolean =>
    excluded.size === 0 || !ancestry(element).some((each) => excluded.has(each));
  const matches = selector === null ? undefined : outermost(queryAll(selector));
  const soleFrames = request.frames === false ? [] : framesOfWordlessPage();
  if (matches?.length === 0) {
    const searched = (request.frames ? shownFrames() : soleFrames).filter(isIncluded);
    return searched.length > 0 ? onlyFrames(searched, group) : null;
  }
  // A page with no words has no main content to find but in its frames.
  if (mainContent && !matches && soleFrames.length > 0)
    return onlyFrames(contentFrames(soleFrames.filter(isIncluded)), group);
  const page = (doc.body ?? doc.documentElement) as Element | null;
  const view = { includeHidden, excluded };
  const { roots, leavesOut } = mainContent
    ? mainContent(view, matches)
    : { roots: matches ?? (page ? [page] : []), leavesOut: () => false };
  const frames: Element[] | undefined = request.frames || soleFrames.length > 0 ? [] : undefined;
  const html = plainHtmlOf({ roots: roots.filter(isIncluded), leavesOut }, view, frames);
  return frames?.length ? withFrames(html, frames, !matches && soleFrames.length > 0, group) : html;
}

/** The visible text of the page, or the frames that hold all of it. */
export function pageText(group: number): string | FramedReading {
  const text = searchText(null);
  const frames = text === '' ? shownFrames() : [];
  return frames.length > 0 ? onlyFrames(frames, group) : text;
}

/** A reading that is nothing but these frames. */
export function onlyFrames(frames: Element[], group: number): FramedReading {
  return withFrames(frames.map((_, index) => frameMark(index)).join('\n'), frames, true, group);
}

/** The frames that are not named as navigation, or all if each is. */
export function contentFrames(frames: Element[]): Element[] {
  const kept = frames.filter((frame) => !NAVIGATION_FRAME.test(attributeOf(frame, 'name') ?? ''));
  return kept.length > 0 ? kept : frames;
}

/** The elements that are inside none of the others. */
function outermost(elements: Element[]): Element[] {
  const all = new Set(elements);
  return elements.filter((element) => !ancestry(parentOf(element), parentOf).some((each) => all.has(each)));
}
