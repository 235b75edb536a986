import { DisconnectedError, ignore, InvalidArgumentError, PageCrashedError } from '../../base/index.ts';
import type { BrowserPool, Lease, Locator, NodeHandle, Snapshot, SpiderPage } from '../../index.ts';

const ANSWER_TIMEOUT_MS = 2000;

/** The page's title, or `null` if the page does not answer, as when a script of its own never ends. */
export const titleIfResponsive = (page: SpiderPage, signal?: AbortSignal): Promise<string | null> =>
  page.title({ signal, timeout: ANSWER_TIMEOUT_MS }).catch(() => null);

/** The one page that a model works in, and the snapshot that its references come from. */
export class Conversation {
  #lease: Lease | undefined;
  #snapshot: Snapshot | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(private readonly pool: BrowserPool) {}

  /** Runs calls in the order in which they came. A page that the pool could not keep alive gives way to a new one. */
  inTurn<T>(work: (page: SpiderPage) => Promise<T>): Promise<T> {
    const run = async (): Promise<T> => {
      this.#lease ??= await this.pool.acquire();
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

  /** Moves a page that no longer answers to a new tab, with its cookies. */
  async replaceIfStuck(page: SpiderPage): Promise<SpiderPage> {
    if ((await titleIfResponsive(page)) !== null) return page;
    const { cookies } = page.core.checkpoint.state;
    await this.reset();
    this.#lease = await this.pool.acquire();
    await this.#lease.page.setCookies(cookies);
    return this.#lease.page;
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
