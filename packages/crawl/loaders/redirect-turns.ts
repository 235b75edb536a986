import { LRUCache } from 'lru-cache';
import { JobFailure, JobPostponed } from '../model/job-errors.ts';
import type { HostPolicy } from '../model/queue.ts';
import type { PolitenessPolicy } from '../policy/politeness.ts';

const MAX_REMEMBERED_PAGES = 10_000;
/** Each postponement teaches one more host, so a page has this many only if its redirects keep leading somewhere new. */
const MAX_POSTPONEMENTS = 10;

/** The turns of one load of a page. It takes one for each host, however often its redirects come back to that host. */
export interface PageTurns {
  /** Takes the turn of the host that a redirect leads to. */
  take(host: string, pace: HostPolicy): Promise<void>;
  /** The page has been reached. */
  end(): void;
}

/**
 * Takes the turns of the hosts that a page's redirects pass. A page that was postponed half way takes all of them before
 * it starts again, since asking its first host again and again would bring it no nearer.
 */
export class RedirectTurns {
  readonly #postponed = new LRUCache<string, { hosts: Map<string, HostPolicy>; count: number }>({
    max: MAX_REMEMBERED_PAGES,
  });

  constructor(private readonly politeness: Pick<PolitenessPolicy, 'awaitTurn'>) {}

  /** Waits until the page may be asked for. */
  async begin(url: URL, firstPace: HostPolicy): Promise<PageTurns> {
    const earlier = this.#postponed.get(url.href);
    const taken = new Map([...(earlier?.hosts ?? []), [url.host, firstPace]]);
    // In one order for all pages, or two could each take the turn that the other needs, for ever.
    for (const [host, pace] of [...taken].sort(([a], [b]) => (a < b ? -1 : 1)))
      await this.politeness.awaitTurn(host, pace);

    const passed = new Map<string, HostPolicy>();
    const take = async (host: string, pace: HostPolicy): Promise<void> => {
      passed.set(host, pace);
      if (taken.has(host)) return;
      try {
        await this.politeness.awaitTurn(host, pace);
        taken.set(host, pace);
      } catch (error) {
        throw error instanceof JobPostponed ? this.#postpone(url, passed, error) : error;
      }
    };
    return { take, end: () => void this.#postponed.delete(url.href) };
  }

  #postpone(url: URL, hosts: Map<string, HostPolicy>, postponed: JobPostponed): Error {
    const count = (this.#postponed.get(url.href)?.count ?? 0) + 1;
    this.#postponed.set(url.href, { hosts, count });
    if (count <= MAX_POSTPONEMENTS) return postponed;
    this.#postponed.delete(url.href);
    const message = `${url.href} led to yet another host that was not ready, ${count} times in a row.`;
    return new JobFailure('redirect-postponed', message, false);
  }
}
