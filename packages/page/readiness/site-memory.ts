import type { Traits } from '../../injected/index.ts';
import { checkOptions, is } from '../../protocol/index.ts';

/** What one piece of work came to on one page. */
export type Outcome =
  /** The content changed after it, or it led to other work. */
  | { kind: 'matters' }
  /** It was a request that was still open when the page was taken. */
  | { kind: 'open' }
  /** It ran or was answered, and nothing changed. That holds only for the same `subject`, such as one exact URL. */
  | { kind: 'silent'; subject: string };

interface Lesson {
  outcome: Outcome;
  /** How many pages in a row had this outcome. */
  pages: number;
  uses: number;
  /** Containers that stayed empty on those pages, and the scripts that they ran. */
  vacancies: Set<number>;
  code: Set<number>;
}

const PAGES_TO_LEARN = 3;
/** One use in this many waits in full, so that a site which has changed is noticed. */
const AUDIT_EVERY = 25;
const MOST_LESSONS = 64;
const MOST_TRAITS = 64;

/** Remembers, for each site, the requests and timers that are not worth waiting for. Pages that share one learn together. */
export class SiteMemory {
  readonly #sites = new Map<string, Map<string, Lesson>>();
  readonly #maxSites: number;

  /** `maxSites` [500] bounds it: the site that was used least recently is forgotten. */
  constructor(options: { maxSites?: number } = {}) {
    checkOptions('new SiteMemory', options, { maxSites: is.positiveCount });
    this.#maxSites = options.maxSites ?? 500;
  }

  /** How many sites it knows something of. */
  get size(): number {
    return this.#sites.size;
  }

  /** Forgets everything. */
  clear(): void {
    this.#sites.clear();
  }

  /** @internal Whether a page with these traits need not wait for this work. */
  excuses(origin: string, key: string, subject: string, traits: Traits): boolean {
    const lesson = this.#sites.get(origin)?.get(key);
    if (!lesson || lesson.pages < PAGES_TO_LEARN || lesson.uses >= AUDIT_EVERY - 1) return false;
    const { outcome, vacancies, code } = lesson;
    if (outcome.kind === 'matters' || !traits.vacancies.every((vacancy) => vacancies.has(vacancy))) return false;
    return outcome.kind === 'open' || (outcome.subject === subject && code.has(traits.code));
  }

  /** @internal A page was taken without waiting for this work. */
  noteUse(origin: string, key: string): void {
    const lesson = this.#lessonsOf(origin).get(key);
    if (lesson) lesson.uses++;
  }

  /** @internal A page waited for this work in full. */
  record(origin: string, key: string, outcome: Outcome, traits: Traits | null): void {
    const lessons = this.#lessonsOf(origin);
    let lesson = lessons.get(key);
    if (!lesson || (lesson.outcome.kind !== 'matters' && !isSame(lesson.outcome, outcome)))
      lesson = { outcome, pages: 0, uses: 0, vacancies: new Set(), code: new Set() };
    keepRecent(lessons, key, lesson, MOST_LESSONS);
    if (lesson.outcome.kind === 'matters' || !traits) return;
    lesson.pages++;
    lesson.uses = 0;
    for (const vacancy of traits.vacancies) if (lesson.vacancies.size < MOST_TRAITS) lesson.vacancies.add(vacancy);
    if (lesson.code.size < MOST_TRAITS) lesson.code.add(traits.code);
  }

  #lessonsOf(origin: string): Map<string, Lesson> {
    const lessons = this.#sites.get(origin) ?? new Map<string, Lesson>();
    keepRecent(this.#sites, origin, lessons, this.#maxSites);
    return lessons;
  }
}

function isSame(a: Outcome, b: Outcome): boolean {
  return a.kind === 'silent' && b.kind === 'silent' ? a.subject === b.subject : a.kind === b.kind;
}

function keepRecent<T>(map: Map<string, T>, key: string, value: T, most: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > most) map.delete(map.keys().next().value as string);
}
