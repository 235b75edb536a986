import { wholeBody } from './article-body.ts';
import { isPrice } from './listings.ts';
import { closest, commonAncestor, holds, isMain, linkDensity, type OutlineNode } from './outline.ts';
import type { PageMap } from './page-map.ts';
import { isLabelled } from './regions.ts';

/** Where a page's content lies, from the outside in. */
export interface Zones {
  /** The `main` element if the page has one that can be believed, or else the whole page. */
  area: OutlineNode;
  /** The element that holds the headline and what belongs to it. */
  core: OutlineNode;
  /** The first and the last part of the running text, if the page is mostly that. */
  story: [first: OutlineNode, last: OutlineNode] | null;
  /** The length of a node's text without its labelled parts. */
  unlabelledLength: (node: OutlineNode) => number;
  /** Whether a price is shown in the content or its sidebar, as on the page of a product. */
  hasOwnPrice: () => boolean;
}

const MIN_STORY_LENGTH = 400;
const MIN_DECLARED_STORY_LENGTH = 150;

/** The length of each node's text without its labelled parts. */
function measureUnlabelled({ nodes, labels }: PageMap): (node: OutlineNode) => number {
  const lengths = nodes.map(({ length }) => length);
  for (const node of nodes.toReversed()) {
    if (!node.parent) continue;
    const labelled = labels.has(node) ? node.length : node.length - (lengths[node.index] ?? 0);
    lengths[node.parent.index] = (lengths[node.parent.index] ?? 0) - labelled;
  }
  return (node) => lengths[node.index] ?? 0;
}

function measure(map: PageMap): Pick<Zones, 'unlabelledLength' | 'hasOwnPrice'> {
  const isElsewhere = (node: OutlineNode): boolean => map.labels.has(node) && map.labels.get(node) !== 'sidebar';
  let hasOwnPrice: boolean | undefined;
  return {
    unlabelledLength: measureUnlabelled(map),
    hasOwnPrice: () =>
      (hasOwnPrice ??= map.paragraphs.some((line) => isPrice(line) && !closest(line.block, isElsewhere))),
  };
}

/** Whether the prose is only an introduction above a longer listing, or the summaries in one. */
function isListingPage(map: PageMap, area: OutlineNode): boolean {
  const { body, bodyLength, headline, declared } = map;
  const outweighsProse = (node: OutlineNode): boolean =>
    declared.isArticle ? holds(node, body) && node.length > 3 * bodyLength : node.length > bodyLength;
  return [...map.listings.keys()].some(
    (node) => holds(area, node) && node.end > (headline?.index ?? 0) && outweighsProse(node) && !isLabelled(map, node),
  );
}

/** The ends of a story. One that is written straight into the page's body shares that with the site's menus. */
function findStory(map: PageMap): [OutlineNode, OutlineNode] {
  const parts = wholeBody(map, map.body);
  const isMenu = (node: OutlineNode): boolean =>
    node.length === 0 ||
    map.labels.has(node) ||
    (linkDensity(node) > 0.5 &&
      node.exhibits === 0 &&
      !holds(node, map.headline) &&
      !/^(?:p|[ou]l|h\d)$/.test(node.tag));
  const [whole] = parts;
  const isWholePage = parts.length === 1 && whole.length === map.root.length && !whole.hasOwnText;
  const inner = isWholePage ? whole.children.filter((child) => !isMenu(child)) : parts;
  return [inner[0] ?? whole, inner.at(-1) ?? whole];
}

export function findZones(map: PageMap): Zones {
  const { root, body, bodyLength, declared } = map;
  const measures = measure(map);
  const { unlabelledLength } = measures;
  const mains = map.nodes.filter((node) => node.length > 0 && isMain(node));
  const hasText = bodyLength >= (declared.isArticle ? MIN_DECLARED_STORY_LENGTH : MIN_STORY_LENGTH);
  const area =
    mains.find((main) => holds(main, body)) ??
    mains.find(
      (main) =>
        !hasText || main.proseLength > 0.7 * bodyLength || (holds(main, map.headline) && main.length > bodyLength / 2),
    ) ??
    root;
  const headline = holds(area, map.headline) ? map.headline : null;
  if (hasText && holds(area, body) && !isListingPage(map, area)) {
    const story = findStory(map);
    const around = commonAncestor(commonAncestor(...story), headline ?? story[0]);
    return { area, core: holds(area, around) ? around : area, story, ...measures };
  }
  const start = headline?.parent ?? (holds(area, body) ? body : area);
  const core = closest(start, (node) => node === area || unlabelledLength(node) >= unlabelledLength(area) / 2);
  return { area, core: core ?? area, story: null, ...measures };
}

/** The zones of an element that the caller has chosen, which has no neighbours to tell apart. */
export function zonesOfWhole(map: PageMap): Zones {
  const { root, bodyLength } = map;
  return {
    area: root,
    core: root,
    story: bodyLength >= MIN_STORY_LENGTH ? [root, root] : null,
    ...measure(map),
  };
}

/** Whether a node lies before the headline, after the story or outside the core, and its parent does not. */
export function isNeighbour(map: PageMap, node: OutlineNode, { core, story }: Zones): boolean {
  const headline = holds(core, map.headline) ? map.headline : null;
  const start = Math.min((headline ?? story?.[0] ?? core).index, story?.[0].index ?? Infinity);
  const end = story ? Math.max(story[1].end, headline?.end ?? 0) : core.end;
  const isOutside = (each: OutlineNode): boolean => each.end <= start || each.index >= end;
  return isOutside(node) && !!node.parent && !isOutside(node.parent);
}
