import { withoutCredentials } from '../../base/index.ts';
import { bundles } from '../../injected/index.ts';
import type { Engine, RequestInfo, RouteAction, TabGuard } from '../../protocol/index.ts';

/** Decides where a page may go. */
export interface RequestGuard {
  /** Whether the page must take nothing from the browser's cache. */
  readonly bypassesCache?: boolean;
  /**
   * Says whether a request may be sent. It is asked about each step of a redirect for the page's own document, for that
   * of a frame, `<object>` or `<embed>`, and for that of a popup, and about what a service worker requests for itself.
   */
  admits(url: string, kind: 'page' | 'frame' | 'popup' | 'worker'): Promise<boolean>;
  /** Whether it may refuse a frame. */
  readonly checksFrames: boolean;
}

/** A prefetch only saves time, so none is sent. This answer fires its `load` event, and is kept in no cache. */
const EMPTY_PREFETCH: RouteAction = {
  action: 'fulfill',
  status: 200,
  headers: [
    ['cache-control', 'no-store'],
    ['content-length', '0'],
  ],
  body: Buffer.alloc(0),
};

/** The guard of a popup, from that of its opener. */
export function popupGuardOf(guard: RequestGuard): RequestGuard {
  const { checksFrames } = guard;
  return { admits: (url, kind) => guard.admits(url, kind === 'page' ? 'popup' : kind), checksFrames };
}

/** The scripts that keep a document from making the requests that its browser would not hold for a guard. */
export function guardScriptsOf(guard: RequestGuard | undefined, engine: Engine): string[] {
  if (engine === 'chrome') return guard ? [`${bundles.speculation}()`] : [];
  return guard?.checksFrames ? [`${bundles.objects}()`] : [];
}

/** A guard in the form that the adapter of its tab takes. */
export function tabGuardOf(guard: RequestGuard, mainFrameId: string): TabGuard {
  return {
    admitsPassedOn: async (request) => !(await refusalOf(guard, request, mainFrameId)),
    admitsFromWorker: (url) => admits(guard, url, 'worker'),
    admitsFromPopup: async (request, popupId) => !(await refusalOf(popupGuardOf(guard), request, popupId)),
  };
}

/** What becomes of a tab's request in place of being sent, or `null` if it may be. */
export async function refusalOf(
  guard: RequestGuard,
  request: RequestInfo,
  mainFrameId: string,
): Promise<RouteAction | null> {
  const { url, headers, resourceType, isEmbedded, frameId } = request;
  if (resourceType !== 'document' && !isEmbedded)
    return headers['sec-purpose']?.startsWith('prefetch') ? EMPTY_PREFETCH : null;
  const kind = frameId === mainFrameId && !isEmbedded ? 'page' : 'frame';
  return (await admits(guard, url, kind)) ? null : { action: 'abort' };
}

/** A guard that fails lets nothing through. */
function admits(guard: RequestGuard, ...[url, kind]: Parameters<RequestGuard['admits']>): Promise<boolean> {
  return guard.admits(withoutCredentials(url), kind).catch(() => false);
}
