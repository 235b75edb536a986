import { until } from '../dom/changes.ts';
import { doc, isVisible, safe } from '../dom/elements.ts';
import {
  aimAt,
  aimThrough,
  type FrameObstacle,
  isObstacle,
  type Needs,
  type Obstacle,
  keepTrying,
  pick,
} from '../nodes/actionable.ts';
import { drop, pickUp } from '../nodes/drag.ts';
import { fileInputOf, focus, type OptionChoice, prepareFill, selectOptions } from '../nodes/forms.ts';
import { type Point, throughFrame } from '../nodes/geometry.ts';
import { armGuard, disarmGuard, guardOutcome } from '../nodes/press-guard.ts';
import { type Query, resolve } from '../nodes/query.ts';
import { type Reads, reads } from '../nodes/reads.ts';
import { elementOf, groups, keep, type NodeId, release } from '../nodes/registry.ts';
import { finishScrolling, scrollOn } from '../nodes/scroll-to-end.ts';
import * as scrolling from '../nodes/scrolling.ts';
import { controlOf } from '../nodes/state.ts';
import { type FailureKind, register } from '../shared/module.ts';

/** One read of one handle, or the freeing of it. */
export type Operation = [name: keyof Reads | 'release', group: number, index: number | null, ...args: unknown[]];
/** The results of a batch, and the failures among them by position. */
export type BatchResult = [
  values: unknown[],
  failures: [position: number, kind: FailureKind | null, message: string][],
];

type StateCheck = { matches: number; reached: boolean };

type Result<T> = Promise<{ value: T } | Obstacle>;

const read = (name: keyof Reads, element: Element, args: unknown[]): unknown =>
  (reads[name] as (element: Element, ...all: unknown[]) => unknown)(element, ...args);

/** Waits for a query's element, and does something to it. */
function onElement<T>(
  query: Query,
  needs: Needs,
  waitMs: number,
  act: (element: Element) => T | Obstacle,
): Result<Awaited<T>> {
  return keepTrying(async () => {
    const element = pick(query, needs);
    const value = element instanceof Element ? await Promise.resolve(act(element)) : element;
    return isObstacle(value) ? value : { value };
  }, waitMs);
}

export default register('nodes', {
  batch(operations: Operation[]): BatchResult {
    const failures: BatchResult[1] = [];
    const values = operations.map(([name, group, index, ...args], position) => {
      try {
        return name === 'release'
          ? release(group, index ?? undefined)
          : read(name, elementOf([group, index ?? 0]), args);
      } catch (error) {
        const { failureKind = null, message } = error as Error & { failureKind?: FailureKind };
        failures.push([position, failureKind, message]);
        return undefined;
      }
    });
    return [values, failures];
  },
  heldGroups: (): number => groups.size,
  find: (query: Query, group: number, limit: number | null): number =>
    keep(group, resolve(query).slice(0, limit ?? undefined)),
  count: (query: Query): number => resolve(query).length,
  readAll: (query: Query, name: keyof Reads, args: unknown[]): unknown[] =>
    resolve(query).map((each) => read(name, each, args)),
  readFirst: (query: Query, name: keyof Reads, args: unknown[], waitMs: number): Result<unknown> =>
    // Wrapped, so that a result of the page's making is never taken for an obstacle.
    onElement(query, {}, waitMs, (element) => [read(name, element, args)]),
  /** The position of the first query that has a visible match. */
  firstVisible: (queries: Query[]): number => queries.findIndex((query) => resolve(query).some(isVisible)),
  reach(query: Query, state: string, group: number | null, waitMs: number): Promise<StateCheck> {
    const check = (): StateCheck => {
      const matches = resolve(query);
      const found = state === 'visible' || state === 'hidden' ? matches.find(isVisible) : matches[0];
      const reached = (state === 'attached' || state === 'visible') === !!found;
      if (reached && group !== null) keep(group, [found]);
      return { matches: matches.length, reached };
    };
    return until(check, ({ reached }) => reached, waitMs);
  },

  obstacleTo(query: Query, needs: Needs): Obstacle | null {
    const element = pick(query, needs);
    return element instanceof Element ? null : element;
  },
  aim: (query: Query, needs: Needs, offset: Point | null, isGuarded: boolean, waitMs: number): Result<Point> =>
    keepTrying(async () => {
      disarmGuard();
      const aimed = await aimAt(query, needs, offset ?? undefined);
      if (isObstacle(aimed)) return aimed;
      if (isGuarded) armGuard(query, aimed.element);
      return { value: aimed.point };
    }, waitMs),
  aimThrough: (owner: NodeId, point: Point): Promise<Point | FrameObstacle> => aimThrough(elementOf(owner), point),
  throughFrame: (owner: NodeId, points: Point[]): Point[] =>
    points.map((point) => throughFrame(elementOf(owner), point)),
  ownerIndex: (node: NodeId, owners: (NodeId | null)[]): number =>
    owners.findIndex((owner) => owner && groups.get(owner[0])?.[0] === elementOf(node)),
  // In quirks mode, a bare `:hover` matches only links.
  isHovered: (): boolean => doc.querySelector(':root:hover') !== null,
  viewport: (): Point => ({ x: innerWidth, y: innerHeight }),
  guardOutcome,
  disarmGuard,
  pickUp,
  drop,

  focus: (query: Query, needs: Needs, mustTake: boolean): Result<null> =>
    onElement(query, needs, 0, (element) => focus(element, mustTake)),
  blur: (query: Query, needs: Needs): Result<void> =>
    onElement(query, needs, 0, (element) => safe(controlOf(element) as HTMLElement).blur()),
  prepareFill: (query: Query, needs: Needs, value: string): Result<'set' | 'selected'> =>
    onElement(query, needs, 0, (element) => prepareFill(element, value)),
  insertText: (text: string): boolean => doc.execCommand('insertText', false, text),
  select: (query: Query, needs: Needs, choices: OptionChoice[]): Result<string[]> =>
    onElement(query, needs, 0, (element) => selectOptions(element, choices)),
  fileInput: (query: Query, needs: Needs, count: number, group: number): Result<number> =>
    onElement(query, needs, 0, (element) => keep(group, [fileInputOf(element, count)])),
  /** The element that a checkbox is clicked through: itself, or its label where a style hides it. */
  checkable: (query: Query, group: number, waitMs: number): Result<boolean> =>
    onElement(query, {}, waitMs, (first) => {
      const element = resolve(query).find(isVisible) ?? first;
      const label = [...((controlOf(element) as HTMLInputElement).labels ?? [])].find(isVisible);
      const isTiny = safe(element).getBoundingClientRect().width <= 1;
      if (label && (isTiny || !isVisible(element))) keep(group, [label]);
      return reads.isChecked(element);
    }),

  scrollTo: (query: Query, waitMs: number): Result<void> => onElement(query, {}, waitMs, scrolling.scrollToElement),
  scrollPage: scrolling.scrollPage,
  scrollOn,
  finishScrolling,
  startCollecting: scrolling.startCollecting,
  collect: scrolling.collect,
  advance: scrolling.advance,
  revisitEnd: scrolling.revisitEnd,
  findLoadMore: (selector: string, given: string | null, group: number): number =>
    keep(group, [scrolling.findLoadMore(selector, given)]),
});
