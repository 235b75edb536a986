import type { CallOptions, Deadline, Rules } from '../../base/index.ts';
import type { PageCore } from '../core/page-core.ts';
import type { FrameState } from '../tab/frame-state.ts';
import type { Tab } from '../tab/tab.ts';

/** One public call: where it runs, and by when it must end. It keeps its tab, whatever the page does meanwhile. */
export interface Call {
  page: PageCore;
  tab: Tab;
  frame: FrameState;
  deadline: Deadline;
}

/** What a public method says about itself. */
export interface CallSpec {
  /** Begins its error messages. */
  label: string;
  options: CallOptions | undefined;
  /** The rules of its options beside `timeout` and `signal`. */
  rules?: Rules;
  /** Its time limit when neither the call nor the page has one. */
  timeout?: number;
}

/** The same call under another deadline. */
export function withDeadline(call: Call, deadline: Deadline): Call {
  return { ...call, deadline };
}
