import { CALL_RULES, type CallOptions, checkOptions, Deadline, ignore } from '../base/index.ts';
import type { SpiderPage } from '../page/index.ts';
import type { ProtocolAdapter } from '../protocol/index.ts';
import type { OpenOptions } from './options.ts';
import type { ContextTabs } from './tabs.ts';

/** How long `close()` waits for a browser's help by default. */
export const CLOSE_TIMEOUT_MS = 5000;

/** A cookie jar and storage of its own. The options that it was made with are the defaults of its pages. */
export class BrowserContext {
  readonly #tabs: ContextTabs;
  readonly #dispose: (deadline: Deadline) => Promise<void>;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(tabs: ContextTabs, dispose: (deadline: Deadline) => Promise<void>) {
    this.#tabs = tabs;
    this.#dispose = dispose;
  }

  /** Opens a page in this context. */
  newPage(options: OpenOptions = {}): Promise<SpiderPage> {
    return this.#tabs.newPage(options);
  }

  /** Opens a tab in this context without a `SpiderPage` on it. */
  newAdapter(options: OpenOptions = {}): Promise<ProtocolAdapter> {
    return this.#tabs.newAdapter(options);
  }

  /**
   * Closes the context and its pages. It resolves within its `timeout`, 5 seconds by default, even if the browser does
   * not answer.
   */
  async close(options?: CallOptions): Promise<void> {
    checkOptions('context.close', options, CALL_RULES);
    const deadline = Deadline.from('context.close', options, CLOSE_TIMEOUT_MS);
    this.#tabs.markClosed('the context is closed.');
    this.#closing ??= this.#dispose(deadline).catch(ignore);
    await this.#closing;
    deadline.signal?.throwIfAborted();
  }

  /** Closes the context at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
