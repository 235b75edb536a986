import { DisconnectedError, ignore, InvalidArgumentError, PageCrashedError } from '../../base/index.ts';
import type { BrowserPool, Lease, Locator, NodeHandle, SavedState, Snapshot, SpiderPage } from '../../index.ts';
import type { Browsing } from '../input/browsing-flags.ts';
import type { ModelOrigins } from './model-origins.ts';

const ANSWER_TIMEOUT_MS = 2000;

/** The page's title, or `null` if the page does not answer, as when a script of its own never ends. */
export const titleIfResponsive = (page: SpiderPage, signal?: AbortSignal): Promise<string | null> =>
  page.title({ signal, timeout: ANSWER_TIMEOUT_MS }).catch(() => null);

/** The one page that a model works in, and the snapshot that its references come from. */
export class Conversation {
  /** The page that `--scroll` went through last. */
  scrolled: { url: string; doubts: string[] } | undefined;
  #lease: Lease | undefined;
  #snapshot: Snapshot | undefined;
  #hasOpened = false;
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly pool: BrowserPool,
    private readonly browsing: Browsing,
    readonly origins: ModelOrigins,
  ) {}

  /** Runs calls in the order in which they came. A page that the pool could not keep alive gives way to a new one. */
  inTurn<T>(work: (page: SpiderPage) => Promise<T>): Promise<T> {
    const run = async (): Promise<T> => {
      this.#lease ??= await this.#acquire();
      const { page } = this.#lease;
      try {
        return await work(page);
      } catch (error) {
        const isLost = error instanceof DisconnectedError || error instanceof PageCrashedError;
        if ((isLost || page.core.tab.failure) && !(await page.url().catch(() => null))) await this.reset();
        throw error;
      }
    };
    const result = this.#last.then(run);
    this.#last = result.catch(ignore);
    return result;
  }

  /** Gives up the page, as for one that is stuck in a loop. */
  async reset(): Promise<void> {
    const lease = this.#lease;
    this.#lease = this.#snapshot = undefined;
    await lease?.release();
  }

  /** The page in which to open an address. It is a new one if the last is stuck, or if it is another proxy's turn. */
  async pageFor(current: SpiderPage, address: string): Promise<SpiderPage> {
    let page = current;
    if ((await titleIfResponsive(current)) === null) page = await this.#replace(current.core.checkpoint.state);
    else if (this.browsing.proxies.length > 1 && this.#hasOpened) page = await this.#replace(await current.saveState());
    this.#hasOpened = true;
    if (this.origins.noteOpening(address)) await this.origins.applyTo(page);
    return page;
  }

  async #replace(state: SavedState): Promise<SpiderPage> {
    await this.reset();
    this.#lease = await this.#acquire();
    const { page } = this.#lease;
    // The browser's own session has its cookies still, and they may be newer.
    if (this.browsing.usesBrowserSession) return page;
    // The new context starts from the files again, with cookies that the site may have removed since.
    if (this.browsing.page.state !== undefined && state.cookies.length > 0) await page.clearCookies();
    await page.restoreState(state);
    return page;
  }

  async #acquire(): Promise<Lease> {
    const lease = await this.pool.acquire();
    try {
      await this.origins.applyTo(lease.page);
      return lease;
    } catch (error) {
      await lease.release();
      throw error;
    }
  }

  /** Why what is read from the page may be incomplete. */
  async doubtsOf(page: SpiderPage): Promise<string[]> {
    const { url, doubts = [] } = this.scrolled ?? {};
    const fromScrolling = doubts.length > 0 && (await page.url()) === url ? doubts : [];
    return [...new Set([...(page.lastReadiness?.doubts ?? []), ...fromScrolling])];
  }

  async snapshot(page: SpiderPage, signal: AbortSignal): Promise<Snapshot> {
    this.#snapshot = await page.snapshot({ signal });
    return this.#snapshot;
  }

  /** The element that a tool was aimed at, by a reference or a selector. */
  async find(page: SpiderPage, { ref, selector }: { ref?: string; selector?: string }): Promise<NodeHandle | Locator> {
    if (selector !== undefined && ref === undefined) return page.locator(selector);
    if (ref === undefined || selector !== undefined) throw new InvalidArgumentError('Give either ref or selector.');
    if (!this.#snapshot)
      throw new InvalidArgumentError('There is no snapshot yet. Call snapshot, and use its references.');
    return this.#snapshot.resolve(ref);
  }
}
