import { EventEmitter } from 'node:events';
import { type DraglineError, ignore } from '../../base/index.ts';
import type { AdapterEvent, ProtocolAdapter } from '../../protocol/index.ts';
import type { CallHook } from '../call/call.ts';
import type { PageFeature, PageHost, PageLender } from '../call/page-host.ts';
import { FlowHandlers } from '../elements/flow-handlers.ts';
import { offerDialog } from '../events/dialog.ts';
import { emitSafely } from '../events/emit.ts';
import { PageEventSource } from '../events/page-event-source.ts';
import type { CreatePopup } from '../events/popups.ts';
import { WebSocketSource } from '../events/web-socket-source.ts';
import { NetworkManager } from '../network/network-manager.ts';
import { mergeOptions, type PageOptions } from '../options/page-options.ts';
import { SiteMemory } from '../options/site-memory.ts';
import { Checkpoint } from '../storage/checkpoint.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import { Tab, type TabObserver } from '../tab/tab.ts';
import { configureTab } from './configure-tab.ts';
import { replaceTab } from './replace-tab.ts';

/** What belongs to a page and not to its tab: its settings, its listeners and its features. */
export class PageCore implements PageHost {
  readonly events = new EventEmitter().setMaxListeners(0);
  readonly network: NetworkManager;
  readonly eventSource: PageEventSource;
  readonly webSockets: WebSocketSource = new WebSocketSource(this);
  readonly features: PageFeature[];
  readonly checkpoint: Checkpoint = new Checkpoint(this);
  lender: PageLender | null = null;
  failure: DraglineError | null = null;
  callsInFlight = 0;
  callHooks: readonly CallHook[] = [];
  readonly configureTab = configureTab;
  readonly flowHandlers = new FlowHandlers();
  swaps = 0;
  options: PageOptions;
  /** What `addInitScript` has added, here or to the page that opened this one. */
  initScripts: readonly string[];
  tab: Tab;
  #replacing: Promise<void> | undefined;
  #observer: TabObserver | undefined;
  #ownMemory: SiteMemory | undefined;

  constructor(adapter: ProtocolAdapter, options: PageOptions | undefined, createPopup: CreatePopup) {
    this.tab = Tab.of(adapter);
    this.options = mergeOptions(this.tab.options, options);
    this.initScripts = this.tab.initScripts;
    this.network = new NetworkManager(this);
    this.eventSource = new PageEventSource(this, createPopup);
    this.features = [this.network, this.eventSource, this.checkpoint, this.webSockets];
    this.#attach(this.tab);
  }

  get needsRecovery(): boolean {
    return !this.failure && !!this.lender?.recover && !!this.tab.failure?.retryable;
  }

  get siteMemory(): SiteMemory | null {
    const learn = this.options.readiness?.learn ?? true;
    return learn === true ? (this.#ownMemory ??= new SiteMemory()) : learn || null;
  }

  /** Makes another tab the page's own, at once. */
  swap(adapter: ProtocolAdapter): void {
    const tab = Tab.of(adapter);
    if (tab === this.tab) return;
    this.#detach(this.tab);
    this.tab = tab;
    this.swaps++;
    this.checkpoint.reset({ cookies: [] });
    this.#attach(tab);
  }

  /** Ends the page and leaves its tab open for another. */
  retire(reason: DraglineError): void {
    this.failure ??= reason;
    this.swaps++;
    this.#detach(this.tab);
  }

  emit(name: string, ...args: unknown[]): void {
    emitSafely(this.events, name, ...args);
  }

  replaceTab(tab: Tab): Promise<void> {
    return (this.#replacing ??= replaceTab(this, tab).finally(() => (this.#replacing = undefined)));
  }

  #detach(tab: Tab): void {
    if (tab.observer === this.#observer) {
      tab.observer = null;
      tab.initScripts = [];
    }
    for (const feature of this.features) feature.detach(tab);
  }

  #attach(tab: Tab): void {
    tab.initScripts = this.initScripts;
    this.network.prepare(tab);
    tab.observer = this.#observer = (event, request) => this.#onEvent(tab, event, request);
    configureTab(tab, this.options, (deadline) => this.features.map((feature) => feature.attach(tab, deadline))).catch(
      ignore,
    );
  }

  #onEvent(tab: Tab, event: AdapterEvent, request: RequestRecord | undefined): void {
    if (event.type === 'dialog') void offerDialog(tab, event, this.events.rawListeners('dialog'));
    for (const feature of this.features) feature.onEvent?.(tab, event, request);
    if (event.type === 'ended' && this.needsRecovery) this.lender?.recover?.().catch(ignore);
  }
}
