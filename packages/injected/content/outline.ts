import { isElement, isText, renderedChildren, safe, tagOf } from '../dom/elements.ts';
import { collapseSpace } from '../dom/text.ts';
import { isBlock, shownChildren, styleIn, type View } from '../dom/rendered.ts';

/** A rendered element, with totals for all that is in it. Lengths are in the units of `lengthOf`. */
export interface OutlineNode {
  element: Element;
  tag: string;
  /** Most elements have none, and so need not be asked for any. */
  hasAttributes: boolean;
  /** Its `class` and `role` attributes. */
  classes: string;
  role: string;
  parent: OutlineNode | null;
  /** Its elements and text, in order. */
  contents: (OutlineNode | string)[];
  children: OutlineNode[];
  /** Its place in `Outline.nodes`, and the place after its last descendant. */
  index: number;
  end: number;
  /** Its paragraphs are those of `Outline.paragraphs` from the first of these places up to the second. */
  firstParagraph: number;
  endParagraph: number;
  isBlock: boolean;
  /** Whether it stays in the window when the page scrolls. */
  isFixed: boolean;
  /** Whether it has text that is in none of its children. */
  hasOwnText: boolean;
  length: number;
  linkLength: number;
  proseLength: number;
  links: number;
  pictures: number;
  /** Buttons and form fields. */
  controls: number;
  /** Code blocks, and tables with headers. */
  exhibits: number;
}

/** The text between two edges of blocks. */
export interface Paragraph {
  /** The innermost block that holds it. */
  block: OutlineNode;
  text: string;
  length: number;
  linkLength: number;
  /** The length that is not in links if it reads as sentences, and otherwise 0. */
  proseLength: number;
}

/** What a page renders, measured in one pass, so that no later step has to walk the DOM or ask for styles again. */
export interface Outline {
  root: OutlineNode;
  /** In the page's order. */
  nodes: OutlineNode[];
  paragraphs: Paragraph[];
}

/** Elements nested deeper than this count as one line of text. */
const MAX_DEPTH = 200;
const MIN_SENTENCE_LENGTH = 40;
/** Some scripts mark no sentence ends, so a long enough text is prose without one. */
const MIN_UNPUNCTUATED_LENGTH = 120;
const SENTENCE_MARK = /[.!?…:;,]["'”’»)\]]*(?:\s|$)|[。！？，、।؟،።]/;
const DENSE_SCRIPT = /[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]/g;
const TEXT_TAG = /^(?:p|li|t[dhr]|h[1-6])$/;
const CONTROL_TAGS = new Set(['button', 'input', 'select', 'textarea']);
const PICTURE_TAGS = new Set(['img', 'video', 'iframe', 'canvas', 'amp-img']);

export const isHeading = ({ tag }: OutlineNode): boolean => tag.length === 2 && /^h[1-6]$/.test(tag);

/** Whether `inner` is `outer` or lies inside it. */
export const holds = (outer: OutlineNode, inner: OutlineNode | null | undefined): boolean =>
  !!inner && outer.index <= inner.index && inner.index < outer.end;

/** The share of a text that is in links. */
export const linkDensity = ({ length, linkLength }: OutlineNode | Paragraph): number => linkLength / (length || 1);

/** The innermost node that holds both. */
export function commonAncestor(first: OutlineNode, second: OutlineNode): OutlineNode {
  let node = first;
  while (node.parent && !holds(node, second)) node = node.parent;
  return node;
}

/** The innermost node that passes the test, from this one outwards. */
export function closest(start: OutlineNode | null, test: (node: OutlineNode) => boolean): OutlineNode | null {
  let node = start;
  while (node && !test(node)) node = node.parent;
  return node;
}

export const paragraphsIn = ({ paragraphs }: Outline, node: OutlineNode): Paragraph[] =>
  paragraphs.slice(node.firstParagraph, node.endParagraph);

export const nodesIn = ({ nodes }: Outline, node: OutlineNode): OutlineNode[] => nodes.slice(node.index, node.end);

/** A node's text, on one line. */
export function textIn(node: OutlineNode): string {
  const raw = (each: OutlineNode | string): string => {
    if (typeof each === 'string') return each;
    const inside = each.contents.map(raw).join('');
    return each.isBlock ? ` ${inside} ` : inside;
  };
  return collapseSpace(raw(node));
}

/** A text's length in letters. A Chinese, Japanese or Korean character says about as much as three. */
export function lengthOf(text: string): number {
  return text.length + 2 * (text.match(DENSE_SCRIPT)?.length ?? 0);
}

function proseLengthOf(block: OutlineNode, text: string, length: number, linkLength: number): number {
  if (block.tag === 'pre') return length - linkLength;
  if (length < MIN_SENTENCE_LENGTH || linkLength > 0.6 * length || isHeading(block)) return 0;
  return length >= MIN_UNPUNCTUATED_LENGTH || SENTENCE_MARK.test(text) ? length - linkLength : 0;
}

function createNode(element: Element, parent: OutlineNode | null, style: CSSStyleDeclaration): OutlineNode {
  const tag = tagOf(element);
  const view = safe(element);
  const hasAttributes = view.hasAttributes();
  const isOwnBlock = !parent || (tag !== 'br' && isBlock(element, style));
  return {
    element,
    tag,
    hasAttributes,
    classes: (hasAttributes && view.getAttribute('class')) || '',
    role: (hasAttributes && view.getAttribute('role')) || '',
    parent,
    contents: tag === 'br' ? [' '] : [],
    children: [],
    index: 0,
    end: 0,
    firstParagraph: 0,
    endParagraph: 0,
    isBlock: isOwnBlock,
    isFixed: isOwnBlock && !TEXT_TAG.test(tag) && style.position === 'fixed',
    hasOwnText: false,
    length: 0,
    linkLength: 0,
    proseLength: 0,
    links: tag === 'a' && view.hasAttribute('href') ? 1 : 0,
    pictures: PICTURE_TAGS.has(tag) ? 1 : 0,
    controls: CONTROL_TAGS.has(tag) ? 1 : 0,
    exhibits: tag === 'pre' || tag === 'th' ? 1 : 0,
  };
}

function addTotals(parent: OutlineNode, child: OutlineNode): void {
  parent.length += child.length;
  parent.linkLength += child.linkLength;
  parent.proseLength += child.proseLength;
  parent.links += child.links;
  parent.pictures += child.pictures;
  parent.controls += child.controls;
  parent.exhibits += child.exhibits;
}

/** The outline of an element, or `null` if it is not rendered. */
export function outlineOf(rootElement: Element, view: View): Outline | null {
  const nodes: OutlineNode[] = [];
  const paragraphs: Paragraph[] = [];
  let open = { text: '', length: 0, linkLength: 0 };

  const endParagraph = (block: OutlineNode): void => {
    const { length, linkLength } = open;
    if (length > 0) {
      const text = collapseSpace(open.text);
      const proseLength = proseLengthOf(block, text, length, linkLength);
      paragraphs.push({ block, text, length, linkLength, proseLength });
      block.proseLength += proseLength;
    }
    if (open.text) open = { text: '', length: 0, linkLength: 0 };
  };

  const addText = (node: OutlineNode, text: string, isInLink: boolean): void => {
    const length = lengthOf(collapseSpace(text));
    node.contents.push(text);
    open.text += text;
    if (length === 0) return;
    node.hasOwnText = true;
    node.length += length;
    open.length += length;
    if (!isInLink) return;
    node.linkLength += length;
    open.linkLength += length;
  };

  const visit = (node: OutlineNode, outerBlock: OutlineNode, isInLink: boolean, depth: number): void => {
    const { element, tag } = node;
    const block = node.isBlock ? node : outerBlock;
    const isLinked = isInLink || node.links > 0;
    if (node.isBlock) endParagraph(outerBlock);
    node.index = nodes.push(node) - 1;
    node.firstParagraph = paragraphs.length;
    if (tag === 'br') open.text += ' ';
    if (depth > MAX_DEPTH) addText(node, safe(element).textContent, isLinked);
    else if (tag !== 'svg') {
      // What a closed `details` holds is content, one click away.
      for (const child of tag === 'details' ? renderedChildren(element) : shownChildren(element)) {
        if (isText(child)) addText(node, child.data, isLinked);
        const style = isElement(child) && styleIn(view, child);
        if (!style) continue;
        const inner = createNode(child, node, style);
        node.contents.push(inner);
        node.children.push(inner);
        visit(inner, block, isLinked, depth + 1);
        addTotals(node, inner);
      }
    }
    if (node.isBlock) endParagraph(node);
    node.end = nodes.length;
    node.endParagraph = paragraphs.length;
  };

  const style = styleIn(view, rootElement);
  if (!style) return null;
  const root = createNode(rootElement, null, style);
  visit(root, root, false, 0);
  return { root, nodes, paragraphs };
}

export const isMain = ({ tag, role }: OutlineNode): boolean => tag === 'main' || role === 'main';
