import { BoundedMap, shortUrl } from '../../base/index.ts';
import { ParameterFilter, type ParameterNames, splitParameter } from './parameter-filter.ts';
import { awaitCounts, type CrawlQueue, type Job, type QueuedRequest, readerKeyOf } from './queue.ts';
import { isGuessedSessionId } from './session-ids.ts';
import { crawlableUrl, keyOf, plainFragmentOf } from './urls.ts';

/** The rules of a queue that has no note of any: session ids are in its keys, and plain fragments are not. */
const FIRST_RULES = 'first';
const MAX_WATCHED_KEYS = 10_000;

type KeyRule = (url: URL) => string;

const firstKeyOf: KeyRule = (url) => keyOf(crawlableUrl(url.href) ?? url);

/** What a queue's earlier runs have left in it. */
interface History {
  /** The other rules by which its keys were made. */
  rules: KeyRule[];
  hasSkippedDuplicates: boolean;
}

/** Says which URLs are one page, also in a queue whose keys an earlier run made by other rules. */
export class RequestKeys {
  readonly #filter: ParameterFilter;
  readonly #warnedOf = new Set<string>();
  /** The first id that was seen in each page's URLs, where it was only guessed to be a session's. */
  readonly #guessedIds = new BoundedMap<string, string>(MAX_WATCHED_KEYS);
  #history: Promise<History> | undefined;

  constructor(
    private readonly queue: CrawlQueue,
    names: ParameterNames,
    private readonly warn: (message: string) => void,
  ) {
    this.#filter = new ParameterFilter(names);
  }

  /** The key of a URL, with any fragment that it has. */
  of(url: URL): string {
    return keyOf(url, this.#filter);
  }

  /** The key of the page that a request ended on. A start URL's fragment stays, whatever the page did with it. */
  ofLanding(requested: URL, landed: URL): string {
    return this.of(landed) + plainFragmentOf(requested);
  }

  /** The same by the rules that the request was queued under, since an earlier run may have written its records. */
  async ofRecords(request: QueuedRequest, landed: URL): Promise<string> {
    const requested = new URL(request.url);
    if (this.of(requested) === request.key) return this.ofLanding(requested, landed);
    const rule = (await this.#loadHistory()).rules.find((each) => each(requested) === request.key);
    return rule ? rule(landed) + plainFragmentOf(requested) : this.ofLanding(requested, landed);
  }

  /** Leaves out the requests that the queue has under earlier keys. Every request passes here before it is added. */
  async withoutKnown(requests: QueuedRequest[]): Promise<QueuedRequest[]> {
    const { rules } = await this.#loadHistory();
    this.#warnOfMergedPages(requests);
    if (rules.length === 0) return requests;
    const asked = requests.flatMap((request) =>
      request.kind ? [] : this.#earlierKeysOf(new URL(request.url), rules).map((key) => ({ request, key })),
    );
    const seen = asked.length > 0 ? await this.queue.hasSeen?.(asked.map(({ key }) => key)) : [];
    const known = new Set(asked.filter((_, index) => seen?.[index]).map(({ request }) => request));
    await this.#warnOfDroppedFragments([...known]);
    return requests.filter((request) => !known.has(request));
  }

  /** Whether a job is the one to read its page. Under earlier keys, a queue may hold many requests for that page. */
  async mayRead(job: Job): Promise<boolean> {
    const { queue } = this;
    const { rules, hasSkippedDuplicates } = await this.#loadHistory();
    const key = this.of(new URL(job.request.url));
    const hasKey = key === job.request.key || (await queue.reserve(job, key));
    if (rules.length === 0 && hasKey) return true;
    const readerKey = readerKeyOf(key);
    if (queue.rekey) return (await queue.hasSeen?.([readerKey]))?.[0] ? queue.reserve(job, readerKey) : hasKey;
    if (key === job.request.key || !hasSkippedDuplicates) return hasKey;
    // The request that has the key may have been skipped because it led to this very one, so one of them reads it.
    return queue.reserve(job, readerKey);
  }

  /** Takes the page that a job was redirected to. It gives `false` if another request has that page. */
  async reserveLanding(job: Job, landed: URL): Promise<boolean> {
    const requested = new URL(job.request.url);
    const { rules } = await this.#loadHistory();
    const earlierKeys = this.queue.rekey || plainFragmentOf(requested) ? [] : this.#earlierKeysOf(landed, rules);
    for (const key of [...earlierKeys, this.ofLanding(requested, landed)])
      if (!(await this.queue.reserve(job, key))) return false;
    return true;
  }

  /** A key that ignored more than is ignored now may be another page's, and does not count. */
  #earlierKeysOf(url: URL, rules: KeyRule[]): string[] {
    const key = this.of(url);
    return rules.flatMap((rule) => {
      const earlier = rule(url);
      return earlier !== key && (rule === firstKeyOf || this.of(new URL(earlier)) === key) ? [earlier] : [];
    });
  }

  #loadHistory(): Promise<History> {
    this.#history ??= this.#readHistory().catch((error: unknown) => {
      this.#history = undefined;
      throw error;
    });
    return this.#history;
  }

  /** A note cannot be changed, so each set of rules that a queue has been run with gets the next free number. */
  async #readHistory(): Promise<History> {
    const { queued, active, done, failed, skipped, skips } = await awaitCounts(this.queue);
    const isUsed = queued + active + done + failed + skipped > 0;
    const { description } = this.#filter;
    const rules: KeyRule[] = [];
    for (;;) {
      const offered = isUsed && rules.length === 0 ? FIRST_RULES : description;
      const stored = await this.queue.remember(`key rules ${rules.length}`, offered);
      if (stored === description) break;
      const filter = stored === FIRST_RULES ? null : ParameterFilter.from(stored);
      rules.push(filter ? (url) => keyOf(url, filter) : firstKeyOf);
    }
    await this.queue.rekey?.(description, (url) => this.of(new URL(url)));
    return { rules, hasSkippedDuplicates: (skips.duplicate ?? 0) > 0 };
  }

  async #warnOfDroppedFragments(known: QueuedRequest[]): Promise<void> {
    const starts = known.filter(({ url }) => plainFragmentOf(new URL(url)));
    if (starts.length === 0) return;
    const seen = await this.queue.hasSeen?.(starts.map(({ key }) => key));
    const dropped = starts.find((_, index) => !seen?.[index]);
    if (!dropped) return;
    this.#warnOnce(
      '#',
      `An earlier release began this crawl, and took start URLs such as ${shortUrl(dropped.url)} without their fragments. They are not read again. To read a page for each fragment, start the crawl over.`,
    );
  }

  /** One session has one id, so a second for the same address may name another page. */
  #warnOfMergedPages(requests: QueuedRequest[]): void {
    for (const { key, url } of requests.filter((request) => request.key !== request.url)) {
      for (const [name, value] of url
        .split(/[?&;#]/)
        .slice(1)
        .map(splitParameter)) {
        if (!isGuessedSessionId(name, value) || this.#filter.names(name)) continue;
        const first = this.#guessedIds.get(`${name} ${key}`) ?? value;
        this.#guessedIds.setAsNewest(`${name} ${key}`, first);
        if (first === value) continue;
        this.#warnOnce(
          name,
          `Several URLs of ${shortUrl(key)} differ only in "${name}", which looks like a session id, so they count as one page. If it tells pages apart, name it in keepParams (--keep-param) and start the crawl over.`,
        );
      }
    }
  }

  #warnOnce(subject: string, message: string): void {
    if (!this.#warnedOf.has(subject)) this.warn(message);
    this.#warnedOf.add(subject);
  }
}
