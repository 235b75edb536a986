import {
  CALL_RULES,
  checkOptions,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  StaleNodeError,
  withCallerStack,
} from '../../base/index.ts';
import type { PageCore } from '../core/page-core.ts';
import type { FrameState } from '../tab/frame-state.ts';
import type { Tab } from '../tab/tab.ts';
import type { Call, CallSpec } from './call.ts';
import { isResumable } from './resumable.ts';

/** Where calls go: the top frame of whichever tab a page has at the time, or one frame of one tab. */
export class CallRunner {
  readonly #swaps: number;

  constructor(
    readonly page: PageCore,
    readonly boundTo: { tab: Tab; frame: FrameState } | null = null,
  ) {
    this.#swaps = page.swaps;
  }

  /** Whether the page has left the tab that this scope is fixed to. */
  get isSwapped(): boolean {
    return this.boundTo !== null && (this.#swaps !== this.page.swaps || this.boundTo.tab !== this.page.tab);
  }

  get tab(): Tab {
    return this.boundTo?.tab ?? this.page.tab;
  }

  /** Checks the options, starts the clock and does the work. On a prepared tab the work begins in this same tick. */
  async run<T>({ label, options, rules, timeout }: CallSpec, work: (call: Call) => Promise<T> | T): Promise<T> {
    const { page } = this;
    page.callsInFlight++;
    try {
      if (options !== undefined) checkOptions(label, options, { ...CALL_RULES, ...rules });
      let deadline = Deadline.from(label, options, page.options.timeout ?? timeout ?? DEFAULT_TIMEOUT_MS);
      // A built-in limit is sized for the work and not for starting a browser, so it begins again after one move.
      let mayBeginAgain = (options?.timeout ?? page.options.timeout) === undefined;
      for (;;) {
        if (!this.boundTo && page.needsRecovery) {
          await this.#recover(mayBeginAgain ? new Deadline(label, DEFAULT_TIMEOUT_MS, deadline.signal) : deadline);
          if (mayBeginAgain) deadline = new Deadline(label, deadline.timeout, deadline.signal);
          mayBeginAgain = false;
          if (page.needsRecovery) continue;
        }
        const { tab, isSwapped } = this;
        let hasBegun = false;
        try {
          if (tab.preparing && !tab.failure)
            await (deadline.timeout === 0 ? tab.preparing : deadline.race(tab.preparing));
          if (isSwapped && !page.failure)
            throw new StaleNodeError(`${label}: the page has moved to another tab.`, { reason: 'swapped' });
          const failure = page.failure ?? tab.failure ?? this.boundTo?.frame.failure;
          if (failure) throw failure;
          const call = { page, tab, frame: this.boundTo?.frame ?? tab.main, deadline };
          hasBegun = true;
          // Every wait is named so, and any of them may be held up by a banner.
          return await (page.flowHandlers.isActive && label.startsWith('waitFor')
            ? page.flowHandlers.checkDuring(call, work)
            : work(call));
        } catch (error) {
          const isMoved =
            !this.boundTo &&
            !page.failure &&
            page.lender?.recover &&
            tab.failure &&
            (page.needsRecovery || page.tab !== tab);
          if (!isMoved || (hasBegun && !isResumable(label)) || deadline.signal?.aborted) throw error;
        }
      }
    } catch (error) {
      throw error === options?.signal?.reason ? error : withCallerStack(error);
    } finally {
      page.callsInFlight--;
    }
  }

  #recover(deadline: Deadline): Promise<void> {
    return deadline.race(Promise.resolve(this.page.lender?.recover?.()));
  }
}
