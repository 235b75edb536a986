import { getOrCreate, isWebUrl } from '../../base/index.ts';
import type { Call } from '../call/call.ts';
import type { SiteMemory } from '../options/site-memory.ts';
import type { DocumentState } from '../tab/document-state.ts';
import { identityOf } from '../tab/request-kinds.ts';
import { isRemote, type Work } from './work.ts';

const MAX_URL_CHARS = 500;
const MAX_KEYS = 400;

/**
 * A request is only spared a kind of wait that it has outlasted before: the `usual` one, or the longer one on behalf of an
 * empty `field`. Each has the least time that counts as having outlasted it.
 */
const MIN_WAIT_MS = { usual: 450, field: 3500 };
type WaitKind = keyof typeof MIN_WAIT_MS;

const keyOf = (wait: WaitKind, url: string): string => `${wait} ${identityOf(url)}`;

const learners = new WeakMap<DocumentState, IdleWorkLearner>();

/**
 * Reads and updates a site's memory for one document. Only one thing is learned: that one exact URL goes unanswered. That a
 * request or a timer changed nothing on some pages says nothing of the next.
 */
export class IdleWorkLearner {
  readonly #origin: string;
  /** For each key that has been looked up in the memory, whether this document expects no answer to it. */
  readonly #expectsNoAnswer = new Map<string, boolean>();
  readonly #recorded = new Set<string>();

  private constructor(
    private readonly memory: SiteMemory,
    document: DocumentState,
  ) {
    this.#origin = new URL(document.url).origin;
    document.progress.onAnswer = (url) => this.noteAnswer(url);
  }

  /** Only a top document on the web learns, and only if its page has a memory. */
  static of({ page: { siteMemory }, frame }: Call, document: DocumentState): IdleWorkLearner | null {
    if (frame.parent || !siteMemory || !isWebUrl(document.url)) return null;
    return getOrCreate(learners, document, () => new IdleWorkLearner(siteMemory, document));
  }

  /** The same work, with what went unanswered on the site's last pages marked. */
  markLearned(all: Work[]): Work[] {
    return all.map((work) => {
      if (!isRemote(work) || work.isBackground) return work;
      if (work.isAnswered) {
        // The protocol tells of a request's answer, and not of a channel's.
        if (work.kind === 'channel') this.noteAnswer(work.url);
        return work;
      }
      const isLearned = work.isForeign && this.#lookUp('usual', work.url);
      const isLearnedForFields = this.#lookUp('field', work.url);
      if (!isLearned && !isLearnedForFields) return work;
      return { ...work, isLearned, isLearnedForFields, label: `${work.label} (learned)` };
    });
  }

  noteAnswer(url: string): void {
    for (const wait of ['usual', 'field'] as const) this.memory.noteAnswered(this.#origin, keyOf(wait, url));
  }

  /** Records the work that was still unanswered when a wait gave up on it. */
  noteGivenUp(wait: WaitKind, givenUp: Work[], now: number): void {
    for (const work of givenUp) {
      if (!isRemote(work) || work.isAnswered || now - work.since < MIN_WAIT_MS[wait]) continue;
      const key = keyOf(wait, work.url);
      if (this.#expectsNoAnswer.get(key) !== false || this.#recorded.has(key)) continue;
      this.#recorded.add(key);
      this.memory.noteUnanswered(this.#origin, key);
    }
  }

  #lookUp(wait: WaitKind, url: string): boolean {
    if (url.length > MAX_URL_CHARS) return false;
    const key = keyOf(wait, url);
    if (!this.#expectsNoAnswer.has(key) && this.#expectsNoAnswer.size < MAX_KEYS)
      this.#expectsNoAnswer.set(key, this.memory.expectsNoAnswer(this.#origin, key));
    return this.#expectsNoAnswer.get(key) ?? false;
  }
}
