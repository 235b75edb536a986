import type { Deadline } from '../../base/index.ts';
import type { AdapterEvent } from '../../protocol/index.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { Tab } from '../tab/tab.ts';

/** A part of a page that outlives any one tab. */
export interface PageFeature {
  /** The page takes on a tab. Its calls wait until this resolves. */
  attach(tab: Tab, deadline: Deadline): Promise<void>;
  /** The page leaves a tab, which may be dead. */
  detach(tab: Tab): void;
  onEvent(tab: Tab, event: AdapterEvent, request: RequestRecord | undefined): void;
  /** Some events cost time, and are asked of the browser only while something listens. */
  onListenersChanged(): void;
}

/** What the pool that lent a page does for it. */
export interface PageLender {
  /** Moves the page off a dead tab, or joins the move that is under way. Left out, the page stays dead. */
  recover?(): Promise<void>;
  /** Waits for a URL's turn. */
  pace(url: string, deadline: Deadline): Promise<void>;
}
