import { setTimeout as sleep } from 'node:timers/promises';
import {
  CALL_RULES,
  type CallOptions,
  checkOptions,
  checkReplaceable,
  Deadline,
  DisconnectedError,
  ignore,
  is,
  replacePrivateJson,
} from '../base/index.ts';
import type { OriginState, SavedState, SpiderPage } from '../index.ts';
import { LoginError } from './login-error.ts';
import { sessionSigns } from './session-signs.ts';

/** The options of `saveManualLogin`. The `timeout` is 15 minutes by default. */
export interface ManualLoginOptions extends CallOptions {
  /** Resolves when the person says that they have logged in. Without it, they say so by closing the page. */
  until?: Promise<unknown>;
  /** A file to write the state to as well. It is checked first, and is not written if nobody seems to have logged in. */
  path?: string;
}

const RULES = { ...CALL_RULES, until: is.rule('a promise', (value) => value instanceof Promise), path: is.text };
const DEFAULT_WAIT_MS = 15 * 60_000;
const COPY_INTERVAL_MS = 200;
const COPY_TIMEOUT_MS = 10_000;
const READ_PAGE = `(() => {
  const itemsOf = (storage) => Array.from({ length: storage.length }, (_, index) => storage.key(index))
    .map((name) => ({ name, value: storage.getItem(name) }));
  const asksForPassword = [...document.querySelectorAll('input[type=password]')].some((field) => field.offsetWidth > 0);
  return { asksForPassword, origin: location.origin, localStorage: itemsOf(localStorage), sessionStorage: itemsOf(sessionStorage) };
})()`;

/**
 * Waits while a person logs in on a page that they can see, and returns its state, even if they close its window.
 * @throws {@link LoginError} if nobody seems to have logged in.
 */
export async function saveManualLogin(page: SpiderPage, options: ManualLoginOptions = {}): Promise<SavedState> {
  checkOptions('saveManualLogin', options, RULES);
  const { until, path, signal } = options;
  const deadline = Deadline.from('Waiting for a login by hand', options, DEFAULT_WAIT_MS);
  deadline.explain = () => 'Nothing was saved.';
  // It is heard from now on, so that a rejection does not go unhandled.
  until?.catch(ignore);
  if (path !== undefined) await checkReplaceable('saveManualLogin', path);
  const before = await page.saveState({ signal });
  const copy = new StateCopy(page, before);
  try {
    await deadline.race(Promise.race([copy.keepUntilClosed(), ...(until ? [until] : [])]));
  } finally {
    copy.stop();
  }
  const state = await copy.latest(signal);
  const { mayHoldSession, hasNewSession } = sessionSigns(before, state);
  if (copy.asksForPassword && !hasNewSession)
    throw new LoginError('Nobody seems to have logged in: the page still asks for a password.', 'unclear');
  if (!mayHoldSession)
    throw new LoginError('Nobody seems to have logged in: no cookie or stored value looks like a session.', 'unclear');
  if (path !== undefined) await replacePrivateJson('saveManualLogin', path, state);
  return state;
}

/** A closed window cannot be asked for its state. `saveState` may open a tab, so it cannot be called all the time. */
class StateCopy {
  asksForPassword = false;
  #cookies: SavedState['cookies'];
  readonly #origins: Map<string, OriginState>;
  readonly #stopped = new AbortController();
  #isClosed = false;
  #isReadingPage = false;

  constructor(
    private readonly page: SpiderPage,
    private readonly first: SavedState,
  ) {
    this.#cookies = first.cookies;
    this.#origins = new Map(first.origins.map((each) => [each.origin, each]));
  }

  async keepUntilClosed(): Promise<void> {
    const { page } = this;
    const { signal } = this.#stopped;
    const onClose = (): void => {
      this.#isClosed = true;
      this.stop();
    };
    // A dialog is the person's to answer, and would be dismissed once its listeners had returned.
    const stopping = new Promise((resolve) => signal.addEventListener('abort', resolve));
    const leaveDialog = (): Promise<unknown> => stopping;
    page.on('close', onClose).on('dialog', leaveDialog);
    while (!signal.aborted) {
      // A page that is busy or shows a dialog must not hold up the cookies.
      if (!this.#isReadingPage) void this.#copyStorage();
      await this.#copyCookies();
      await sleep(COPY_INTERVAL_MS, undefined, { signal }).catch(ignore);
    }
    page.off('close', onClose).off('dialog', leaveDialog);
  }

  stop(): void {
    this.#stopped.abort();
  }

  /** The page's own state while it is open, and else the last copy. */
  async latest(signal: AbortSignal | undefined): Promise<SavedState> {
    if (!this.#isClosed) {
      try {
        await this.#copyStorage();
        return await this.page.saveState({ signal });
      } catch (error) {
        // The person may press Enter and close the window at once.
        if (!(error instanceof DisconnectedError)) throw error;
      }
    }
    const origins = [...this.#origins.values()].filter((each) => each.localStorage.length + each.sessionStorage.length);
    return { ...this.first, cookies: this.#cookies, origins };
  }

  async #copyCookies(): Promise<void> {
    const cookies = await this.page.cookies({ timeout: COPY_TIMEOUT_MS }).catch(() => []);
    // A context that is closing may have been emptied already.
    if (cookies.length > 0) this.#cookies = cookies;
  }

  async #copyStorage(): Promise<void> {
    this.#isReadingPage = true;
    try {
      const options = { timeout: COPY_TIMEOUT_MS, world: 'isolated' } as const;
      const seen = await this.page.evaluate<OriginState & { asksForPassword: boolean }>(READ_PAGE, undefined, options);
      const { asksForPassword, ...storage } = seen;
      this.asksForPassword = asksForPassword;
      if (/^https?:/.test(storage.origin)) this.#origins.set(storage.origin, storage);
    } catch {
      // The page is between two documents, has no storage, or has closed. The copy before stands.
    } finally {
      this.#isReadingPage = false;
    }
  }
}
