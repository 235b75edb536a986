import { type CallOptions, InvalidArgumentError, TimeoutError } from '../base/index.ts';

/** Gives what is left of a time limit, or throws if nothing is. */
export type Budget = () => Required<Pick<CallOptions, 'timeout'>> & CallOptions;

/** Shares one time limit among the steps of a call. */
export function budgetOf(label: string, options: CallOptions = {}, defaultTimeout = 30_000): Budget {
  const { timeout = defaultTimeout, signal, ...rest } = options;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) throw new InvalidArgumentError(`${label}: unknown option ${JSON.stringify(unknown)}.`);
  if (typeof timeout !== 'number' || !(timeout >= 0))
    throw new InvalidArgumentError(`${label}: timeout must be 0 or more milliseconds.`);
  const end = performance.now() + timeout;
  return () => {
    signal?.throwIfAborted();
    const left = end - performance.now();
    if (left <= 0) throw new TimeoutError(`${label} timed out after ${timeout} ms.`);
    return { timeout: left, signal };
  };
}
