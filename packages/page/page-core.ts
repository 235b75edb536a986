import { EventEmitter } from 'node:events';
import { type AdapterEvent, ignore, type ProtocolAdapter } from '../protocol/index.ts';
import { offerDialog } from './dialog.ts';
import { mergeOptions, type PageOptions } from './options.ts';
import { configure } from './tab/configure.ts';
import { Tab } from './tab/tab.ts';

/** What belongs to a page and not to its tab: its settings and its listeners. */
export class PageCore {
  readonly events = new EventEmitter().setMaxListeners(0);
  options: PageOptions;
  tab: Tab;

  constructor(adapter: ProtocolAdapter, options: PageOptions | undefined) {
    this.tab = Tab.of(adapter);
    this.options = mergeOptions(this.tab.options, options);
    this.tab.observer = (event) => this.#onEvent(this.tab, event);
    configure(this.tab, this.options).catch(ignore);
  }

  #onEvent(tab: Tab, event: AdapterEvent): void {
    if (event.type === 'dialog') void offerDialog(tab, event, this.events.rawListeners('dialog'));
  }
}
