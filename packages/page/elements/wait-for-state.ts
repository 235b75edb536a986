import { type CallOptions, is, type Rules } from '../../base/index.ts';
import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { IN_PAGE_WAIT_MS, repeat } from '../call/repeat.ts';
import { holdNodes, type NodeGroup } from './node-group.ts';
import { onTarget, type Target } from './target.ts';

/** The options of a wait for an element. */
export interface WaitForOptions extends CallOptions {
  /**
   * The state to wait for. The default is `visible` for a locator's `waitFor`, and `attached` for `waitForSelector`.
   */
  state?: ElementState;
}

export const WAIT_FOR_RULES: Rules = { state: is.oneOf('attached', 'detached', 'visible', 'hidden') };

/** Waits until a target is in a state. With `holdsMatch`, it gives the match that is there. */
export async function waitForElementState(
  call: Call,
  target: Target,
  state: ElementState,
  holdsMatch: boolean,
): Promise<NodeGroup | null> {
  const keeps = holdsMatch && (state === 'attached' || state === 'visible');
  let waitMs = 0;
  let isReached = false;
  const look = async (group: number): Promise<number> => {
    const { matches, reached } = await callInPage(
      call,
      'nodes',
      'reach',
      target.query,
      state,
      keeps ? group : null,
      waitMs,
    );
    call.deadline.explain = () => `Still pending: ${target.name} to be ${state}; it matches ${matches} elements.`;
    // The page has changed since it was last found ready, and may not be done with that.
    if (reached && waitMs > 0) call.frame.document.progress.settled = null;
    waitMs = IN_PAGE_WAIT_MS;
    isReached = reached;
    return reached && keeps ? 1 : 0;
  };
  return repeat(call, async () => {
    const group = await onTarget(call, target, () => holdNodes(call, look));
    return isReached && group;
  });
}

/** What to wait for an element to be. `hidden` includes not being there. */
export type ElementState = 'attached' | 'detached' | 'visible' | 'hidden';
