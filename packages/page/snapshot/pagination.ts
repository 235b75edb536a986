import { parseUrl } from '../../base/index.ts';
import { isClickable, isUsable, type Item, type SnapshotElement } from './element.ts';

/** The controls that lead to the other pages of a list. */
export interface Pagination {
  /** The control that leads to the next page. */
  next: SnapshotElement | null;
  /** The control that leads to the previous page. */
  previous: SnapshotElement | null;
  /** The absolute URL of the next page, if `next` is a link. */
  nextUrl: string | null;
  /** The number of this page, if it can be told. */
  current: number | null;
  /** The controls that lead to a page by its number. */
  pages: { number: number; element: SnapshotElement }[];
}

const DIRECTIONS = {
  next: {
    rel: /\bnext\b/i,
    words:
      /^(?:go to |to )?(?:the )?(?:next(?: page| results?| \d+)?|older(?: posts| entries)?|(?:load|show) more(?: results)?|more results|weiter|nächste(?: seite)?|(?:page )?suivante?|(?:página )?siguiente|próxima(?: página)?|successiva|volgende|следующая(?: страница)?|далее|下一页|下一頁|次へ|次のページ|다음)$/i,
    arrows: /^[›>→❯]$/,
    farArrows: /^(?:»|>>)$/,
  },
  previous: {
    rel: /\bprev(?:ious)?\b/i,
    words:
      /^(?:go to |to )?(?:the )?(?:prev(?:ious)?(?: page| results?| \d+)?|newer(?: posts| entries)?|vorherige(?: seite)?|(?:page )?précédente?|(?:página )?anterior|precedente|vorige|предыдущая(?: страница)?|上一页|上一頁|前へ|前のページ|이전)$/i,
    arrows: /^[‹<←❮]$/,
    farArrows: /^(?:«|<<)$/,
  },
};
/** How many elements may lie between two that belong to one pager. */
const MAX_GAP_ELEMENTS = 3;

const numberOf = ({ element }: Item): number =>
  Number(/^(?:page )?(\d{1,6})$/i.exec(element.text ?? element.label ?? '')?.[1] ?? NaN);

/** The longest run of controls whose numbers rise, mostly by one. */
function numberedRun(items: Item[]): number[] {
  let best: number[] = [];
  let run: number[] = [];
  for (const [index, item] of items.entries()) {
    const isAnchor = /^#./.test(item.element.attrs?.href ?? '');
    if (!isClickable(item) || !item.element.visible || !(numberOf(item) > 0) || isAnchor) continue;
    const last = run.at(-1) ?? -Infinity;
    const continuesRun = index - last <= MAX_GAP_ELEMENTS && numberOf(item) > numberOf(items[last] as Item);
    run = continuesRun ? [...run, index] : [index];
    const numbers = run.map((each) => numberOf(items[each] as Item));
    const isPager =
      numbers.some((number, at) => number - (numbers[at - 1] ?? -9) <= 2) &&
      !numbers.every((number) => number > 1900 && number < 2100);
    if (isPager && run.length >= best.length) best = run;
  }
  return best;
}

export function paginationOf(items: Item[], baseUrl: string): Pagination | null {
  const run = numberedRun(items);
  const isInPager = (index: number): boolean =>
    run.length > 0 && index >= (run[0] ?? 0) - MAX_GAP_ELEMENTS && index <= (run.at(-1) ?? 0) + MAX_GAP_ELEMENTS;
  const pages = run
    .map((index) => items[index] as Item)
    .map((item) => ({ number: numberOf(item), element: item.element }));
  const marked = pages.find(
    ({ element: { attrs, hints } }) => attrs?.aria?.current || hints?.includes('active') || hints?.includes('selected'),
  );
  // The current page is often the one number that is no link.
  const unlinked = items.find((item, index) => !isClickable(item) && isInPager(index) && numberOf(item) > 0);
  const gap = pages.find(({ number }, at) => pages[at + 1]?.number === number + 2);
  const missing = gap ? gap.number + 1 : pages[0]?.number === 2 ? 1 : null;
  const current = marked?.number ?? (unlinked ? numberOf(unlinked) : missing);

  const find = (direction: keyof typeof DIRECTIONS, step: number): SnapshotElement | null => {
    const { rel, words, arrows, farArrows } = DIRECTIONS[direction];
    const says = ({ element: { text, label } }: Item, pattern: RegExp): boolean =>
      [text, label].some((each) => pattern.test(each ?? ''));
    const bare = (text = ''): string => text.replace(/^[^\p{L}\d]+|[^\p{L}\d]+$/gu, '');
    const tests: ((item: Item, index: number) => unknown)[] = [
      ({ element }) => rel.test(element.attrs?.rel ?? ''),
      // A form's own "Next" is a step of the form, and a bare icon's may be a carousel's.
      ({ element, form }, index) =>
        (element.role === 'link' || !form || isInPager(index)) &&
        (words.test(bare(element.text)) ||
          (words.test(bare(element.label)) &&
            (element.role === 'link' || isInPager(index) || /page/i.test(element.label ?? '')))),
      (item, index) =>
        (item.pageTurn === direction || says(item, arrows)) &&
        (isInPager(index) || /[?&/]p(?:age)?[=/-]\d/.test(item.element.attrs?.href ?? '')),
      (item, index) => current !== null && isInPager(index) && numberOf(item) === current + step,
      (item, index) => isInPager(index) && says(item, farArrows),
    ];
    const isLive = (item: Item): boolean =>
      isClickable(item) && isUsable(item) && !item.element.hints?.includes('disabled');
    for (const test of tests) {
      const found = items.find((item, index) => isLive(item) && test(item, index));
      if (found) return found.element;
    }
    return null;
  };
  const next = find('next', 1);
  const previous = find('previous', -1);
  if (!next && !previous && pages.length === 0) return null;
  const href = next?.attrs?.href;
  const nextUrl = href && !/^(?:#|javascript:)/i.test(href) ? (parseUrl(href, baseUrl)?.href ?? null) : null;
  return { next, previous, nextUrl, current, pages };
}
