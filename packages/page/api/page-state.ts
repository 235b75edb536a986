import { type CallOptions, checkValue, InvalidArgumentError, is, type PageCrashedError } from '../../base/index.ts';
import type { ConsoleMessage, Cookie } from '../../protocol/index.ts';
import type { Download, DownloadOptions } from '../events/downloads.ts';
import type { FileChooser } from '../events/file-chooser.ts';
import { waitForDownload, waitForEvent } from '../events/waits.ts';
import type { CookieInput, SavedState, StateSource } from '../options/saved-state.ts';
import {
  clearCookies,
  COOKIE_FILTER_RULES,
  type CookieFilter,
  describeRejected,
  readCookies,
  writeCookies,
} from '../storage/cookies.ts';
import { writeStateFile } from '../storage/state-file.ts';
import { applyState, captureState, type RestoreResult } from '../storage/transfer.ts';
import { PageNetwork } from './page-network.ts';
import type { SpiderPage } from './spider-page.ts';
import { WebStorage } from './web-storage.ts';

/** The events for popups, downloads, file choosers, the console and the end of a page. */
export interface StateEvents {
  /** The page opened another, which shows its first document by now. */
  popup: [popup: SpiderPage];
  /** A download was saved. */
  download: [download: Download];
  filechooser: [chooser: FileChooser];
  console: [message: ConsoleMessage];
  /** A script threw and nothing caught it, or a promise was rejected with no handler. */
  pageerror: [error: Error];
  /** The renderer died. The page still has to be closed. */
  crash: [error: PageCrashedError];
  /** Comes once, however the page ends. */
  close: [];
}

/** The options of `saveState`. */
export interface SaveStateOptions extends CallOptions {
  /** A file to write the state to as well. */
  path?: string;
}

/** The methods of a page for saved state, popups, downloads and file choosers. */
export abstract class PageState extends PageNetwork {
  /** The local storage of the origin that the page is on. */
  get localStorage(): WebStorage {
    return new WebStorage(this.runner, 'localStorage');
  }

  /** The session storage of the origin that the page is on. */
  get sessionStorage(): WebStorage {
    return new WebStorage(this.runner, 'sessionStorage');
  }

  /** The cookies of the page's context: all of them, or those that go to any of these URLs. */
  cookies(options?: CallOptions): Promise<Cookie[]>;
  cookies(urls: string | URL | readonly (string | URL)[] | undefined, options?: CallOptions): Promise<Cookie[]>;
  cookies(first?: unknown, second?: CallOptions): Promise<Cookie[]> {
    const isOptions = is.object.accepts(first) && !(first instanceof URL);
    return this.runner.run({ label: 'cookies', options: isOptions ? (first as CallOptions) : second }, (call) =>
      readCookies(call.tab, isOptions ? undefined : first, call.deadline),
    );
  }

  /** Sets cookies. If some cannot be set, the others still are, and `InvalidArgumentError` then names them. */
  setCookies(cookies: readonly CookieInput[], options?: CallOptions): Promise<void> {
    return this.runner.run({ label: 'setCookies', options }, async ({ page, tab, deadline }) => {
      if (!Array.isArray(cookies)) throw new InvalidArgumentError('setCookies: the cookies must be an array.');
      const rejected = await writeCookies(tab, cookies, deadline);
      await page.checkpoint.renew(deadline);
      if (rejected.length > 0) throw new InvalidArgumentError(describeRejected('setCookies', rejected));
    });
  }

  /** Removes the cookies of the page's context: all of them, or those with this name, domain and path. */
  clearCookies(options?: CookieFilter): Promise<void> {
    return this.runner.run(
      { label: 'clearCookies', options, rules: COOKIE_FILTER_RULES },
      async ({ page, tab, deadline }) => {
        await clearCookies(tab, options ?? {}, deadline);
        await page.checkpoint.renew(deadline);
      },
    );
  }

  /** Takes the cookies, and the storage of the origins that the page has visited. */
  saveState(options?: SaveStateOptions): Promise<SavedState> {
    return this.runner.run({ label: 'saveState', options, rules: { path: is.text } }, async (call) => {
      const state = await captureState(call, { fresh: true });
      if (options?.path !== undefined) await writeStateFile(options.path, state);
      return state;
    });
  }

  /** Adds the cookies and storage of a saved state, or of the file at a path. A damaged one changes nothing. */
  restoreState(state: StateSource, options?: CallOptions): Promise<RestoreResult> {
    return this.runner.run({ label: 'restoreState', options }, async (call) => {
      checkValue('restoreState: the state', state, is.either(is.object, is.text));
      const result = await applyState(call, state);
      await call.page.checkpoint.renew(call.deadline);
      return result;
    });
  }

  /** Waits for the next page that this one opens. Call it before the action. */
  waitForPopup(options?: CallOptions): Promise<SpiderPage> {
    return waitForEvent(this.runner.page, 'waitForPopup', 'popup', options);
  }

  /** Closes the pages that this one opened, and those that they opened. Resolves to their number. */
  closePopups(options?: CallOptions): Promise<number> {
    return this.runner.run({ label: 'closePopups', options }, ({ page }) =>
      page.eventSource.popups.closeAll(options ?? {}),
    );
  }

  /** Lets the next download through and waits until it is saved. Call it before the action. */
  waitForDownload(options?: DownloadOptions): Promise<Download> {
    return waitForDownload(this.runner.page, options);
  }

  /** Waits until the page asks for files. Call it before the action. */
  waitForFileChooser(options?: CallOptions): Promise<FileChooser> {
    return waitForEvent(this.runner.page, 'waitForFileChooser', 'filechooser', options);
  }
}
