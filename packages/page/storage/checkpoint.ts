import { Deadline, ignore, isWebUrl } from '../../base/index.ts';
import type { AdapterEvent } from '../../protocol/index.ts';
import type { PageFeature, PageHost } from '../call/page-host.ts';
import { type SavedState, STATE_VERSION } from '../options/saved-state.ts';
import { workKindOf } from '../tab/request-kinds.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { Tab } from '../tab/tab.ts';
import { OriginStorageCache } from './origin-storage-cache.ts';
import { captureCookies, captureState } from './transfer.ts';

const COPY_TIMEOUT_MS = 2000;
const COPY_DELAY_MS = 250;
/** A copy of up to this many cookies and items is cheap. A larger one is taken less often, by this much for each. */
const MAX_CHEAP_ITEMS = 200;
const DELAY_PER_ITEM_MS = 2;

/** Keeps a recent copy of a page's cookies and storage outside the browser, since a dead one cannot be asked. */
export class Checkpoint implements PageFeature {
  /** Set for a page that would start over, and not move, if its browser died. */
  isOff = false;
  #cookies: SavedState['cookies'] = [];
  #isDirty = false;
  #notBefore = 0;
  #lastTaken = 0;
  #lastStored = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly page: PageHost) {}

  /** The state as it was last seen. */
  get state(): SavedState {
    const origins = [...OriginStorageCache.of(this.page.tab).origins.values()];
    const filled = origins.filter(
      ({ localStorage, sessionStorage }) => localStorage.length + sessionStorage.length > 0,
    );
    return { version: STATE_VERSION, cookies: this.#cookies, origins: filled };
  }

  /** Starts from the state that a new tab was given. */
  reset({ cookies }: Pick<SavedState, 'cookies'>): void {
    this.#lastStored = ++this.#lastTaken;
    this.#cookies = cookies;
  }

  async attach(tab: Tab): Promise<void> {
    if (tab.options.state !== undefined) void this.#take(false);
  }

  detach(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  onEvent(tab: Tab, event: AdapterEvent, request: RequestRecord | undefined): void {
    // The cookies of a document and its redirects are in by its commit, and reading them costs the page nothing.
    if (event.type === 'committed' && event.frameId === tab.main.id && isWebUrl(event.url)) void this.#take(false);
    else if (event.type === 'requestEnded' && request && workKindOf(request.info) === 'data') this.markDirty();
  }

  /** Something may have changed the state. A copy follows shortly. */
  markDirty(): void {
    if (this.isOff || this.page.options.keepStateCopy === false) return;
    this.#isDirty = true;
    this.#timer ??= setTimeout(
      () => void this.#takeNow(),
      Math.max(COPY_DELAY_MS, this.#notBefore - performance.now()),
    ).unref();
  }

  /** Takes that copy now, so that a call does not return before its effect is safe. */
  async flush(deadline: Deadline): Promise<void> {
    if (this.#isDirty && performance.now() >= this.#notBefore) await deadline.race(this.#takeNow()).catch(ignore);
  }

  /** For a call that is known to have changed the state. */
  renew(deadline: Deadline): Promise<void> {
    this.markDirty();
    return this.flush(deadline);
  }

  #takeNow(): Promise<void> {
    this.detach();
    this.#isDirty = false;
    return this.#take(true);
  }

  async #take(withStorage: boolean): Promise<void> {
    const { tab, options, failure } = this.page;
    if (this.isOff || options.keepStateCopy === false || tab.failure || failure) return;
    if (!withStorage && performance.now() < this.#notBefore) return this.markDirty();
    const turn = ++this.#lastTaken;
    try {
      const call = { tab, frame: tab.main, deadline: new Deadline('copy the state', COPY_TIMEOUT_MS) };
      // Storage is read in the page, which may be stuck or about to leave; the cookies must not depend on that.
      const storing = withStorage && !tab.main.isNavigating ? captureState(call).catch(() => null) : null;
      const cookies = await captureCookies(call);
      if (turn > this.#lastStored && tab === this.page.tab) {
        this.#cookies = cookies;
        this.#lastStored = turn;
      }
      const stored = (await storing)?.origins.at(-1)?.localStorage ?? [];
      const items = stored.reduce((sum, { value }) => sum + 1 + value.length / 1000, 0);
      this.#notBefore = performance.now() + Math.max(0, cookies.length + items - MAX_CHEAP_ITEMS) * DELAY_PER_ITEM_MS;
    } catch {
      // The copy before stands.
    }
  }
}
