import type { CallOptions } from '../../base/index.ts';
import type { CallRunner } from '../call/call-runner.ts';
import { readInPage } from '../call/in-page.ts';
import type { FrameState } from '../tab/frame-state.ts';
import type { ApiCore } from './api-core.ts';
import { FrameApi } from './frame-api.ts';

/** A frame of a page, with the page's reads, waits and input. It stays the same object when it navigates, to any site. */
export class Frame extends FrameApi {
  /** @internal */
  constructor(runner: CallRunner<ApiCore>) {
    super(runner);
  }

  /** The frame that holds this one, or `null` for the main frame. */
  get parentFrame(): Frame | null {
    const { page, tab, boundTo } = this.runner;
    return boundTo?.frame.parent ? page.frameFor(tab, boundTo.frame.parent) : null;
  }

  /** Whether the frame has been removed, or its page has moved to another tab. Calls then throw `StaleNodeError`. */
  get isDetached(): boolean {
    return this.runner.isSwapped || !!this.runner.boundTo?.frame.failure;
  }

  /** Returns the frames directly inside this one. */
  childFrames(): Frame[] {
    const { page, tab, boundTo } = this.runner;
    const isChild = ({ parent }: FrameState): boolean => (boundTo ? parent === boundTo.frame : parent?.parent === null);
    return [...tab.frames.values()].filter(isChild).map((frame) => page.frameFor(tab, frame));
  }

  /** Returns the frame's `window.name`, which starts as its element's `name`. */
  name(options?: CallOptions): Promise<string> {
    return this.runner.run({ method: 'name', kind: 'tabRead', options }, (call) => readInPage(call, 'name'));
  }
}
