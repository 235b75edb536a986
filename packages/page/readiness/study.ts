import type { Sample } from '../../injected/index.ts';
import type { DocumentState } from '../tab/document-state.ts';
import type { Verdict, Work } from './decide.ts';
import type { Outcome, SiteMemory } from './site-memory.ts';

/** One request, or all the runs of one timer. */
interface Subject {
  key: string;
  /** What must be the same on another page for a silent outcome to hold there. */
  exactly: string;
  work: Work;
  /** The last sample that had it waiting for its answer or its first run. */
  before: { at: number; mutations: number } | null;
  listedAt: number;
  wasAwaited: boolean;
  isExcused: boolean;
}

const MOST_SUBJECTS = 200;
const LONGEST_KEY = 300;
const LEARNABLE = new Set(['data', 'code', 'timer', 'interval', 'frame']);

/** Follows the work of one document while it loads: excuses what its site is known for, and records the rest. */
export class Study {
  readonly #origin: string;
  readonly #subjects: Subject[] = [];
  readonly #current = new Map<string, Subject>();
  readonly #counts = new Map<string, number>();

  constructor(
    private readonly memory: SiteMemory,
    readonly document: DocumentState,
  ) {
    this.#origin = new URL(document.url).origin;
  }

  /** The same work, with what need not be waited for marked as noise. */
  review(work: Work[], sample: Sample, at: number): Work[] {
    const now = performance.now();
    return work.map((each) => {
      const subject = LEARNABLE.has(each.kind) && this.#follow(each, sample, at, now);
      if (!subject) return each;
      const { traits } = sample;
      subject.isExcused = !!traits && this.memory.excuses(this.#origin, subject.key, subject.exactly, traits);
      return subject.isExcused ? { ...each, fruitless: Infinity, label: `${each.label} (learned)` } : each;
    });
  }

  noteVerdict({ pending }: Verdict): void {
    for (const work of pending) {
      const subject = this.#current.get(identityOf(work));
      if (subject) subject.wasAwaited = true;
    }
  }

  /** The page is taken as it is in this sample, with this work left. */
  conclude(sample: Sample, left: Work[]): void {
    const open = new Set(left.map((work) => this.#current.get(identityOf(work))));
    for (const subject of this.#subjects) {
      if (subject.isExcused && open.has(subject)) this.memory.noteUse(this.#origin, subject.key);
      else if (subject.wasAwaited) {
        const outcome = this.#outcomeOf(subject, sample, open.has(subject));
        if (outcome) this.memory.record(this.#origin, subject.key, outcome, sample.traits);
      }
    }
  }

  /** The document went away under the wait, and any of its work may have been the cause. */
  abandon(): void {
    for (const { key } of this.#subjects) this.memory.record(this.#origin, key, { kind: 'matters' }, null);
  }

  #follow(work: Work, { mutations }: Sample, at: number, now: number): Subject | null {
    const identity = identityOf(work);
    let subject = this.#current.get(identity);
    const [isReported, wasReported] = [!!work.request?.method, !!subject?.work.request?.method];
    // The page may tell of a request before the protocol does, and after.
    if (subject && wasReported && !isReported) return subject;
    // A request that began after its twin was last seen is the next round of a poll.
    if (!subject || (wasReported && work.since > subject.listedAt)) {
      if (this.#subjects.length >= MOST_SUBJECTS) return null;
      const shape = shapeOf(work).slice(0, LONGEST_KEY);
      const ordinal = this.#counts.get(shape) ?? 0;
      this.#counts.set(shape, ordinal + 1);
      subject = {
        ...{ key: `${ordinal} ${shape}`, exactly: '', work, before: null },
        ...{ listedAt: now, wasAwaited: false, isExcused: false },
      };
      this.#subjects.push(subject);
      this.#current.set(identity, subject);
    }
    const hasNotRun = work.request ? work.request.respondedAt === null : work.runs === 0;
    if (hasNotRun) subject.before = { at, mutations };
    return Object.assign(subject, { work, listedAt: now, exactly: work.request?.url ?? '' });
  }

  /** `null` where the page showed nothing either way. */
  #outcomeOf({ work, before, exactly }: Subject, sample: Sample, isLeft: boolean): Outcome | null {
    const { request } = work;
    const { progress } = this.document;
    if (request && isLeft && request.respondedAt === null) return { kind: 'open' };
    if (!before || request?.method === '' || (isLeft && work.runs === 0)) return null;
    const isTicker = !request && progress.noise.has(work.key);
    const hasChanged = progress.grewAt > before.at || (sample.mutations > before.mutations && !isTicker);
    if (hasChanged || progress.requestedAt > Math.max(before.at, request ? work.since : 0)) return { kind: 'matters' };
    if (request && isLeft) return { kind: 'open' };
    // The answer to a POST depends on a body that is not seen here.
    return request && request.method !== 'GET' ? { kind: 'matters' } : { kind: 'silent', subject: exactly };
  }
}

function identityOf({ request, kind, key }: Work): string {
  return request ? request.url : `${kind} ${key}`;
}

/** The same for the same work on another page: a request's values are left out, and the names of its parameters kept. */
function shapeOf({ request, kind, key }: Work): string {
  if (!request) return `${kind} ${key}`;
  const names = URL.canParse(request.url) ? [...new URL(request.url).searchParams.keys()] : [];
  return `${key}?${names.sort().join('&')}`;
}
