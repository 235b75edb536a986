import { type InputAction, isDocumentGone } from '../../protocol/index.ts';
import type { Call } from '../call/call.ts';
import { noteInput } from '../elements/target.ts';
import type { Tab } from '../tab/tab.ts';

const turns = new WeakMap<Tab, Promise<unknown>>();

/** Sends input once. A document that goes away meanwhile is an effect of the input, and no failure. */
export async function sendInput(call: Call, actions: InputAction[]): Promise<void> {
  noteInput(call);
  try {
    await call.tab.adapter.input.perform(call.frame.id, actions, call.deadline);
  } catch (error) {
    if (!isDocumentGone(error)) throw error;
  }
  noteInput(call);
}

/** A tab has one mouse and one focus, so gestures that are asked for together take turns. */
export function inTurn<T>({ tab, deadline }: Call, gesture: () => Promise<T>): Promise<T> {
  const before = turns.get(tab);
  const result = before ? deadline.race(before).then(gesture) : gesture();
  const done: Promise<unknown> = Promise.allSettled([before, result]).then(
    () => turns.get(tab) === done && turns.delete(tab),
  );
  turns.set(tab, done);
  return result;
}
