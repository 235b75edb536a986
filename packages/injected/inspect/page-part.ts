import { ancestry, doc, isElement, isText, renderedChildren, safe, shadowOf, tagOf } from '../dom/elements.ts';
import { type Excerpt, renderedStyle, type View } from '../dom/rendered.ts';
import { queryAll } from '../dom/selectors.ts';
import { UNSHOWN_TAGS } from '../dom/text.ts';
import { type FramedReading, framesOfWordlessPage } from './frames.ts';
import { contentFrames, onlyFrames } from './page-reading.ts';
import { searchText } from './search.ts';

/** Which part of a page to read. */
export interface PartRequest {
  exclude: string[];
  mainOnly: boolean;
}

/** It is given for `mainOnly`, whose code travels only then. */
type MainContentFinder = (view: View) => Excerpt;

/** The view of the page as it is shown, without the elements that match these selectors. */
export function viewWithout(exclude: string[]): View {
  return { includeHidden: false, excluded: new Set(exclude.flatMap((each) => queryAll(each))) };
}

const isInView = ({ excluded }: View, element: Element): boolean =>
  !ancestry(element).some((each) => excluded.has(each));

function partOf(view: View, mainContent: MainContentFinder | undefined): Excerpt {
  const page = doc.documentElement as Element | null;
  const { roots, leavesOut } = mainContent?.(view) ?? { roots: page ? [page] : [], leavesOut: () => false };
  return {
    roots: roots.filter((root) => isInView(view, root)),
    leavesOut: (element) => view.excluded.has(element) || leavesOut(element),
  };
}

/** The visible text of a part of the page, or the frames that hold all of it. */
export function partText(request: PartRequest, group: number, mainContent?: MainContentFinder): string | FramedReading {
  const view = viewWithout(request.exclude);
  const frames = framesOfWordlessPage().filter((frame) => isInView(view, frame));
  if (frames.length > 0) return onlyFrames(mainContent ? contentFrames(frames) : frames, group);
  return searchText(null, partOf(view, mainContent));
}

/** The HTML of the document without some elements, or that of its main content as it is shown. The page is not changed. */
export function partHtml(request: PartRequest, shadow: boolean, mainContent?: MainContentFinder): string {
  // A page that is only frames has no main content of its own, and its HTML says where that is.
  const finder = mainContent && framesOfWordlessPage().length === 0 ? mainContent : undefined;
  const { roots, leavesOut } = partOf(viewWithout(request.exclude), finder);
  // A copy in this document loads no picture, and runs no constructor of a custom element.
  const inert = doc.cloneNode(false) as Document;

  const writeChild = (node: Node): string => {
    if (isText(node)) return textHtml(node.data);
    if (!isElement(node)) return finder ? '' : new XMLSerializer().serializeToString(node);
    return leavesOut(node) || (finder && isUnshown(node)) ? '' : write(node);
  };
  const write = (element: Element): string => {
    const shadowRoot = (finder || shadow) && shadowOf(element);
    const children = [...(finder ? renderedChildren(element) : safe(element).childNodes)];
    if (finder && tagOf(element) === 'slot') return children.map(writeChild).join('');
    if (!shadowRoot && !children.some(isElement)) return safe(element).outerHTML;
    const shadowHtml = shadowRoot && !finder ? [...shadowRoot.childNodes].map(writeChild).join('') : null;
    const template = shadowHtml === null ? '' : `<template shadowrootmode="open">${shadowHtml}</template>`;
    const [opening, closing] = tagsOf(inert.importNode(element, false));
    return opening + template + children.map(writeChild).join('') + closing;
  };

  const doctype = doc.doctype && !finder ? new XMLSerializer().serializeToString(doc.doctype) : '';
  return doctype + roots.map(write).join('\n');
}

/** Escapes what a browser does when it writes HTML. */
function textHtml(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replaceAll('\u00a0', '&nbsp;');
}

/** An element without words may be undrawn and still count, as the `source` of a picture does. */
function isUnshown(element: Element): boolean {
  return UNSHOWN_TAGS.has(tagOf(element)) || (!renderedStyle(element) && /\S/.test(safe(element).textContent));
}

function tagsOf(emptyCopy: Element): [opening: string, closing: string] {
  // XML writes an element with no content as one tag.
  emptyCopy.append(' ');
  const html = emptyCopy.outerHTML;
  const split = html.endsWith(`${emptyCopy.localName}>`) ? html.lastIndexOf(' </') : -1;
  return split < 0 ? [html, ''] : [html.slice(0, split), html.slice(split + 1)];
}
