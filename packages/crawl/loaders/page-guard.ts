import { messageOf, shortUrl, withoutFragment } from '../../base/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { JobSkipped } from '../model/job-errors.ts';
import { crawlableUrl } from '../model/urls.ts';
import type { LinkFilter } from '../policy/link-filter.ts';
import type { PolitenessPolicy } from '../policy/politeness.ts';
import type { LoadRequest } from './page-loader.ts';
import type { PageTurns } from './redirect-turns.ts';

type Kind = 'page' | 'frame' | 'popup' | 'worker';

/** What the guards of a crawl share. */
export interface GuardRules {
  crawl: CrawlRun;
  politeness: PolitenessPolicy;
  filter: LinkFilter;
  /** The kinds of refusal that the user has been told of. */
  warned: Set<string>;
}

const SUBJECTS = { popup: 'A popup', worker: 'A service worker' };
const REASONS: Record<string, string> = {
  robots: 'robots.txt forbids it',
  'out-of-scope': 'it is excluded',
  'sign-out': 'it signs out',
  'private-address': 'it is a private address',
};

/** Decides where one page of a crawl may go: by its redirects, its frames, its popups and its service workers. */
export class PageGuard {
  /** Why the page was kept from a URL, if it was. */
  refusal: Error | undefined;
  /** The address that was asked for the page last. */
  url: URL;
  /** `null` unless the page is loading or with its handler. */
  turns: PageTurns | null = null;
  readonly #admitted = new Set<string>();

  constructor(
    private readonly rules: GuardRules,
    private readonly request: LoadRequest,
  ) {
    this.url = request.url;
    this.#admitted.add(withoutFragment(request.url.href));
  }

  /** The host that was asked for the page last. */
  get host(): string {
    return this.url.host;
  }

  get checksFrames(): boolean {
    return this.request.publicOnly && !this.rules.crawl.options.allowPrivate;
  }

  /** Says whether a request may be sent. */
  async admits(address: string, kind: Kind): Promise<boolean> {
    const url = crawlableUrl(address);
    if (!url) return true;
    // A page runs on for a moment after its handler, and has no reason to go anywhere. Its worker may serve later pages.
    if (!this.turns && kind !== 'worker') return false;
    try {
      if (kind === 'page') await this.#admitPage(url);
      else if (kind === 'frame') await this.rules.politeness.checkAddress(url, this.request.publicOnly);
      else await this.#admitAside(url);
      return true;
    } catch (error) {
      if (kind === 'page') this.refusal ??= error as Error;
      else if (kind !== 'frame') this.#warn(kind, url, error);
      return false;
    }
  }

  /** Throws if the page has passed a URL that it may not. A service worker that is allowed to run can take it there unseen. */
  async checkPassed(addresses: readonly string[]): Promise<void> {
    for (const url of addresses.map((address) => crawlableUrl(address)))
      if (url && !this.#admitted.has(url.href)) await this.#checkPage(url);
  }

  async #admitPage(url: URL): Promise<void> {
    if (url.href !== withoutFragment(this.request.url.href)) {
      const pace = await this.#checkPage(url);
      await this.turns?.take(url.host, pace);
    }
    this.#admitted.add(url.href);
    this.url = url;
  }

  #checkPage(url: URL): ReturnType<PolitenessPolicy['admit']> {
    const { filter, politeness } = this.rules;
    const { root, publicOnly } = this.request;
    this.request.onRedirect(url);
    if (root && (!filter.isOnSite(url, root) || filter.excludes(url))) throw new JobSkipped('out-of-scope');
    return politeness.admit(url, publicOnly);
  }

  /** Popups and workers may leave the site, as frames may. */
  async #admitAside(url: URL): Promise<void> {
    if (this.rules.filter.excludes(url)) throw new JobSkipped('out-of-scope');
    if (this.rules.filter.signsOut(url)) throw new JobSkipped('sign-out');
    await this.rules.politeness.admit(url, this.request.publicOnly);
  }

  #warn(kind: keyof typeof SUBJECTS, url: URL, error: unknown): void {
    const { crawl, warned } = this.rules;
    const known = error instanceof JobSkipped ? REASONS[error.message] : undefined;
    const key = `${kind} ${known}`;
    if (warned.has(key) || crawl.signal.aborted) return;
    warned.add(key);
    const reason = known ?? `it could not be cleared (${messageOf(error)})`;
    // A worker belongs to all pages of its site.
    const owner = kind === 'worker' ? this.request.url.origin : this.request.url.href;
    crawl.warn(
      `${SUBJECTS[kind]} of ${shortUrl(owner)} was kept from ${shortUrl(url.href)}, because ${reason}. ` +
        'What it would have got from there is missing. Further cases of this kind are not reported.',
    );
  }
}
