import { getOrCreate } from '../../base/index.ts';
import { digestOfData } from '../model/data-digest.ts';
import type { CrawlRecord, Receipt } from '../model/sink.ts';

const positional = new WeakSet<CrawlRecord>();

/** Notes that a record's key is made of its place among its page's records, and says nothing of its data. */
export const markPositionalKey = (record: CrawlRecord): void => void positional.add(record);

export const hasPositionalKey = (record: CrawlRecord): boolean => positional.has(record);

interface Entry {
  record: CrawlRecord;
  /** The data as the sink would store it. */
  data: unknown;
  isSettled: boolean;
}

/**
 * A page's records of one kind whose keys are their places. When the page is read again after a crash, its list may
 * have shifted. A record that turns out to be stored under another place is then not stored twice, and one that is new
 * takes a later key. Each key settles one record, so every record is stored, known to be stored, or a conflict.
 */
export class PositionalList {
  readonly #entries: Entry[] = [];
  #next = 0;
  #byDigest: Map<string, Entry[]> | undefined;

  add(record: CrawlRecord, data: unknown): void {
    this.#entries.push({ record, data, isSettled: false });
  }

  /** The first record that is not settled, under this key. */
  nextUnder(idempotencyKey: string): CrawlRecord | undefined {
    while (this.#entries[this.#next]?.isSettled) this.#next++;
    const record = this.#entries[this.#next]?.record;
    return record && record.idempotencyKey !== idempotencyKey ? { ...record, idempotencyKey } : record;
  }

  /** Takes the sink's answer to that record. It gives `false` if the key held another of the list, and the record waits. */
  settle(receipt: Receipt | undefined): boolean {
    const moved = receipt?.storedDigest === undefined ? undefined : this.#unsettledWith(receipt.storedDigest);
    const settled = moved ?? this.#entries[this.#next];
    if (settled) settled.isSettled = true;
    return !moved;
  }

  #unsettledWith(digest: string): Entry | undefined {
    if (!this.#byDigest) {
      this.#byDigest = new Map();
      for (const entry of this.#entries) getOrCreate(this.#byDigest, digestOfData(entry.data), () => []).push(entry);
    }
    return this.#byDigest.get(digest)?.find(({ isSettled }) => !isSettled);
  }
}
