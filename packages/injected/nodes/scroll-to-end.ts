import { afterScroll } from '../dom/changes.ts';
import { doc, eachElement, safe } from '../dom/elements.ts';
import { RemovedRows } from './removed-rows.ts';
import { jumpTo, offsetOf, overflows, type Scroller, viewOf } from './scrollers.ts';

const VIEW_SHARE_PER_STEP = 0.8;
/** A smaller box that scrolls is a control, and holds no feed. */
const MIN_SCROLLER_PX = 100;

let rows: RemovedRows | undefined;
/** The offset to which each scroller was last moved, and how much it held then. */
const reached = new Map<Scroller, number>();
const heights = new Map<Scroller, number>();

const heightOf = (scroller: Scroller): number =>
  safe(scroller ?? doc.scrollingElement ?? doc.documentElement).scrollHeight;

function innerScrollers(): Element[] {
  const found: Element[] = [];
  eachElement(document, (element) => {
    const { clientWidth, clientHeight } = safe(element);
    if (Math.min(clientWidth, clientHeight) >= MIN_SCROLLER_PX && overflows(element, 'y')) found.push(element);
  });
  return found;
}

/** Goes less than one view on from where the last step ended. A browser may have kept a footer in view since. */
function advance(scroller: Scroller): boolean {
  const from = reached.get(scroller) ?? 0;
  const { top, bottom } = viewOf(scroller);
  const present = offsetOf(scroller).top;
  const height = heightOf(scroller);
  if (heights.get(scroller) === height && present <= from) return false;
  if (scroller) safe(scroller).scrollIntoView({ block: 'nearest', behavior: 'instant' });
  const start = Math.min(from, present);
  jumpTo(scroller, { top: start + Math.min(bottom - top, innerHeight) * VIEW_SHARE_PER_STEP });
  const now = offsetOf(scroller).top;
  reached.set(scroller, now);
  const hasMoved = Math.abs(now - start) >= 1;
  if (hasMoved) heights.delete(scroller);
  else heights.set(scroller, height);
  return hasMoved;
}

/** Takes one step down the document, or else down a box that scrolls. It gives `false` when all are at their ends. */
export async function scrollOn(isFirst: boolean): Promise<boolean> {
  if (isFirst) {
    rows = undefined;
    reached.clear();
    heights.clear();
  }
  rows ??= new RemovedRows();
  rows.look(reached);
  const hasMoved = (overflows(null, 'y') && advance(null)) || innerScrollers().some(advance);
  if (hasMoved) await afterScroll();
  return hasMoved;
}

/** Puts back the rows that the page removed on the way, and gives how many of them it could not. */
export function finishScrolling(): number {
  rows?.look(reached);
  const missing = rows?.restore() ?? 0;
  rows = undefined;
  return missing;
}
