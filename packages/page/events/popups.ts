import { type CallOptions, Deadline, DEFAULT_TIMEOUT_MS, ignore } from '../../base/index.ts';
import type { ProtocolAdapter } from '../../protocol/index.ts';
import type { PageHost } from '../call/page-host.ts';
import { unloadPopup } from '../network/guarded-popups.ts';
import { popupGuardOf } from '../network/request-guard.ts';
import { Router } from '../network/router.ts';
import type { PageOptions } from '../options/page-options.ts';
import { OriginStorageCache } from '../storage/origin-storage-cache.ts';
import { Tab } from '../tab/tab.ts';
import type { Downloads } from './downloads.ts';

/** A popup that has not begun to navigate by then was opened blank, for its opener to write in. */
const BLANK_POPUP_MS = 1000;

const popupsOf = new WeakMap<ProtocolAdapter, Popups>();

/** As much of a `SpiderPage` as its opener needs. */
type Popup = Pick<ProtocolAdapter, 'close'> & { readonly adapter: ProtocolAdapter };

export type CreatePopup = (adapter: ProtocolAdapter, options: PageOptions) => Popup;

/** The open popups of a page. */
export class Popups {
  readonly #open = new Set<Popup>();

  constructor(
    private readonly page: PageHost,
    private readonly downloads: Downloads,
    private readonly createPopup: CreatePopup,
  ) {}

  /** Lets the opener of this tab find the popups that it opens in turn. */
  attach(tab: Tab): void {
    popupsOf.set(tab.adapter, this);
  }

  /** Makes the popup's page in this tick, while the browser holds it, and announces it once it shows a document. */
  adopt(opener: Tab, adapter: ProtocolAdapter): void {
    const tab = Tab.of(adapter);
    const isBlank = (): boolean => tab.main.document.url === 'about:blank';
    let isDownload = false;
    adapter.subscribe((event) => {
      // A link that opens a tab only to download is the opener's download.
      if (event.type === 'download' && isBlank()) isDownload = true;
      if (isDownload) this.downloads.onEvent(event);
      // A log-in through a popup leaves storage at the popup's origin.
      if (event.type === 'committed' && event.frameId === tab.main.id && event.kind !== 'error') {
        OriginStorageCache.of(opener).visit(event.url);
      }
    });
    tab.initScripts = opener.initScripts;
    const { guard } = Router.of(opener);
    Router.of(tab).inheritedGuard = guard && popupGuardOf(guard);
    const popup = this.createPopup(adapter, { ...this.page.options, state: undefined });
    Router.of(tab).inheritCredentials(Router.of(opener));
    this.#open.add(popup);
    void adapter.closed.then(() => popupsOf.get(adapter)?.handOver(this)).then(() => this.#open.delete(popup));
    void firstDocument(tab, isBlank)
      .catch(ignore)
      .then(() => {
        if (!isDownload) this.page.emit('popup', popup);
      });
  }

  /** The popups of a popup that has closed become its opener's. */
  handOver(opener: Popups): void {
    for (const popup of this.#open) {
      opener.#open.add(popup);
      void popup.adapter.closed.then(() => opener.#open.delete(popup));
    }
  }

  /** Closes the popups and theirs, and counts them. */
  async closeAll(options: CallOptions): Promise<number> {
    const close = async (popup: Popup): Promise<number> => {
      this.#open.delete(popup);
      const tab = Tab.of(popup.adapter);
      if (Router.of(tab).guard) await unloadPopup(tab);
      const below = (await popupsOf.get(popup.adapter)?.closeAll(options)) ?? 0;
      await popup.close(options);
      return below + 1;
    };
    return (await Promise.all([...this.#open].map(close))).reduce((sum, count) => sum + count, 0);
  }
}

async function firstDocument({ main }: Tab, isBlank: () => boolean): Promise<void> {
  const deadline = new Deadline('open a popup', DEFAULT_TIMEOUT_MS);
  let waitMs = BLANK_POPUP_MS;
  while (waitMs > 0 && !(await main.until(() => !isBlank(), deadline, Math.min(waitMs, BLANK_POPUP_MS)))) {
    deadline.check();
    waitMs = main.navigatingUntil - performance.now();
  }
}
