import { BoundedMap, type Deadline, UnsupportedError } from '../../base/index.ts';
import { type AdapterEvent, type Exchange, MAX_TRACKED_REQUESTS } from '../../protocol/index.ts';
import type { PageFeature, PageHost } from '../call/page-host.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { Tab } from '../tab/tab.ts';

/** @internal Is told of each exchange when it begins, and again when it has ended. */
export type PageExchangeListener = (exchange: Exchange, isTopDocument: boolean) => void;

/** @internal Reports the exchanges of a page and its frames, on whichever tab the page has. */
export class ExchangeRecorder implements PageFeature {
  readonly #records = new BoundedMap<string, RequestRecord>(MAX_TRACKED_REQUESTS);
  #tab: Tab | undefined;

  constructor(
    private readonly page: PageHost & { readonly features: PageFeature[] },
    private readonly listener: PageExchangeListener,
  ) {}

  start(deadline: Deadline): Promise<void> {
    this.page.features.push(this);
    return this.attach(this.page.tab, deadline);
  }

  /** Lets the browser drop the bodies that it has kept. */
  stop(): void {
    const index = this.page.features.indexOf(this);
    if (index >= 0) this.page.features.splice(index, 1);
    if (this.#tab) this.detach(this.#tab);
  }

  /** Whether the document that made a request is gone, after which the request's end may never be reported. */
  isAbandoned({ request }: Exchange): boolean {
    return this.#records.get(request.id)?.ended ?? true;
  }

  async attach(tab: Tab, deadline: Deadline): Promise<void> {
    const { network } = tab.adapter;
    if (!network.reportExchanges) throw new UnsupportedError('This adapter cannot give responses for an archive.');
    this.#tab = tab;
    await network.reportExchanges((exchange) => {
      const { isNavigation, frameId } = exchange.request;
      this.listener(exchange, isNavigation && frameId === tab.main.id);
    }, deadline);
  }

  detach(tab: Tab): void {
    if (tab !== this.#tab) return;
    this.#tab = undefined;
    this.#records.clear();
    tab.adapter.network.stopExchanges?.();
  }

  onEvent(_tab: Tab, event: AdapterEvent, record: RequestRecord | undefined): void {
    if (event.type === 'request' && record) this.#records.set(record.info.id, record);
  }
}
