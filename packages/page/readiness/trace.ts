import { type Deadline, shortUrl } from '../../base/index.ts';
import { faultOf } from '../tab/request-log.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { ReadinessDecision } from './decide.ts';
import type { Work } from './work.ts';

/** One step of a wait for readiness. */
export interface TraceEntry {
  /** Milliseconds from the start of the call. */
  at: number;
  /**
   * What happened. `looks` is a change in how finished the page appears, and `ran-ahead` means that its clocks were
   * moved ahead to a timer. `waiting`, `finished`, `failed`, `ignored` and `doubt` are each about one piece of work.
   * `settled` and `timeout` end the wait.
   */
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
  /** What the entry is about, in words. The wording is for people, and may change. */
  detail: string;
}

/** Turns a series of decisions into a timeline of what changed between them. */
export class Trace {
  #waiting = new Map<string, Work>();
  #ignored = new Set<string>();
  #appearance = '';
  readonly #reported = new WeakSet<RequestRecord>();
  readonly #startedAt = performance.now();

  constructor(
    private readonly deadline: Deadline,
    private readonly listener: (entry: TraceEntry) => void,
  ) {}

  note(kind: TraceEntry['kind'], detail: string): void {
    this.listener({ at: Math.round(this.deadline.elapsed), kind, detail });
  }

  appearance(detail: string): void {
    if (detail !== this.#appearance) this.note('looks', detail);
    this.#appearance = detail;
  }

  /** Tells how each request has ended since the last call. An error status counts as the end: its body may never be read. */
  requests(records: RequestRecord[]): void {
    for (const record of records) {
      const fault = faultOf(record);
      const at = record.endedAt ?? (fault === null ? null : record.respondedAt);
      if (at === null || at < this.#startedAt || this.#reported.has(record)) continue;
      const kind = fault === null ? 'finished' : 'failed';
      const outcome = fault ?? (record.finalResponse ? `status ${record.finalResponse.status}` : 'no status');
      this.#reported.add(record);
      this.note(kind, `${record.info.resourceType} ${shortUrl(record.firstUrl)} (${outcome})`);
    }
  }

  decision({ pending, ignored }: ReadinessDecision): void {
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
