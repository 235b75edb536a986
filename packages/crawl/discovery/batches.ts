import { ignore } from '../../base/index.ts';

const BATCH_SIZE = 1000;
/** How long a batch waits to fill. Other workers have nothing to do meanwhile. */
const MAX_FILL_MS = 250;

/** Gives the items of a source in batches, and what there is so far if the source is slow. */
export async function* inBatches<T>(source: AsyncGenerator<T>): AsyncGenerator<T[]> {
  let pending: Promise<IteratorResult<T>> | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    for (let next = await source.next(); !next.done; next = await (pending ?? source.next())) {
      const batch = [next.value];
      const timeUp = new Promise<null>((resolve) => (timer = setTimeout(resolve, MAX_FILL_MS, null)));
      pending = undefined;
      while (batch.length < BATCH_SIZE) {
        pending = source.next();
        const result = await Promise.race([pending, timeUp]);
        if (!result || result.done) break;
        pending = undefined;
        batch.push(result.value);
      }
      clearTimeout(timer);
      yield batch;
    }
  } finally {
    clearTimeout(timer);
    // A source that is waiting for its next item closes only after that has come, which may be never.
    const closed = source.return(undefined);
    if (pending) closed.catch(ignore);
    else await closed;
  }
}
