import type { Deadline } from '../../protocol/index.ts';
import type { Verdict } from './decide.ts';

/** One step of a wait for readiness. */
export interface TraceEntry {
  /** Milliseconds from the start of the call. */
  at: number;
  kind: 'navigation' | 'looks' | 'waiting' | 'finished' | 'ignored' | 'settled' | 'timeout';
  detail: string;
}

/** Turns a series of verdicts into a timeline of what changed between them. */
export class Trace {
  #waiting = new Set<string>();
  #ignored = new Set<string>();
  #looks = '';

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

  verdict({ pending, ignored }: Verdict): void {
    const waiting = new Set(pending.map(({ label }) => label));
    const givenUp = new Set(ignored.map(({ label }) => label).filter((label) => !waiting.has(label)));
    for (const label of this.#waiting) if (!waiting.has(label) && !givenUp.has(label)) this.note('finished', label);
    for (const label of waiting) if (!this.#waiting.has(label)) this.note('waiting', label);
    for (const label of givenUp) if (!this.#ignored.has(label)) this.note('ignored', label);
    this.#waiting = waiting;
    this.#ignored = givenUp;
  }
}
