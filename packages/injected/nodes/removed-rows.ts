import { ancestry, doc, eachElement, isElement, safe, shadowOf, tagOf } from '../dom/elements.ts';
import { collapseSpace } from '../dom/text.ts';
import { isPinned } from './scroll-clear.ts';
import { offsetOf, overflows, type Scroller, viewOf } from './scrollers.ts';

const MIN_ROWS = 3;
/** Anything taller is a part of the page's layout, and too costly to copy. */
const MAX_ROW_SCREENS = 4;
/** A list that covers less of its view than this is a ticker or a menu. */
const MIN_VIEW_SHARE = 0.5;
const ADDRESSED = 'a[href], img';

/** One child of a list, as it was seen. */
interface Row {
  node: Element;
  /** Its tag and its first class, which the rows of a list have in common. */
  kind: string;
  /** Its text and links. It is empty for a spacer. */
  content: string;
  /** From the top of the scroller's content. */
  top: number;
  height: number;
  /** Its place among all the rows that the list has had. */
  order: number;
  /** It is `null` for a row that a copy would not do justice to. */
  copy: Element | null;
}

interface List {
  rows: Row[];
  removed: Row[];
  nextOrder: number;
}

const isAtSamePlace = (a: Row, b: Row): boolean => Math.abs(a.top - b.top) <= Math.max(a.height, b.height) / 2;
const bottomOf = (rows: Row[]): number => rows.reduce((max, { top, height }) => Math.max(max, top + height), 0);
const kindOf = (element: Element): string => [tagOf(element), safe(element).id, safe(element).className].join(' ');

/** Notices the rows that lists remove or recycle once they are scrolled past, so that they can be put back. */
export class RemovedRows {
  readonly #lists = new Map<Element, List>();
  readonly #changed = new Set<Element>();
  /** Copies in this document load nothing and run nothing. */
  readonly #inert = doc.implementation.createHTMLDocument();
  readonly #observer = new MutationObserver((records) => this.#note(records));

  constructor() {
    const roots: Node[] = [document];
    eachElement(document, (element) => {
      this.#changed.add(element);
      const shadow = shadowOf(element);
      if (shadow) roots.push(shadow);
    });
    for (const root of roots)
      this.#observer.observe(root, {
        subtree: true,
        childList: true,
        characterData: true,
        attributeFilter: ['href'],
      });
  }

  /** Looks at what has changed. `reached` gives the offset to which each scroller was last moved. */
  look(reached: ReadonlyMap<Scroller, number>): void {
    this.#note(this.#observer.takeRecords());
    const orphans = [...this.#lists].filter(([element]) => !safe(element).isConnected);
    for (const element of this.#changed) {
      if (!safe(element).isConnected || !(this.#lists.has(element) || mayBeList(element))) continue;
      // Some pages make the list itself anew with each step.
      const heir = this.#lists.has(element) ? -1 : orphans.findIndex(([old]) => kindOf(old) === kindOf(element));
      const [orphan] = heir < 0 ? [] : orphans.splice(heir, 1);
      if (orphan) this.#lists.delete(orphan[0]);
      const list = this.#lists.get(element) ?? orphan?.[1] ?? { rows: [], removed: [], nextOrder: 0 };
      this.#lists.set(element, list);
      this.#update(element, list, reached);
    }
    for (const [element] of orphans) this.#lists.delete(element);
    this.#changed.clear();
  }

  /** Replaces each list that has lost rows by a still copy with all of them. It gives how many it could not put back. */
  restore(): number {
    this.#observer.disconnect();
    const partial = [...this.#lists].filter(([, { removed }]) => removed.length > 0);
    let missing = 0;
    for (const [element, { rows, removed }] of partial) {
      // The parts of a recycled row change with it.
      if (partial.some(([outer]) => outer !== element && safe(outer).contains(element))) continue;
      const copies = [...removed, ...rows].sort((a, b) => a.order - b.order).map(({ copy }) => copy);
      if (element === doc.body || copies.includes(null)) {
        missing += removed.length;
        continue;
      }
      // The page would answer the change of layout by drawing its few rows again.
      addEventListener('scroll', (event) => event.stopImmediatePropagation(), true);
      const whole = safe(element).cloneNode(false) as Element;
      for (const copy of copies) if (copy) safe(whole).append(copy);
      safe(element).replaceWith(whole);
    }
    return missing;
  }

  #note(records: MutationRecord[]): void {
    for (const { target, addedNodes } of records) {
      for (const element of ancestry(isElement(target) ? target : target.parentElement)) this.#changed.add(element);
      for (const added of addedNodes) {
        if (!isElement(added)) continue;
        for (const element of [added, ...safe(added).querySelectorAll('*')]) this.#changed.add(element);
      }
    }
  }

  #update(element: Element, list: List, reached: ReadonlyMap<Scroller, number>): void {
    const around = ancestry(element);
    const scroller = around.find((each) => overflows(each, 'y')) ?? null;
    const view = viewOf(scroller);
    const offset = offsetOf(scroller).top;
    const rows = rowsOf(element, view.top - offset);
    const { vanished, added } = matchRows(list.rows, rows);
    const viewTop = Math.max(offset, reached.get(scroller) ?? 0);
    const isPassed = ({ top, height }: Row): boolean => top + height / 2 <= viewTop;
    const before = list.rows;
    const fillsView = bottomOf(before) - (before[0]?.top ?? 0) >= (view.bottom - view.top) * MIN_VIEW_SHARE;
    const isCarried = (): boolean => around.slice(0, scroller ? around.indexOf(scroller) : undefined).some(isPinned);
    const dropsRows =
      list.removed.length > 0 || (vanished.length > 0 && fillsView && bottomOf(rows) > offset && !isCarried());
    // A banner or a notice that goes away has no like among its siblings.
    const hasLike = (old: Row): boolean => before.some((other) => other !== old && other.kind === old.kind);
    // A recycled node is used further down. One that stays behind, or is carried along, has only been changed.
    const isChangeOf = (row: Row, old: Row): boolean =>
      row.node === old.node && (row.top < viewTop || isPinned(row.node));
    const hasSuccessor = (old: Row, follows: (row: Row, old: Row) => boolean): boolean => {
      const successor = added.find((row) => row.order < 0 && follows(row, old));
      if (successor) successor.order = old.order;
      return !!successor;
    };
    const gone = vanished
      .filter((old) => !hasSuccessor(old, isChangeOf))
      .filter((old) => !hasSuccessor(old, isAtSamePlace));
    for (const old of gone)
      if (dropsRows && isPassed(old) && (list.removed.length > 0 || hasLike(old))) list.removed.push(old);
    for (const row of added) {
      const index = list.removed.findLastIndex((old) => old.content === row.content && isAtSamePlace(row, old));
      if (index >= 0) row.order = list.removed.splice(index, 1)[0]?.order ?? -1;
      if (row.order < 0) row.order = list.nextOrder++;
    }
    for (const row of rows) row.copy ??= this.#copyOf(row);
    list.rows = rows;
  }

  #copyOf({ node: child, height }: Row): Element | null {
    if (height > MAX_ROW_SCREENS * innerHeight) return null;
    const hasShadow = [child, ...safe(child).querySelectorAll('*')].some((each) => shadowOf(each));
    return hasShadow ? null : this.#inert.importNode(child, true);
  }
}

function mayBeList(element: Element): boolean {
  return safe(element).childElementCount >= MIN_ROWS && element instanceof HTMLElement && element !== doc.head;
}

/** The children that show something, from top to bottom. Recycled nodes keep one order in the DOM, and move by styles. */
function rowsOf(element: Element, origin: number): Row[] {
  const rows = [...safe(element).children].flatMap((node) => {
    const { top, left, height } = safe(node).getBoundingClientRect();
    const content = height > 0 ? contentOf(node) : '';
    const kind = `${tagOf(node)} ${safe(node).classList[0]?.replace(/\d+|odd|even/g, '')}`;
    return content === '' ? [] : { node, kind, content, left, top: top - origin, height, order: -1, copy: null };
  });
  return rows.sort((a, b) => a.top - b.top || a.left - b.left);
}

function contentOf(child: Element): string {
  const addressed = [...(safe(child).matches(ADDRESSED) ? [child] : []), ...safe(child).querySelectorAll(ADDRESSED)];
  const addresses = addressed.map((each) => each.getAttribute('href') ?? each.getAttribute('src') ?? '');
  return collapseSpace([safe(child).textContent, shadowOf(child)?.textContent, ...addresses].join(' '));
}

/** Hands the order and the copy of each earlier row on to the present row with its content, at its own place if one is. */
function matchRows(earlier: Row[], present: Row[]): { vanished: Row[]; added: Row[] } {
  const byContent = new Map<string, Row[]>();
  for (const old of earlier) byContent.set(old.content, [...(byContent.get(old.content) ?? []), old]);
  const takeOver = (row: Row, fits: (old: Row) => boolean): boolean => {
    const candidates = byContent.get(row.content) ?? [];
    const index = candidates.findIndex(fits);
    const [old] = index < 0 ? [] : candidates.splice(index, 1);
    if (old) Object.assign(row, { order: old.order, copy: old.copy });
    return !!old;
  };
  const moved = present.filter((row) => !takeOver(row, (old) => isAtSamePlace(row, old)));
  const added = moved.filter((row) => !takeOver(row, () => true));
  return { vanished: [...byContent.values()].flat(), added };
}
