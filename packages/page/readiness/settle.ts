import { setImmediate as nextTurn } from 'node:timers/promises';
import { TimeoutError } from '../../base/index.ts';
import type { Call } from '../call/call.ts';
import type { Readiness } from '../tab/progress.ts';
import { Assessor, type Expectations } from './assessor.ts';
import type { ReadinessDecision } from './decide.ts';
import type { TimedSample, Work } from './work.ts';

/** How one wait differs from the usual. */
export interface SettleOptions extends Expectations {
  interstitialBudget?: number | undefined;
}

const INTERSTITIAL_BUDGET_MS = 16_000;
/** Some changes raise no event at all, so a long wait looks again this often. */
const MAX_BLIND_WAIT_MS = 1000;
const MAX_EVENT_LAG_MS = 500;
const MAX_LABELS = 20;
const FREE_VERDICT_MS = 1;
const REST_PER_COST = 10;
const MAX_REST_MS = 100;

/** Waits until the frame has finished its work, following it through redirects. Running out of time is a result. */
export async function settle(call: Call, options: SettleOptions = {}): Promise<Readiness> {
  const { frame, deadline } = call;
  const known = frame.document.progress.settled;
  // What was in doubt may have arrived since, and its effect be on its way.
  const isKnown = known?.doubts.length === 0 && !options.expectMore && !options.wanted;
  if (isKnown && frame.navigatingUntil < performance.now()) return { ...known, elapsed: deadline.elapsed };
  const wait = new Wait(call, options);
  try {
    const readiness = await wait.run();
    if (call.tab === call.page.tab) await call.page.checkpoint.flush(deadline);
    return readiness;
  } catch (error) {
    if (!(error instanceof TimeoutError) || deadline.signal?.aborted) throw error;
    return wait.giveUp();
  } finally {
    wait.stop();
  }
}

/** The words of a `TimeoutError` for a page that did not settle. */
export function describePending({ pending }: Readiness): string {
  return `Still pending: ${pending.join(', ')}.`;
}

class Wait {
  #assessor: Assessor;
  #changes = 0;
  /** The last sample from which timers were run ahead, and the last epoch whose requests have all been heard of. */
  #ranAheadFrom: TimedSample | null = null;
  #reportedEpoch = -1;
  readonly #stopListening: () => void;

  constructor(
    private readonly call: Call,
    private readonly options: SettleOptions,
  ) {
    this.#assessor = new Assessor(call, call.frame.document, options);
    this.#stopListening = call.frame.listen(() => this.#changes++);
  }

  async run(): Promise<Readiness> {
    const { frame, deadline } = this.call;
    for (;;) {
      const assessor = this.#currentAssessor();
      const { sampler } = assessor;
      if ('error' in sampler && sampler.error !== undefined) throw sampler.error as Error;
      const { isFresh, sighting } = sampler;
      sampler.isFresh = false;
      const seen = this.#changes;
      const assessedAt = performance.now();
      const verdict = assessor.assess();
      const cost = performance.now() - assessedAt;
      const { interstitial } = frame.document.progress;
      const isRefused = interstitial && interstitial.kind !== 'challenge' && sighting;
      if (isRefused && frame.navigatingUntil < performance.now()) return this.#finish({ ...verdict, doubts: [] });
      const budgetLeft = this.#challengeBudgetLeft();
      if (budgetLeft <= 0) return this.giveUp();

      const isDone = verdict.pending.length === 0;
      const plan = sighting !== this.#ranAheadFrom && verdict.runAhead;
      if (isDone && isFresh) {
        const confirmed = await this.#confirm(verdict, ({ pending }) => pending.length === 0);
        if (confirmed) return this.#finish(confirmed);
        continue;
      }
      if (plan && sighting && !sampler.isAsking) {
        const isReported = sighting.sample.epoch === this.#reportedEpoch;
        if (!isReported && !(await this.#confirm(verdict, ({ runAhead }) => runAhead !== null))) continue;
        this.#reportedEpoch = sighting.sample.epoch;
        this.#ranAheadFrom = sighting;
        assessor.runAhead(plan);
      }
      // Patience runs out only on a sample that was taken after its end. An older one is a reason to take a new one.
      const untilRecheck = verdict.recheckAt - performance.now();
      if (isDone || untilRecheck <= 0) sampler.refresh();
      else sampler.watch();
      // A page with hundreds of open requests has news all the time, and is dear to judge.
      if (cost > FREE_VERDICT_MS && verdict.pending.length > MAX_LABELS)
        await deadline.sleep(Math.min(MAX_REST_MS, REST_PER_COST * cost));
      const patience = Math.min(sampler.isAsking ? Infinity : untilRecheck, budgetLeft, MAX_BLIND_WAIT_MS);
      if (!(await frame.until(() => this.#changes !== seen, deadline, patience))) sampler.refresh();
    }
  }

  giveUp(): Readiness {
    const assessor = this.#currentAssessor();
    const { progress } = assessor.document;
    const verdict = assessor.assess();
    const { pending, ignored, doubts } = verdict;
    // The page was ready, and only a field that it may simply lack was being waited for.
    if (this.options.wanted && progress.latest?.settled && progress.interstitial?.kind !== 'challenge') {
      const usual = assessor.sampler.sighting ? assessor.assess(false) : null;
      if (!usual) return progress.latest;
      if (usual.pending.length === 0) return this.#finish({ ...usual, doubts: [...usual.doubts, ...pending] });
    }
    const labels = labelsOf(pending);
    if (progress.interstitial?.kind === 'challenge') labels.unshift('a challenge that has not cleared');
    if (labels.length === 0) labels.push('an answer from the page');
    this.options.trace?.note('timeout', labels.join(', '));
    return (progress.latest = {
      settled: false,
      elapsed: this.call.deadline.elapsed,
      pending: labels,
      ignored: labelsOf(ignored),
      doubts: [...new Set([...labels, ...labelsOf(doubts)])],
    });
  }

  stop(): void {
    this.#assessor.sampler.stop();
    this.#stopListening();
  }

  #currentAssessor(): Assessor {
    const { document } = this.call.frame;
    if (this.#assessor.document !== document) {
      this.#assessor.sampler.stop();
      this.#assessor = new Assessor(this.call, document, this.options);
      this.#reportedEpoch = -1;
    }
    return this.#assessor;
  }

  /** One budget covers a whole run of challenge pages, and every call that waits on them. */
  #challengeBudgetLeft(): number {
    const { frame, page } = this.call;
    if (frame.document.progress.interstitial?.kind !== 'challenge') return Infinity;
    frame.challengedSince ??= performance.now();
    const budget =
      this.options.interstitialBudget ?? page.options.readiness?.interstitialBudget ?? INTERSTITIAL_BUDGET_MS;
    return frame.challengedSince + budget - performance.now();
  }

  /** The verdict once a browser that reports requests late has told of the last, or `null` if it no longer holds. */
  async #confirm(
    verdict: ReadinessDecision,
    holds: (verdict: ReadinessDecision) => boolean,
  ): Promise<ReadinessDecision | null> {
    const { tab, frame, deadline } = this.call;
    const assessor = this.#assessor;
    const { sighting } = assessor.sampler;
    if (tab.adapter.eventLag === 0 || !sighting?.sample.scripted) return verdict;
    // The slower the sample was on its way, the slower the events are.
    const transit = sighting.at - sighting.takenAt - sighting.sample.cost;
    const lag = Math.min(MAX_EVENT_LAG_MS, Math.max(tab.adapter.eventLag, transit));
    const review = (): ReadinessDecision | null => {
      if (frame.document !== assessor.document || assessor.sampler.sighting !== sighting) return null;
      const latest = assessor.assess();
      return holds(latest) ? latest : null;
    };
    if (await frame.until(() => !review(), deadline, lag)) return null;
    // After a pause in Node its timers run first, and the events that came meanwhile are still to be read.
    await nextTurn();
    return review();
  }

  #finish({ ignored, doubts }: ReadinessDecision): Readiness {
    const { frame, deadline } = this.call;
    const { progress } = frame.document;
    const { trace } = this.options;
    const { sample, at = 0 } = this.#assessor.sampler.sighting ?? {};
    if (!progress.interstitial) {
      frame.challengedSince = null;
      this.#assessor.learner?.conclude(sample?.hasEmptyFields ? 'field' : 'usual', doubts, performance.now());
    }
    const readiness = {
      settled: true,
      elapsed: deadline.elapsed,
      pending: [],
      ignored: labelsOf(ignored),
      doubts: labelsOf(doubts),
    };
    for (const doubt of readiness.doubts) trace?.note('doubt', doubt);
    trace?.note('settled', progress.interstitial ? `on a ${progress.interstitial.kind} page` : 'nothing is pending');
    progress.settledHtml = sample?.evidence?.isWhole ? { html: sample.evidence.html ?? '', at } : null;
    progress.settled = progress.latest = readiness;
    return structuredClone(readiness);
  }
}

function labelsOf(work: Work[]): string[] {
  const labels = [...new Set(work.map(({ label }) => label))];
  return labels.length > MAX_LABELS ? [...labels.slice(0, MAX_LABELS), `${labels.length - MAX_LABELS} more`] : labels;
}
