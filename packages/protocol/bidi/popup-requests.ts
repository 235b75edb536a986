import type { Protocol } from 'devtools-protocol';

/**
 * An event of our own, from the mapper in this process. Chrome announces a popup that has no access to its opener only
 * after its first document has arrived, so the requests before that are put to the opener's tab.
 */
export const POPUP_REQUEST = 'dragline:popupRequest';

/** A held request of a popup that does not answer its own. */
export interface PopupRequest {
  paused: Protocol.Fetch.RequestPausedEvent;
  /** The CDP session that holds it. */
  session: string;
  popupId: string;
  /** The tab that opened the popup, the tab that opened that one, and so on. */
  openerIds: readonly string[];
}
