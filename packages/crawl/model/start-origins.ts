import { BoundedMap, describeLostSecrets, hasSecrets, type SiteSecrets, withSecureTwin } from '../../base/index.ts';
import { QueueError } from './errors.ts';
import type { CrawlOptions } from './options.ts';
import type { SharedValues } from './shared-values.ts';

/** Every page may send to this many start origins. A later one gets the secrets only from its own pages. */
const MAX_LISTED_ORIGINS = 100;
const MAX_CACHED_ORIGINS = 10_000;
const MAX_REPORTED_REDIRECTS = 5;
const LIST = 'start origins';

/**
 * Knows which origins get `startOriginHeaders` and `startOriginCredentials`. The origins are kept with the queue, for a
 * run that has no start URLs. The secrets are never stored.
 */
export class StartOrigins {
  readonly secrets: SiteSecrets;
  readonly #isInUse: boolean;
  readonly #confirmed = new BoundedMap<string, true>(MAX_CACHED_ORIGINS);
  #listed: string[] = [];
  #reportedRedirects = 0;

  constructor(
    options: CrawlOptions,
    private readonly shared: SharedValues,
    private readonly warn: (message: string) => void,
  ) {
    this.secrets = { headers: options.startOriginHeaders, credentials: options.startOriginCredentials };
    this.#isInUse = hasSecrets(this.secrets);
  }

  /** Warns if an earlier run, or another worker, had secrets that this run lacks. */
  async checkAgainstOtherRuns(): Promise<void> {
    if (this.#isInUse || (await this.shared.get(LIST)) === null) return;
    this.warn(
      'Another run of this crawl had headers or credentials for its start URLs, as --header and --auth give. ' +
        'They are not stored, and this run has none, so the sites may answer it differently.',
    );
  }

  /** Lists the origins of start URLs that are about to be queued, while there is room. */
  async list(starts: readonly { url: string }[]): Promise<void> {
    if (!this.#isInUse || this.#listed.length >= MAX_LISTED_ORIGINS) return;
    const origins = starts.flatMap(({ url }) => withSecureTwin(new URL(url).origin));
    for (;;) {
      const stored = await this.#readList();
      const list = JSON.stringify([...new Set([...this.#listed, ...origins])].slice(0, MAX_LISTED_ORIGINS));
      if (list === stored) return;
      await this.shared.swap(LIST, stored, list, Infinity);
    }
  }

  /** Makes sure that the origin of a start URL is known as one, before anything is asked of it. */
  async confirm(start: URL): Promise<void> {
    if (!this.#isInUse || this.#confirmed.has(start.origin)) return;
    await this.list([{ url: start.href }]);
    for (const origin of withSecureTwin(start.origin)) {
      if (!this.#listed.includes(origin)) await this.shared.swap(markOf(origin), null, 'true', Infinity);
      this.#confirmed.setAsNewest(origin, true);
    }
  }

  /** The origins to which the page at a URL sends the secrets. */
  async forPage(url: URL): Promise<string[]> {
    if (!this.#isInUse) return [];
    const own = withSecureTwin(url.origin);
    const isStart = await Promise.all(own.map((origin) => this.includes(origin)));
    return [...new Set([...this.#listed, ...own.filter((_origin, index) => isStart[index])])];
  }

  /** Whether an origin gets the secrets. */
  async includes(origin: string): Promise<boolean> {
    if (!this.#isInUse) return false;
    if (this.#listed.includes(origin) || this.#confirmed.has(origin)) return true;
    // Another worker may have added to it.
    if (this.#listed.length < MAX_LISTED_ORIGINS) await this.#readList();
    if (this.#listed.length < MAX_LISTED_ORIGINS) return this.#listed.includes(origin);
    if (!this.#listed.includes(origin) && (await this.shared.get(markOf(origin))) === null) return false;
    this.#confirmed.setAsNewest(origin, true);
    return true;
  }

  /** Throws if there are secrets and no origin to send them to, as in a crawl that was begun without any. */
  async checkKnown(): Promise<void> {
    if (!this.#isInUse || this.#listed.length > 0 || (await this.#readList()) !== null) return;
    throw new QueueError(
      'This crawl was begun without headers or credentials for its start URLs, so it does not know where they may go. ' +
        'Run it again with its start URLs.',
    );
  }

  /** Warns if a start URL has led to an origin that is not among those that its page sends the secrets to. */
  noteLanding(start: URL, { origin: landed }: URL, origins: readonly string[]): void {
    if (!this.#isInUse || origins.includes(landed)) return;
    if (++this.#reportedRedirects > MAX_REPORTED_REDIRECTS) return;
    const end = this.#reportedRedirects === MAX_REPORTED_REDIRECTS ? ' Further cases are not reported.' : '';
    this.warn(describeLostSecrets(start.origin, landed) + end);
  }

  async #readList(): Promise<string | null> {
    const stored = await this.shared.get(LIST);
    this.#listed = JSON.parse(stored ?? '[]') as string[];
    return stored;
  }
}

const markOf = (origin: string): string => `start origin ${origin}`;
