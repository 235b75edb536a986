import { setTimeout as sleep } from 'node:timers/promises';
import { getOrCreate, messageOf } from '../../base/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { SinkError, SinkRateLimitError } from '../model/errors.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { hasPositionalKey, PositionalList } from './positional-keys.ts';

const MAX_SINK_WAITS = 10;
const MAX_SINK_WAIT_MS = 300_000;

/** Passes a page's records through the middleware and into the sink. It is safe to repeat, since each has a key. */
export async function publish(crawl: CrawlRun, emitted: CrawlRecord[]): Promise<void> {
  const { middleware = [], sink } = crawl.options;
  const positionalKeys = new Set(emitted.filter(hasPositionalKey).map(({ idempotencyKey }) => idempotencyKey));
  const records: CrawlRecord[] = [];
  for (let record of emitted as (CrawlRecord | null)[]) {
    for (const step of middleware) {
      const result = record && (await step(record));
      if (result !== undefined) record = result;
    }
    if (record) records.push(record);
  }
  // A page gives all of its records or none.
  const lists = new Map<string, PositionalList>();
  for (const record of records) {
    const valid = await askSink(async () => sink?.validate(record), crawl.signal);
    if (positionalKeys.has(record.idempotencyKey))
      getOrCreate(lists, record.schemaId, () => new PositionalList()).add(record, valid?.data);
  }
  for (const given of records) {
    const { idempotencyKey, schemaId } = given;
    const list = positionalKeys.has(idempotencyKey) ? lists.get(schemaId) : undefined;
    const record = list?.nextUnder(idempotencyKey) ?? given;
    const receipt = await askSink(async () => sink?.publish(record), crawl.signal);
    if (!list || list.settle(receipt)) crawl.onRecord(record, receipt);
  }
}

/** Waits out the sink's rate limits, and makes any other failure a `SinkError`. */
async function askSink<T>(ask: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let waits = 0; ; waits++) {
    try {
      return await ask();
    } catch (cause) {
      if (!(cause instanceof SinkRateLimitError) || waits >= MAX_SINK_WAITS)
        throw cause instanceof SinkError ? cause : new SinkError(`The sink failed: ${messageOf(cause)}`, { cause });
      await sleep(Math.min(cause.retryAfter ?? 1000, MAX_SINK_WAIT_MS), undefined, { signal });
    }
  }
}
