import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { getOrCreate, messageOf } from '../../base/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { SinkError, SinkRateLimitError } from '../model/errors.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { hasPositionalKey, PositionalList } from './positional-keys.ts';

const RECORDS_PER_TURN = 50;
const MAX_SINK_WAITS = 10;
const MAX_SINK_WAIT_MS = 300_000;

/** A record that has passed the middleware and that the sink would take. */
export interface PreparedRecord {
  given: CrawlRecord;
  /** The same as the sink would store it. */
  valid: CrawlRecord;
  /** Its key is made of its place on its page. */
  isPositional: boolean;
}

/** Passes a page's records through the middleware and the sink's checks. It throws unless all of them are valid. */
export async function prepareRecords(crawl: CrawlRun, emitted: CrawlRecord[]): Promise<PreparedRecord[]> {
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
  const prepared: PreparedRecord[] = [];
  for (const given of records) {
    const valid = (await askSink(async () => sink?.validate(given), crawl.signal)) ?? given;
    prepared.push({ given, valid, isPositional: positionalKeys.has(given.idempotencyKey) });
  }
  return prepared;
}

/** Puts all of a page's records into the sink, or none. It is safe to repeat, since each has a key. */
export async function publish(crawl: CrawlRun, emitted: CrawlRecord[]): Promise<void> {
  const prepared = await prepareRecords(crawl, emitted);
  const lists = new Map<string, PositionalList>();
  for (const { given, valid, isPositional } of prepared)
    if (isPositional) getOrCreate(lists, given.schemaId, () => new PositionalList()).add(given, valid.data);
  for (const [index, { given, isPositional }] of prepared.entries()) {
    // A file sink never waits, so a page of thousands of rows would shut out signals and the renewal of leases.
    if (index % RECORDS_PER_TURN === RECORDS_PER_TURN - 1) await nextTurn(undefined, { signal: crawl.signal });
    const list = isPositional ? lists.get(given.schemaId) : undefined;
    const record = list?.nextUnder(given.idempotencyKey) ?? given;
    const receipt = await askSink(async () => crawl.options.sink?.publish(record), crawl.signal);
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
