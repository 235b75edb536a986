import type { Completeness } from '../../extract/index.ts';
import type { CrawlStatus } from '../model/status.ts';
import { EmptyFields } from './empty-fields.ts';

type Totals = Pick<
  CrawlStatus,
  'records' | 'conflicts' | 'elapsed' | 'pagesPerSecond' | 'unsettled' | 'inDoubt' | 'emptyFields' | 'limits'
>;

/** What one run has done, as opposed to the whole crawl, whose totals are the queue's. */
export class RunTotals {
  readonly #counts = { records: 0, conflicts: 0, unsettled: 0, inDoubt: 0 };
  readonly #limits: Record<string, number> = {};
  readonly #emptyFields = new EmptyFields();
  #pages = 0;
  #startedAt = 0;
  #endedAt = 0;

  get current(): Totals {
    const elapsed = this.#startedAt && (this.#endedAt || performance.now()) - this.#startedAt;
    const pagesPerSecond = elapsed && (1000 * this.#pages) / elapsed;
    return {
      ...this.#counts,
      elapsed,
      pagesPerSecond,
      emptyFields: this.#emptyFields.names,
      limits: { ...this.#limits },
    };
  }

  start(): void {
    this.#startedAt = performance.now();
  }

  end(): void {
    this.#endedAt = performance.now();
  }

  addPage({ settled, doubts }: Completeness): void {
    this.#pages++;
    if (doubts.length > 0) this.#counts[settled ? 'inDoubt' : 'unsettled']++;
  }

  addRecord(data: unknown): void {
    this.#counts.records++;
    this.#emptyFields.add(data);
  }

  /** A record that was read, and that may not be new. */
  addData(data: unknown): void {
    this.#emptyFields.add(data);
  }

  addConflict(): void {
    this.#counts.conflicts++;
  }

  addLimit(limit: string): void {
    this.#limits[limit] = (this.#limits[limit] ?? 0) + 1;
  }
}
