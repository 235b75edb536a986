import { EventEmitter } from 'node:events';

/** How one input of `map` ended: with a `value` or with an `error`. `index` is its place among the inputs. */
export type MapResult<Input, Value> =
  | { input: Input; index: number; value: Value; error?: undefined }
  | { input: Input; index: number; value?: undefined; error: Error };

/**
 * Runs inputs side by side and yields each result as it comes. An input is read only while fewer than `window()` are
 * running or unread, so a slow consumer holds back an endless source. Leaving the loop aborts what is still running.
 */
export async function* mapConcurrently<Input, Value>(
  inputs: Iterable<Input> | AsyncIterable<Input>,
  run: (input: Input, signal: AbortSignal) => Promise<Value>,
  window: () => number,
  signal: AbortSignal | undefined,
): AsyncGenerator<MapResult<Input, Value>, void> {
  const results: MapResult<Input, Value>[] = [];
  const running = new Set<AbortController>();
  const events = new EventEmitter();
  const state: { isRead: boolean; isLeft: boolean; failure?: { error: unknown } } = { isRead: false, isLeft: false };
  const change = (): Promise<void> => new Promise((resolve) => events.once('change', resolve));
  const notify = (): boolean => events.emit('change');

  const start = async (input: Input, index: number): Promise<void> => {
    const controller = new AbortController();
    running.add(controller);
    try {
      results.push({ input, index, value: await run(input, controller.signal) });
    } catch (thrown) {
      // A failure is told from a result by its `error`, so that is never a falsy value.
      const error = thrown instanceof Error ? thrown : new Error(String(thrown), { cause: thrown });
      results.push({ input, index, error });
    }
    running.delete(controller);
    notify();
  };
  const read = async (): Promise<void> => {
    let index = 0;
    for await (const input of inputs) {
      if (state.isLeft) return;
      void start(input, index++);
      while (!state.isLeft && running.size + results.length >= window()) await change();
      if (state.isLeft) return;
    }
  };

  signal?.throwIfAborted();
  signal?.addEventListener('abort', notify);
  void read()
    .catch((error: unknown) => (state.failure = { error }))
    .finally(() => {
      state.isRead = true;
      notify();
    });
  try {
    while (!state.isRead || running.size + results.length > 0) {
      signal?.throwIfAborted();
      const result = results.shift();
      if (result) {
        notify();
        yield result;
      } else await change();
    }
    if (state.failure) throw state.failure.error;
  } finally {
    state.isLeft = true;
    signal?.removeEventListener('abort', notify);
    for (const controller of running) controller.abort(signal?.reason);
    notify();
  }
}
