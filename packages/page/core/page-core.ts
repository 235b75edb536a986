import { EventEmitter } from 'node:events';
import { type DraglineError, ignore } from '../../base/index.ts';
import type { AdapterEvent, ProtocolAdapter } from '../../protocol/index.ts';
import type { Frame } from '../api/frame.ts';
import type { SpiderPage } from '../api/spider-page.ts';
import { CallRunner } from '../call/call-runner.ts';
import type { PageFeature, PageLender } from '../call/page-host.ts';
import { FlowHandlers } from '../elements/flow-handlers.ts';
import { offerDialog } from '../events/dialog.ts';
import { PageEventSource } from '../events/page-event-source.ts';
import { NetworkManager } from '../network/network-manager.ts';
import { mergeOptions, type PageOptions } from '../options/page-options.ts';
import { SiteMemory } from '../options/site-memory.ts';
import { Checkpoint } from '../storage/checkpoint.ts';
import type { FrameState } from '../tab/frame-state.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import { Tab, type TabObserver } from '../tab/tab.ts';
import { configureTab } from './configure-tab.ts';

/** What belongs to a page and not to its tab: its settings, its listeners and its features. */
export class PageCore {
  readonly events = new EventEmitter().setMaxListeners(0);
  readonly network: NetworkManager;
  readonly eventSource: PageEventSource;
  readonly features: PageFeature[];
  readonly checkpoint = new Checkpoint(this);
  lender: PageLender | null = null;
  /** Why the page itself is at an end, whatever its tab. */
  failure: DraglineError | null = null;
  /** How many of its calls have not ended. */
  callsInFlight = 0;
  readonly flowHandlers = new FlowHandlers();
  /** How many times the page has changed its tab. */
  swaps = 0;
  options: PageOptions;
  tab: Tab;
  #frames = new WeakMap<FrameState, Frame>();
  #observer: TabObserver | undefined;
  #mainFrame: Frame | undefined;
  #ownMemory: SiteMemory | undefined;

  constructor(
    adapter: ProtocolAdapter,
    options: PageOptions | undefined,
    /** Makes the public face of a frame. */
    private readonly createFrame: (scope: CallRunner) => Frame,
    /** Makes the page of a popup. */
    readonly createPage: (adapter: ProtocolAdapter, options: PageOptions) => SpiderPage,
  ) {
    this.tab = Tab.of(adapter);
    this.options = mergeOptions(this.tab.options, options);
    this.network = new NetworkManager(this);
    this.eventSource = new PageEventSource(this);
    this.features = [this.network, this.eventSource, this.checkpoint];
    this.#attach(this.tab);
  }

  /** Whether the page's tab has died, and it is to be moved to another. */
  get needsRecovery(): boolean {
    return !this.failure && !!this.lender?.recover && !!this.tab.failure?.retryable;
  }

  /** What it knows of sites: that of its browser or pool, or else its own. */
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
    this.#frames = new WeakMap();
    this.checkpoint.reset({ cookies: [] });
    this.#attach(tab);
  }

  /** Ends the page and leaves its tab open for another. */
  retire(reason: DraglineError): void {
    this.failure ??= reason;
    this.swaps++;
    this.#detach(this.tab);
  }

  /** The one `Frame` for a frame. That of the top frame follows the page from tab to tab. */
  frameFor(tab: Tab, eventSource: FrameState | null): Frame {
    if (!eventSource?.parent) return (this.#mainFrame ??= this.createFrame(new CallRunner(this)));
    const frame = this.#frames.get(eventSource) ?? this.createFrame(new CallRunner(this, { tab, frame: eventSource }));
    this.#frames.set(eventSource, frame);
    return frame;
  }

  /** Calls the listeners. What one throws is raised on its own, so that it cannot derail the protocol's events. */
  emit(name: string, ...args: unknown[]): void {
    for (const listener of this.events.rawListeners(name)) {
      try {
        (listener as (...all: unknown[]) => unknown)(...args);
      } catch (error) {
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }

  #detach(tab: Tab): void {
    if (tab.observer === this.#observer) tab.observer = null;
    for (const feature of this.features) feature.detach(tab);
  }

  #attach(tab: Tab): void {
    tab.observer = this.#observer = (event, request) => this.#onEvent(tab, event, request);
    configureTab(tab, this.options, (deadline) => this.features.map((feature) => feature.attach(tab, deadline))).catch(
      ignore,
    );
  }

  #onEvent(tab: Tab, event: AdapterEvent, request: RequestRecord | undefined): void {
    if (event.type === 'dialog') void offerDialog(tab, event, this.events.rawListeners('dialog'));
    for (const feature of this.features) feature.onEvent(tab, event, request);
    if (event.type === 'ended' && this.needsRecovery) this.lender?.recover?.().catch(ignore);
  }
}
