import type { AnswerTask, RequestTask } from '../../injected/index.ts';
import type { Progress } from '../tab/progress.ts';
import { identityOf, patternOf, siteOf } from '../tab/request-kinds.ts';
import { isAboutJob } from '../tab/request-names.ts';

/** An answer, with its times on Node's clock. */
export interface Answer extends AnswerTask {
  askedAt: number;
  at: number;
}

/**
 * What the answers so far say of the next one. After a failure it is a `retry`; a `job` has said that it is not done; a
 * `feed` has been bringing something new; an `idle` poll has not. After one small answer, it is `unclear`.
 */
export type PollState = 'retry' | 'job' | 'feed' | 'unclear' | 'idle';

type RequestIdentity = Pick<RequestTask, 'key' | 'payload'>;

/** Whether two requests ask the same of a server. */
export const asksTheSame = (a: RequestIdentity, b: RequestIdentity): boolean =>
  a.payload === b.payload && identityOf(a.key) === identityOf(b.key);

/** Whether a status is that of a failure which may pass. */
export const isTransient = (status: number): boolean => [0, 408, 429].includes(status) || status >= 500;

/** The latest answers that a page's code waited for, oldest first, with the rounds of each poll together. */
export class Answers {
  readonly #byPattern = new Map<string, Answer[]>();
  /** With those that no code waited for. */
  readonly all: Answer[];
  /** The failures that no later answer has made up for. */
  readonly failures: Answer[];
  readonly #paces = new Map<string, number>();

  constructor(
    tasks: AnswerTask[],
    sampledAt: number,
    private readonly progress: Progress,
  ) {
    this.all = tasks
      .map((task) => ({ ...task, at: sampledAt - task.age, askedAt: sampledAt - task.age - task.duration }))
      .sort((a, b) => a.at - b.at);
    this.failures = unresolvedFailures(this.all);
    for (const answer of this.all) {
      const site = siteOf(answer.key);
      if (answer.isAwaited && answer.content !== 'empty')
        this.#paces.set(site, Math.max(answer.duration, this.#paces.get(site) ?? 0));
      const pattern = patternOf(answer.key);
      // One whose body is still being read is the answer to a request that is still listed.
      if (answer.isAwaited && answer.body !== 'reading')
        this.#byPattern.set(pattern, [...(this.#byPattern.get(pattern) ?? []), answer]);
    }
  }

  /** The answers of each URL pattern. */
  get series(): Answer[][] {
    return [...this.#byPattern.values()];
  }

  /** The answers to requests like this one. */
  like(url: string): Answer[] {
    return this.#byPattern.get(patternOf(url)) ?? [];
  }

  /** Those of them that were asked for since the page was last acted on. Input may give an old request a new answer. */
  recentLike(url: string): Answer[] {
    return this.like(url).filter(({ askedAt }) => askedAt > this.progress.restartedAt);
  }

  /** Whether a request that is like an earlier one has been made after a moment, by no timer that could be told. */
  hasUntracedRoundSince(moment: number): boolean {
    return this.series.some((series) => series.slice(1).some((each) => !each.hasKnownCause && each.askedAt > moment));
  }

  /** The longest that a URL's site has taken over an answer with data in it. */
  paceOf(url: string): number {
    return this.#paces.get(siteOf(url)) ?? 0;
  }

  /** `null` if nothing like this URL has been answered. */
  stateOf(url: string): PollState | null {
    const last = this.like(url).at(-1);
    if (!last) return null;
    if (this.failures.some(({ key, status }) => isTransient(status) && patternOf(key) === patternOf(url)))
      return 'retry';
    if (last.content === 'unfinished' || (last.content === 'empty' && isAboutJob(url))) return 'job';
    const recent = this.recentLike(url);
    if (recent.length === 0) return null;
    const previous = recent.at(-2);
    const isNew = !previous || !asksTheSame(previous, last);
    if (last.content === 'large') return isNew || this.progress.grewAt >= last.at ? 'feed' : 'idle';
    if (last.content === 'empty' || !isNew) return 'idle';
    return previous ? 'feed' : 'unclear';
  }
}

function unresolvedFailures(answers: Answer[]): Answer[] {
  // A page cancels a request in order to make another in its place.
  const makesUpFor = (later: Answer, failure: Answer): boolean =>
    later.at > failure.at &&
    (asksTheSame(later, failure) || (failure.status === 0 && patternOf(later.key) === patternOf(failure.key)));
  const failures = answers.filter(({ isAwaited, status }) => isAwaited && (status === 0 || status >= 400));
  return failures.filter((failure) => !answers.some((later) => makesUpFor(later, failure)));
}
