import { canRunTasks, changesWithin, CONTENT_CHANGES, nextFrame, until } from './changes.ts';
import { doc } from './elements.ts';
import { parseState } from './parse-state.ts';
import { queryAll } from './selectors.ts';
import { serializeDocument } from './serialize.ts';

/** The length of the document's HTML, once it reaches `minLength` or `waitMs` is over. */
export function lengthReaches(minLength: number, waitMs: number): Promise<number> {
  const htmlLength = (): number => serializeDocument(false).length;
  return until(htmlLength, (length) => length >= minLength, waitMs);
}

/** Whether text and structure stay as they are for `quietTime`. It answers at the first change. */
export async function staysQuiet(selector: string | null, quietTime: number): Promise<'quiet' | 'changed' | 'missing'> {
  const root = selector === null ? document : queryAll(selector)[0];
  if (!root) return 'missing';
  const hasChanged = canRunTasks() && (await changesWithin(root, CONTENT_CHANGES, quietTime));
  const isCurrent = selector === null || queryAll(selector)[0] === root;
  return hasChanged || !isCurrent || parseState() === 'loading' ? 'changed' : 'quiet';
}

/** What keeps the picture from being final, or `null` once it has stayed the same for three frames. */
export async function unpainted(): Promise<string | null> {
  const before = layoutFingerprint();
  for (let frame = 0; frame < 3; frame++) {
    await nextFrame();
    if (layoutFingerprint() !== before) return 'the layout is moving';
  }
  if (parseState() === 'loading') return 'the document is loading';
  if (doc.fonts.status === 'loading') return 'a font is loading';
  const image = [...doc.images].find((each) => !each.complete && isNearViewport(each));
  if (image) return `the image ${image.currentSrc || image.src} is loading`;
  return finiteAnimations().length > 0 ? 'an animation is running' : null;
}

/** The running animations that will end. */
export function finiteAnimations(): Animation[] {
  return doc
    .getAnimations()
    .filter((each) => each.playState === 'running' && Number.isFinite(each.effect?.getComputedTiming().endTime));
}

function isNearViewport(element: Element): boolean {
  const { top, bottom } = element.getBoundingClientRect();
  return element.checkVisibility() && bottom >= 0 && top <= innerHeight;
}

function layoutFingerprint(): string {
  const root = doc.documentElement as HTMLElement | null;
  const body = (doc.body as HTMLElement | null)?.getBoundingClientRect();
  const elementCount = doc.getElementsByTagName('*').length;
  return [root?.scrollWidth, root?.scrollHeight, body?.height, scrollX, scrollY, elementCount].join();
}
