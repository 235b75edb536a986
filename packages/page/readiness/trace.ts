import { type Deadline, shortUrl } from '../../base/index.ts';
import { faultOf } from '../tab/request-log.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { ReadinessDecision } from './decide.ts';
import type { Work } from './work.ts';

/** One step of a wait for readiness. */
export interface TraceEntry {
  /** Milliseconds from the start of the call. */
  at: number;
  kind:
    | 'navigation'
    | 'looks'
    | 'waiting'
    | 'finished'
    | 'failed'
    | 'ran-ahead'
    | 'ignored'
    | 'doubt'
    | 'settled'
    | 'timeout';
  detail: string;
}

/** Turns a series of verdicts into a timeline of what changed between them. */
export class Trace {
  #waiting = new Map<string, Work>();
  #ignored = new Set<string>();
  #looks = '';
  readonly #told = new WeakSet<RequestRecord>();
  readonly #startedAt = performance.now();

  constructor(
    private readonly deadline: Deadline,
    private readonly listener: (entry: TraceEntry) => void,
  ) {}

  note(kind: TraceEntry['kind'], detail: string): void {
    this.listener({ at: Math.round(this.deadline.elapsed), kind, detail });
  }

  looks(detail: string): void {
    if (detail !== this.#looks) this.note('looks', detail);
    this.#looks = detail;
  }

  /** Tells how each request has ended since the last call. An error status counts as the end: its body may never be read. */
  requests(records: RequestRecord[]): void {
    for (const record of records) {
      const fault = faultOf(record);
      const at = record.endedAt ?? (fault === null ? null : record.respondedAt);
      if (at === null || at < this.#startedAt || this.#told.has(record)) continue;
      const kind = fault === null ? 'finished' : 'failed';
      const outcome = fault ?? (record.finalResponse ? `status ${record.finalResponse.status}` : 'no status');
      this.#told.add(record);
      this.note(kind, `${record.info.resourceType} ${shortUrl(record.firstUrl)} (${outcome})`);
    }
  }

  verdict({ pending, ignored }: ReadinessDecision): void {
    const waiting = new Map(pending.map((work) => [work.label, work]));
    const givenUp = new Set(ignored.map(({ label }) => label).filter((label) => !waiting.has(label)));
    for (const [label, { kind }] of this.#waiting) {
      // The end of a request is told with its status.
      if (!waiting.has(label) && !givenUp.has(label) && kind !== 'data' && kind !== 'code')
        this.note('finished', label);
    }
    for (const label of waiting.keys()) if (!this.#waiting.has(label)) this.note('waiting', label);
    for (const label of givenUp) if (!this.#ignored.has(label)) this.note('ignored', label);
    this.#waiting = waiting;
    this.#ignored = givenUp;
  }
}
