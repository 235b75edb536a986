import { Deadline, DEFAULT_TIMEOUT_MS, type DraglineError, ignore, PageCrashedError, warn } from '../../base/index.ts';
import type { AdapterEvent } from '../../protocol/index.ts';
import type { OptionsSender, PageFeature, PageHost } from '../call/page-host.ts';
import { describeRejected } from '../storage/cookies.ts';
import { OriginStorageCache } from '../storage/origin-storage-cache.ts';
import { applyState } from '../storage/transfer.ts';
import type { Tab } from '../tab/tab.ts';
import { Downloads } from './downloads.ts';
import { fileChooserOf } from './file-chooser.ts';
import { type CreatePopup, Popups } from './popups.ts';

const SUBSCRIPTIONS = ['reportConsole', 'reportFileChoosers', 'allowDownloads'] as const;
type Subscription = (typeof SUBSCRIPTIONS)[number];

export const sendStateOptions: OptionsSender = (tab, before, { state }, deadline) => {
  if (tab.failure) return [];
  tab.adapter.state.observe();
  OriginStorageCache.of(tab);
  if (state === undefined || state === before?.state) return [];
  const restored = applyState({ tab, frame: tab.main, deadline }, state).then(({ rejectedCookies }) => {
    if (rejectedCookies.length > 0) warn(describeRejected('state', rejectedCookies));
  });
  return [restored];
};

/** Raises a page's events for popups, downloads, file choosers, the console and its end. */
export class PageEventSource implements PageFeature {
  readonly downloads: Downloads;
  readonly popups: Popups;
  /** Each rejects a wait when the page's tab fails. */
  readonly waits = new Set<(error: DraglineError) => void>();
  #tab: Tab | null = null;
  #subscribed = new Set<Subscription>();
  #sending: Promise<unknown> | null = null;
  #isClosed = false;

  constructor(
    readonly page: PageHost,
    createPopup: CreatePopup,
  ) {
    this.downloads = new Downloads({
      defaultFolder: () => page.options.downloadFolder,
      onSaved: (download) => page.emit('download', download),
      onLost: (error) => warn(error.message),
      onChange: () => this.onListenersChanged(),
    });
    this.popups = new Popups(page, this.downloads, createPopup);
  }

  async attach(tab: Tab, deadline: Deadline): Promise<void> {
    // The state is restored by now, and must not be again on the page's next tab.
    delete this.page.options.state;
    this.#tab = tab;
    this.#isClosed = false;
    this.#subscribed = new Set();
    this.#sending = null;
    this.popups.attach(tab);
    void tab.adapter.closed.then(() => {
      if (this.#tab !== tab || this.#isClosed || this.page.needsRecovery) return;
      this.#isClosed = true;
      this.page.emit('close');
    });
    await this.#sendSubscriptions(tab, deadline);
  }

  detach(tab: Tab): void {
    if (this.#tab === tab) this.#tab = null;
    this.downloads.abandon();
    const deadline = new Deadline('leave the tab', DEFAULT_TIMEOUT_MS);
    for (const name of tab.failure ? [] : this.#subscribed) tab.adapter.state[name](false, deadline).catch(ignore);
  }

  onEvent(tab: Tab, event: AdapterEvent): void {
    const { page } = this;
    this.downloads.onEvent(event);
    if (event.type === 'popup') this.popups.adopt(tab, event.adapter);
    else if (event.type === 'console') page.emit('console', event.message);
    else if (event.type === 'pageError') page.emit('pageerror', event.error);
    else if (event.type === 'fileChooser') page.emit('filechooser', fileChooserOf(page, tab, event));
    else if (event.type === 'ended') {
      for (const reject of this.waits) reject(event.error);
      if (event.error instanceof PageCrashedError) page.emit('crash', event.error);
    }
  }

  onListenersChanged(): void {
    this.updateSubscriptions().catch(ignore);
  }

  /** Subscribes to what is wanted now, and ends the rest. The tab's later calls wait for it, so that none overtakes it. */
  async updateSubscriptions(): Promise<void> {
    const tab = this.#tab;
    const sending =
      tab && !tab.failure && this.#sendSubscriptions(tab, new Deadline('listen to the page', DEFAULT_TIMEOUT_MS));
    if (!tab || !sending) return;
    tab.holdCallsUntil(Promise.all([tab.preparing, sending.catch(ignore)]).then(ignore));
    await sending;
  }

  #sendSubscriptions({ adapter }: Tab, deadline: Deadline): Promise<unknown> | null {
    const { events } = this.page;
    const wanted: Record<Subscription, boolean> = {
      reportConsole: events.listenerCount('console') + events.listenerCount('pageerror') > 0,
      reportFileChoosers: events.listenerCount('filechooser') > 0,
      allowDownloads: this.downloads.areWanted,
    };
    const changes = SUBSCRIPTIONS.filter((name) => wanted[name] !== this.#subscribed.has(name));
    if (changes.length === 0) return null;
    this.#subscribed = new Set(SUBSCRIPTIONS.filter((name) => wanted[name]));
    const send = (): Promise<unknown> =>
      Promise.all(changes.map((name) => adapter.state[name](wanted[name], deadline)));
    return (this.#sending = this.#sending ? this.#sending.then(send, send) : send());
  }
}
