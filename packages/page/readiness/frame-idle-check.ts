import { setTimeout as sleep } from 'node:timers/promises';
import { getOrCreate } from '../../base/index.ts';
import type { PageTask } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import type { DocumentState } from '../tab/document-state.ts';
import { isBackgroundScript } from '../tab/request-names.ts';

/** A frame that is at work is asked again after this long, unless the protocol has told of its request by then. */
const ASK_AGAIN_MS = 50;
/** A timer this short is a step of what the frame is doing now. */
const MAX_TIMER_MS = 150;

const checks = new WeakMap<DocumentState, FrameIdleCheck>();

/**
 * Asks a child frame whether it is still at work. Silence on the protocol is no proof that it is not: the frame may have
 * a process of its own, whose requests are reported late on a busy machine.
 */
export class FrameIdleCheck {
  /** When it was first asked, since it last said that it was idle. */
  openSince: number | null = null;
  #idle: { askedAt: number; heardAt: number } | null = null;
  #isAsking = false;

  static of(document: DocumentState): FrameIdleCheck {
    return getOrCreate(checks, document, () => new FrameIdleCheck());
  }

  /** When it said that it was idle, in reply to a question that was put after `moment`. */
  heardIdleAfter(moment: number): number | null {
    return this.#idle && this.#idle.askedAt >= moment ? this.#idle.heardAt : null;
  }

  /** Asks the call's frame, and wakes its parent's waits with the reply. It never rejects. */
  async ask(call: Call): Promise<void> {
    if (this.#isAsking) return;
    this.#isAsking = true;
    const askedAt = performance.now();
    this.openSince ??= askedAt;
    if (await isAtWork(call)) await sleep(ASK_AGAIN_MS, undefined, { ref: false });
    else {
      this.#idle = { askedAt, heardAt: performance.now() };
      this.openSince = null;
    }
    this.#isAsking = false;
    call.frame.parent?.notify();
  }
}

async function isAtWork(call: Call): Promise<boolean> {
  const { frame, deadline } = call;
  const { url } = frame.document;
  const isWork = (task: PageTask): boolean =>
    task.kind === 'request'
      ? task.isAwaited && !task.isBeacon && !isBackgroundScript(task.key, url)
      : task.kind === 'timer' && task.runs === 0 && task.delay <= MAX_TIMER_MS;
  try {
    return !!(await callInPage(call, 'core', 'askHook'))?.tasks.some(isWork);
  } catch {
    // Unless the call has ended, the frame has gone or crashed, and will send nothing.
    return deadline.remaining === 0 || !!deadline.signal?.aborted;
  }
}
