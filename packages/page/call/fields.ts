import { type FieldContext, fieldDoubt, type FieldReading } from '../../extract/index.ts';
import type { Call } from './call.ts';

/** What the conversion of fields needs to know of a call. */
export function fieldContext({ frame, deadline }: Call): FieldContext {
  return { deadline, language: frame.document.response?.headers['content-language'] ?? null };
}

/**
 * Adds the unclear texts of a reading to the page's `lastReadiness`. The earlier doubts of `replacedPaths` go. A read of
 * one row replaces none, since it says nothing of the rows before it.
 */
export function noteFieldDoubts({ tab }: Call, { gaps }: FieldReading, replacedPaths: readonly string[] = []): void {
  const [top] = tab.frames.values();
  const doubts = top?.document.progress.fieldDoubts;
  for (const path of replacedPaths) doubts?.delete(path);
  for (const { path, reason = '', isUnclear } of gaps) {
    if (isUnclear) doubts?.set(path, fieldDoubt(path, reason));
  }
}
