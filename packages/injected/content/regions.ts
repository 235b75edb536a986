import { attributeOf } from '../dom/elements.ts';
import { isCookieNotice, isDocComment, isSectionOfText, labelByContent } from './clues.ts';
import { createLabeller, isLandmark, type Label } from './labels.ts';
import { type Listing, listingIn } from './listings.ts';
import { closest, holds, isMain, nodesIn, type Outline, type OutlineNode } from './outline.ts';

/** The parts of a page whose purpose is known. */
export interface Regions {
  /** The labels that are believed. An element that wraps the content has none, whatever it is called. */
  labels: Map<OutlineNode, Label>;
  /** The nodes whose label comes from their tag, their role or their content, and not from a name. */
  sure: Set<OutlineNode>;
  /** The listings, by the parent of their items. */
  listings: Map<OutlineNode, Listing>;
}

/** A standfirst is shorter than this. With more prose before it, a labelled element is not the content's wrapper. */
export const MAX_LEAD_LENGTH = 400;
/** The same for a label that is seldom wrong. */
const MAX_LEAD_BEFORE_SURE_LABEL = 80;
/** The labels that a section of text may have by chance, from its subject. */
const TOPICAL_LABEL = /^(?:related|signup|advert|sharing|navigation|overlay)$/;

/** Whether a node itself is labelled as other than content. */
export function hasBoilerplateLabel({ labels }: Regions, node: OutlineNode): boolean {
  return (labels.get(node) ?? 'callout') !== 'callout';
}

/** Whether a node is, or lies in, something that is labelled as other than content. */
export function isLabelled(regions: Regions, node: OutlineNode): boolean {
  return !!closest(node, (each) => hasBoilerplateLabel(regions, each));
}

/** Labels the nodes, and finds the listings. What is in code, a table of data, a sentence or a product's card gets no label. */
function labelNodes(outline: Outline, headline: OutlineNode | null): Regions {
  const labelOf = createLabeller();
  const regions: Regions = { labels: new Map(), sure: new Set(), listings: new Map() };
  const products = new Set<OutlineNode>();
  const label = (node: OutlineNode): void => {
    const named = labelOf(node);
    const shown = labelByContent(outline, node, headline);
    const isSure = !!shown || (!!named && isLandmark(node));
    const chosen = shown ?? named;
    if (!chosen || (!isSure && TOPICAL_LABEL.test(chosen) && isSectionOfText(outline, node) && !isCookieNotice(node)))
      return;
    if (!isSure && chosen === 'comments' && isDocComment(outline, node, headline)) return;
    regions.labels.set(node, chosen);
    if (isSure) regions.sure.add(node);
  };
  const visit = (node: OutlineNode): void => {
    const isInSentence = !node.isBlock && !!node.parent?.hasOwnText && node.proseLength === 0;
    if (isInSentence || node.length + node.pictures === 0 || products.has(node) || /^(?:pre|code|math)$/.test(node.tag))
      return;
    if (node.parent) label(node);
    if (node.tag === 'table' && isTableOfData(outline, node)) return;
    const listing = listingIn(outline, node);
    if (listing) regions.listings.set(node, listing);
    if (listing?.sellsProducts) for (const item of listing.items) products.add(item);
    node.children.forEach(visit);
  };
  visit(outline.root);
  return regions;
}

/** Whether a table has headers of its own, and so does not lay out the page. */
function isTableOfData(outline: Outline, table: OutlineNode): boolean {
  const header = table.exhibits > 0 && nodesIn(outline, table).find(({ tag }) => tag === 'th' || tag === 'td');
  return !!header && !!header.parent?.children.some(({ tag }) => tag === 'th');
}

/** Takes the label from elements of one class that together hold most of the prose: that is how the site writes its text. */
function unlabelParagraphStyles({ root }: Outline, { labels, sure, listings }: Regions): void {
  const styles = new Map<string, { nodes: OutlineNode[]; proseLength: number }>();
  for (const [node, label] of labels) {
    const isItem = !!closest(node.parent, (each) => listings.has(each));
    if (label === 'comments' || node.proseLength === 0 || node.links > 2 || sure.has(node) || isItem) continue;
    const style = styles.get(node.classes) ?? { nodes: [], proseLength: 0 };
    style.nodes.push(node);
    style.proseLength += node.proseLength;
    styles.set(node.classes, style);
  }
  for (const { nodes, proseLength } of styles.values()) {
    if (nodes.length > 1 && proseLength > 0.7 * root.proseLength) for (const node of nodes) labels.delete(node);
  }
}

/** Takes the label from each element that turns out to wrap the content. */
function unlabelWrappers({ root, nodes }: Outline, { labels, sure }: Regions, headline: OutlineNode | null): void {
  const declaredBodies = nodes.filter(
    ({ tag, element, hasAttributes, proseLength }) =>
      proseLength > 0 && (tag === 'main' || (hasAttributes && attributeOf(element, 'itemprop') === 'articleBody')),
  );
  const commentsIn = (node: OutlineNode): number => {
    if (labels.get(node) === 'comments' && !holds(node, headline)) return node.proseLength;
    return node.proseLength === 0 ? 0 : node.children.reduce((sum, child) => sum + commentsIn(child), 0);
  };
  const halfOfProse = (root.proseLength - commentsIn(root)) / 2;
  const main = closest(headline, isMain);
  /** The unlabelled prose since the headline. */
  let lead = 0;

  const isWrapper = (node: OutlineNode, label: Label): boolean => {
    if (holds(node, headline)) return label !== 'header' || node.proseLength > halfOfProse;
    if (declaredBodies.some((body) => holds(node, body))) return true;
    if (node.proseLength <= halfOfProse || (headline && node.end <= headline.index)) return false;
    // The small print below a short page may well be longer than the page.
    if (label === 'footer' && main && main.end <= node.index) return false;
    if (label === 'comments') return lead < MAX_LEAD_BEFORE_SURE_LABEL;
    if (label === 'overlay') return !isCookieNotice(node) && node.length > (headline ? 0.8 : 0.5) * root.length;
    if (sure.has(node)) return lead === 0 && !headline && node.length > 0.8 * root.length;
    return lead < MAX_LEAD_LENGTH;
  };
  const visit = (node: OutlineNode): void => {
    const label = labels.get(node);
    if (holds(node, headline)) lead = 0;
    if (label && label !== 'callout') {
      if (!isWrapper(node, label)) return;
      labels.delete(node);
    }
    lead += node.children.reduce((own, child) => own - child.proseLength, node.proseLength);
    node.children.forEach(visit);
  };
  visit(root);
}

export function findRegions(outline: Outline, headline: OutlineNode | null): Regions {
  const regions = labelNodes(outline, headline);
  unlabelParagraphStyles(outline, regions);
  unlabelWrappers(outline, regions, headline);
  return regions;
}
