import type { DraglineError, NavigationFailure } from '../../base/index.ts';
import type { ProtocolAdapter } from './adapter.ts';
import type { StateEvent } from './state.ts';

/** What a request is for. */
export type ResourceType =
  | 'document'
  | 'script'
  | 'stylesheet'
  | 'xhr'
  | 'fetch'
  | 'image'
  | 'media'
  | 'font'
  | 'eventsource'
  | 'websocket'
  | 'ping'
  | 'other';

/** One request. Each step of a redirect is reported as another request with the same `id`. */
export interface RequestInfo {
  id: string;
  frameId: string;
  url: string;
  method: string;
  /** Names are in lower case. */
  headers: Record<string, string>;
  resourceType: ResourceType;
  /** Whether the request loads a frame's next document. */
  isNavigation: boolean;
  /** @internal Whether it is for an `<object>` or `<embed>`, where the browser does not report that as a frame's document. */
  isEmbedded?: boolean;
  /** Matches the `committed` event of that document, where the browser links the two. */
  navigationId?: string | null;
}

/** The status and headers of a response. */
export interface ResponseInfo {
  url: string;
  status: number;
  /** Names are in lower case; the values of a repeated header are joined. */
  headers: Record<string, string>;
  mimeType: string;
}

/** Why a request or a navigation ended early. */
export interface NetworkFailure {
  /** The kind of failure, the same on every browser. */
  reason: NavigationFailure;
  /** The browser's own description of the failure. */
  text: string;
}

/** The kinds of dialog that a page can open. */
export type DialogType = 'alert' | 'confirm' | 'prompt' | 'beforeunload';

/** The protocol-neutral events of one tab. */
export type AdapterEvent =
  | StateEvent
  | { type: 'frameAttached'; frameId: string; parentId: string }
  | { type: 'frameDetached'; frameId: string }
  | { type: 'navigationStarted'; frameId: string; url: string }
  | {
      type: 'committed';
      frameId: string;
      url: string;
      navigationId: string | null;
      /** `restored` comes whole from the back-forward cache; `error` is the browser's own error page. */
      kind: 'new' | 'restored' | 'error';
    }
  | { type: 'sameDocument'; frameId: string; url: string }
  | { type: 'lifecycle'; frameId: string; state: 'domcontentloaded' | 'load' }
  | { type: 'request'; request: RequestInfo }
  | { type: 'response'; requestId: string; response: ResponseInfo }
  | { type: 'requestEnded'; requestId: string; failure: NetworkFailure | null }
  | { type: 'download'; frameId: string; downloadId: string; url: string; suggestedFilename: string }
  | { type: 'dialog'; frameId: string; dialogType: DialogType; message: string; defaultValue: string }
  /** The new tab may be held until its `start` is called. */
  | { type: 'popup'; adapter: ProtocolAdapter }
  | { type: 'ended'; error: DraglineError };

/** Receives the events of a tab. */
export type AdapterListener = (event: AdapterEvent) => void;
