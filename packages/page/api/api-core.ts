import { getOrCreate } from '../../base/index.ts';
import type { ProtocolAdapter } from '../../protocol/index.ts';
import { CallRunner, type CallWork } from '../call/call-runner.ts';
import type { Call } from '../call/call.ts';
import { PageCore } from '../core/page-core.ts';
import type { FrameState } from '../tab/frame-state.ts';
import type { Tab } from '../tab/tab.ts';
import { Frame } from './frame.ts';

/** A call, as the public classes see it. */
export type ApiCall = Call<ApiCore>;
export type ApiWork<T> = CallWork<T, ApiCore>;

/** A page's core, with what only this folder can make: the public object of each frame. */
export class ApiCore extends PageCore {
  #mainFrame: Frame | undefined;
  #childFrames = new WeakMap<FrameState, Frame>();

  override swap(adapter: ProtocolAdapter): void {
    if (adapter !== this.tab.adapter) this.#childFrames = new WeakMap();
    super.swap(adapter);
  }

  /** The one `Frame` for a frame. That of the top frame follows the page from tab to tab. */
  frameFor(tab: Tab, frame: FrameState | null): Frame {
    if (!frame?.parent) return (this.#mainFrame ??= new Frame(new CallRunner(this)));
    return getOrCreate(this.#childFrames, frame, () => new Frame(new CallRunner(this, { tab, frame })));
  }
}
