import type { FieldPlan } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import type { DocumentState } from '../tab/document-state.ts';
import type { Moment } from '../tab/progress.ts';
import { decide, type ReadinessDecision } from './decide.ts';
import { FrameInquiry } from './frame-inquiry.ts';
import { IdleWorkLearner } from './learner.ts';
import { listWork } from './list-work.ts';
import { type Outlook, outlookOf } from './patience.ts';
import { MAX_WANTED_MS, type Situation } from './rules.ts';
import { Sampler } from './sampler.ts';
import type { Trace } from './trace.ts';
import { isRemote, type Work } from './work.ts';

/** What one wait expects of a page, beside what the page itself shows. */
export interface Expectations {
  /** Waits as for an unfinished page, however it looks. */
  expectMore?: boolean;
  /** Waits as for a finished page, however it looks. */
  expectLittle?: boolean;
  /** While one of these fields is empty, waits for anything that could fill it. */
  wanted?: FieldPlan[];
  trace?: Trace | undefined;
}

/** Makes verdicts on one document, for one wait. */
export class Assessor {
  readonly sampler: Sampler;
  readonly learner: IdleWorkLearner | null;
  /** The requests and channels that the last verdict waited for. */
  #awaited: Work[] = [];
  readonly #wishEndsAt: number;
  #firstSkew: number | undefined;
  #tracedSkew: number | undefined;
  #firstRanAheadAt = Infinity;

  constructor(
    private readonly call: Call,
    readonly document: DocumentState,
    private readonly expectations: Expectations,
  ) {
    this.sampler = new Sampler(call, document, expectations.wanted);
    this.#wishEndsAt = performance.now() + Math.min(MAX_WANTED_MS, call.deadline.remaining);
    this.learner = IdleWorkLearner.of(call, document);
  }

  /** Judges the latest sample. `heedsWish: false` gives the verdict that a caller who wanted no field would get. */
  assess(heedsWish = true): ReadinessDecision {
    const { progress } = this.document;
    const outlook = this.#outlook();
    const list = (): Work[] => {
      const work = listWork(this.call, this.sampler.sighting, outlook, this.#firstRanAheadAt);
      return outlook === 'challenge' ? work : (this.learner?.review(work) ?? work);
    };
    let work = list();
    const arrived = this.#awaited.find(({ label }) => !work.some((each) => each.label === label));
    if (arrived) {
      progress.noteArrival(arrived.since);
      work = list();
    }
    const verdict = decide(work, this.#situation(outlook, heedsWish));
    this.#awaited = verdict.pending.filter(
      (each) => isRemote(each) && !each.isBackground && !('round' in each && each.round === 'poll'),
    );
    for (const each of verdict.pending) {
      const frame = each.kind === 'frame-message' && each.frameToAsk;
      if (frame) void FrameInquiry.of(frame.document).ask({ ...this.call, frame });
    }
    this.#trace(outlook, verdict);
    return verdict;
  }

  runAhead(plan: NonNullable<ReadinessDecision['runAhead']>): void {
    this.#firstRanAheadAt = Math.min(this.#firstRanAheadAt, performance.now());
    this.sampler.runAhead({ ...plan, epoch: this.sampler.sighting?.sample.epoch ?? -1 });
  }

  #outlook(): Outlook {
    const { progress } = this.document;
    const { sample } = this.sampler.sighting ?? {};
    if (progress.interstitial?.kind === 'challenge') return 'challenge';
    if (this.expectations.expectLittle) return 'finished';
    const outlook = sample ? outlookOf(sample, progress.hasShownData) : 'empty';
    return this.expectations.expectMore && outlook !== 'empty' ? 'busy' : outlook;
  }

  #situation(outlook: Outlook, heedsWish: boolean): Situation {
    const { progress, request } = this.document;
    const { sample, takenAt = performance.now() } = this.sampler.sighting ?? {};
    const skew = sample?.skew ?? 0;
    if (sample) this.#firstSkew ??= skew;
    const forTimers = (moment: Moment): number => moment.at - (skew - moment.skew);
    const wishEnd: Moment = { at: this.#wishEndsAt, skew: this.#firstSkew ?? 0 };
    return {
      now: takenAt,
      outlook,
      lacksContent: outlook === 'slot' ? !!sample?.slots?.isSure : outlook !== 'finished',
      phaseAt: progress.phaseAt,
      rounds: progress.rounds,
      progressAt: progress.progressed.at,
      timersProgressAt: forTimers(progress.progressed),
      timersArrivalAt: forTimers(progress.arrived),
      queuedUntil: progress.requests.queuedUntil,
      latency: request?.respondedAt ? request.respondedAt - request.startedAt : 0,
      jitter: progress.jitter,
      mayRunAhead: !!sample?.canRunAhead,
      wantedUntil: heedsWish && sample?.hasEmptyFields ? forTimers(wishEnd) : null,
    };
  }

  #trace(outlook: Outlook, verdict: ReadinessDecision): void {
    const { trace } = this.expectations;
    const { sample } = this.sampler.sighting ?? {};
    if (!trace) return;
    trace.requests(this.document.progress.requests.records);
    // Until a document that has been seen before is seen again, nothing is known of which work counts.
    if (!sample && this.document.progress.looks) return;
    if (sample) {
      const { looks, sign, slots, skew } = sample;
      if (skew > (this.#tracedSkew ?? skew)) trace.note('ran-ahead', `${skew - (this.#tracedSkew ?? 0)} ms`);
      this.#tracedSkew = skew;
      const shown = outlook === 'challenge' ? outlook : looks === 'busy' ? `busy, showing ${sign}` : looks;
      trace.looks(slots && outlook !== 'challenge' ? `${shown}, with a slot at ${slots.label}` : shown);
    }
    trace.verdict(verdict);
  }
}
