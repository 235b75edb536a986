import { CALL_RULES, type CallOptions, Deadline, InvalidArgumentError, TimeoutError } from '../base/index.ts';

/** Gives what is left of a time limit, or throws if nothing is. */
export type Budget = () => Required<Pick<CallOptions, 'timeout'>> & CallOptions;

/** Shares one time limit among the steps of a call. */
export function budgetOf(label: string, options: CallOptions = {}, defaultTimeout?: number): Budget {
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(CALL_RULES, name));
  if (unknown !== undefined) throw new InvalidArgumentError(`${label}: unknown option ${JSON.stringify(unknown)}.`);
  const deadline = Deadline.from(label, options, defaultTimeout);
  return () => {
    const { signal, remaining } = deadline;
    signal?.throwIfAborted();
    if (remaining === 0) throw new TimeoutError(`${label} timed out after ${deadline.timeout} ms.`);
    return { timeout: remaining, signal };
  };
}
