import { TimeoutError } from '../../protocol/index.ts';
import type { Call } from '../scope.ts';
import type { DocumentState } from '../tab/document-state.ts';
import { decide, type Observation, type Verdict, type Work } from './decide.ts';
import type { Readiness } from './progress.ts';
import { Sampler } from './sampler.ts';
import { Study } from './study.ts';
import type { Trace } from './trace.ts';
import { listWork } from './work.ts';

/** How one wait differs from the usual. */
export interface SettleOptions {
  /** Waits as for an unfinished page, however it looks. */
  expectMore?: boolean;
  /** Waits as for a finished page, however it looks. */
  expectLittle?: boolean;
  interstitialBudget?: number | undefined;
  trace?: Trace | undefined;
}

const INTERSTITIAL_BUDGET = 16_000;
/** Some changes raise no event at all, so a long wait looks again this often. */
const LONGEST_BLIND_WAIT = 1000;
const MOST_LABELS = 20;

/** Waits until the frame has finished its work, following it through redirects. Running out of time is a result. */
export async function settle(call: Call, options: SettleOptions = {}): Promise<Readiness> {
  const { frame, deadline } = call;
  const known = frame.document.progress.settled;
  if (known && !options.expectMore && frame.navigatingUntil < performance.now())
    return { ...known, elapsed: deadline.elapsed };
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
  #sampler: Sampler;
  #study: Study | null = null;
  #changes = 0;
  readonly #stopListening: () => void;

  constructor(
    private readonly call: Call,
    private readonly options: SettleOptions,
  ) {
    this.#sampler = this.#turnTo(call.frame.document);
    this.#stopListening = call.frame.listen(() => this.#changes++);
  }

  async run(): Promise<Readiness> {
    const { frame, deadline } = this.call;
    for (;;) {
      if (this.#sampler.document !== frame.document) {
        this.#sampler.stop();
        this.#study?.abandon();
        this.#sampler = this.#turnTo(frame.document);
      }
      const sampler = this.#sampler;
      if ('error' in sampler && sampler.error !== undefined) throw sampler.error as Error;
      const { isFresh } = sampler;
      sampler.isFresh = false;
      const verdict = this.#decide();
      const { interstitial } = frame.document.progress;
      const isRefused =
        interstitial &&
        interstitial.kind !== 'challenge' &&
        sampler.sighting &&
        frame.navigatingUntil < performance.now();
      if (isRefused) return this.#finish({ ...verdict, pending: [] });
      const budgetLeft = this.#challengeBudgetLeft();
      if (budgetLeft <= 0) return this.giveUp();
      if (verdict.pending.length === 0 && isFresh && (await this.#staysSettled())) return this.#finish(verdict);

      // A verdict on an old sample is only a reason to take a new one.
      if (verdict.pending.length === 0) sampler.refresh();
      else sampler.watch();
      const seen = this.#changes;
      const patience = Math.min(verdict.recheckAt - performance.now(), budgetLeft, LONGEST_BLIND_WAIT);
      if (!(await frame.until(() => this.#changes !== seen, deadline, patience))) sampler.refresh();
    }
  }

  giveUp(): Readiness {
    const { pending, ignored } = this.#decide();
    const labels = labelsOf(pending);
    if (this.call.frame.document.progress.interstitial?.kind === 'challenge')
      labels.unshift('a challenge that has not cleared');
    if (labels.length === 0) labels.push('an answer from the page');
    this.options.trace?.note('timeout', labels.join(', '));
    return { settled: false, elapsed: this.call.deadline.elapsed, pending: labels, ignored: labelsOf(ignored) };
  }

  stop(): void {
    this.#sampler.stop();
    this.#stopListening();
  }

  #turnTo(document: DocumentState): Sampler {
    const { page, frame } = this.call;
    const { expectMore, expectLittle } = this.options;
    const isPlainLoad = !frame.parent && !expectMore && !expectLittle && !document.progress.isPastLoading;
    const memory = isPlainLoad && /^https?:/.test(document.url) ? page.siteMemory : null;
    document.progress.isPastLoading = true;
    this.#study = memory && new Study(memory, document);
    return new Sampler(this.call, document, !!memory);
  }

  #decide(): Verdict {
    const { document } = this.call.frame;
    const { progress } = document;
    const sighting = this.#sampler.document === document ? this.#sampler.sighting : null;
    let looks: Observation['looks'] = sighting?.sample.looks ?? 'empty';
    if (this.options.expectMore && looks !== 'empty') looks = 'busy';
    if (this.options.expectLittle) looks = 'finished';
    if (progress.interstitial?.kind === 'challenge') looks = 'challenge';
    let work = listWork(this.call, sighting, looks);
    const study = looks !== 'challenge' && sighting && this.#study;
    if (study) work = study.review(work, sighting.sample, sighting.at);
    const verdict = decide({
      now: performance.now(),
      looks,
      phaseAt: progress.phaseAt,
      progressAt: progress.progressAt,
      work,
    });
    if (study) study.noteVerdict(verdict);
    const sign = sighting?.sample.sign;
    if (sighting) this.options.trace?.looks(looks === 'busy' && sign ? `busy, showing ${sign}` : looks);
    this.options.trace?.verdict(verdict);
    return verdict;
  }

  /** One budget covers a whole run of challenge pages, and every call that waits on them. */
  #challengeBudgetLeft(): number {
    const { frame, page } = this.call;
    if (frame.document.progress.interstitial?.kind !== 'challenge') return Infinity;
    frame.challengedSince ??= performance.now();
    const budget = this.options.interstitialBudget ?? page.options.readiness?.interstitialBudget ?? INTERSTITIAL_BUDGET;
    return frame.challengedSince + budget - performance.now();
  }

  /** Where a browser reports requests late, gives the last of them time to be heard of. */
  async #staysSettled(): Promise<boolean> {
    const { tab, frame, deadline } = this.call;
    const { document, sighting } = this.#sampler;
    if (tab.adapter.eventLag === 0 || !sighting?.sample.scripted) return true;
    const isBusyAgain = (): boolean => frame.document !== document || this.#decide().pending.length > 0;
    return !(await frame.until(isBusyAgain, deadline, tab.adapter.eventLag));
  }

  #finish({ ignored }: Verdict): Readiness {
    const { frame, deadline } = this.call;
    const { progress } = frame.document;
    // A request that was waited out once is not waited out again when the page repeats it.
    for (const { kind, key } of ignored) if (kind === 'data') progress.markAsNoise(key);
    if (!progress.interstitial) frame.challengedSince = null;
    this.options.trace?.note(
      'settled',
      progress.interstitial ? `on a ${progress.interstitial.kind} page` : 'nothing is pending',
    );
    const { sample, at = 0 } = this.#sampler.sighting ?? {};
    if (sample && !progress.interstitial) this.#study?.conclude(sample, ignored);
    progress.settledHtml = sample?.evidence?.isWhole ? { html: sample.evidence.html ?? '', at } : null;
    progress.settled = { settled: true, elapsed: deadline.elapsed, pending: [], ignored: labelsOf(ignored) };
    return { ...progress.settled };
  }
}

function labelsOf(work: Work[]): string[] {
  const labels = [...new Set(work.map(({ label }) => label))];
  return labels.length > MOST_LABELS
    ? [...labels.slice(0, MOST_LABELS), `${labels.length - MOST_LABELS} more`]
    : labels;
}
