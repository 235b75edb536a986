import { headerRecord, isRedirect } from '../../base/index.ts';
import type { AdapterListener, RequestInfo, ResourceType, ResponseInfo } from '../contract/events.ts';
import { networkFailure } from '../shared/failures.ts';
import type { Revalidation } from './revalidation.ts';
import type { BidiEvent, Plain, Spec } from './types.ts';

const BY_DESTINATION: Record<string, ResourceType> = {
  script: 'script',
  style: 'stylesheet',
  image: 'image',
  font: 'font',
  audio: 'media',
  video: 'media',
  track: 'media',
  json: 'fetch',
  report: 'ping',
};
const BY_INITIATOR: Record<string, ResourceType> = {
  fetch: 'fetch',
  xmlhttprequest: 'xhr',
  beacon: 'ping',
  ping: 'ping',
  script: 'script',
  img: 'image',
};

/** BiDi's list of headers as a record. */
export function headersOf(headers: Plain<Spec.Network.Header>[]): Record<string, string> {
  return headerRecord(
    headers.map(({ name, value: { type, value } }) => [
      name,
      type === 'base64' ? Buffer.from(value, 'base64').toString() : value,
    ]),
  );
}

/** The neutral form of the request in a network event. `startedUrl` is where its frame has begun to navigate. */
export function requestOf(
  { context, navigation, request }: Plain<Spec.Network.BaseParameters>,
  startedUrl?: string,
): RequestInfo {
  const headers = headersOf(request.headers);
  // Firefox gives what an <object> or <embed> loads the id of any navigation that the page around it has under way.
  const isEmbedded = ['object', 'embed'].includes(request.destination) && request.url !== startedUrl;
  const navigationId = isEmbedded ? null : navigation;
  const isNavigation = navigationId !== null || ['document', 'iframe', 'frame'].includes(request.destination);
  const resourceType = isNavigation
    ? 'document'
    : (BY_DESTINATION[request.destination] ?? BY_INITIATOR[request.initiatorType ?? ''] ?? guessType(headers));
  const { request: id, url, method } = request;
  return { id, frameId: context ?? '', url, method, headers, resourceType, isNavigation, isEmbedded, navigationId };
}

function guessType(headers: Record<string, string>): ResourceType {
  if (headers.accept === 'text/event-stream') return 'eventsource';
  return headers['sec-websocket-key'] ? 'websocket' : 'other';
}

/** Turns an event of the network module into neutral ones. */
export function translateNetworkEvent(
  { method, params }: BidiEvent,
  emit: AdapterListener,
  startedUrlOf: (frameId: string) => string | undefined,
  revalidation: Revalidation,
): void {
  switch (method) {
    case 'network.beforeRequestSent':
      return revalidation.onRequest({
        type: 'request',
        request: requestOf(params, startedUrlOf(params.context ?? '')),
      });
    case 'network.responseStarted':
      return revalidation.onResponseStarted(params.request.request, responseOf(params.response));
    case 'network.responseCompleted': {
      const requestId = params.request.request;
      const completed = responseOf(params.response);
      const { status, headers } = revalidation.onResponseEnded(requestId, completed) ?? completed;
      // The next hop of a redirect goes on under the same id.
      const continues = isRedirect(status, headers.location);
      return continues ? undefined : emit({ type: 'requestEnded', requestId, failure: null });
    }
    case 'network.fetchError': {
      const requestId = params.request.request;
      revalidation.onResponseEnded(requestId);
      return emit({ type: 'requestEnded', requestId, failure: networkFailure(params.errorText) });
    }
  }
}

function responseOf({ url, status, mimeType, headers }: Plain<Spec.Network.ResponseData>): ResponseInfo {
  // Firefox leaves the charset in it.
  const essence = (mimeType as string | null)?.split(';', 1)[0]?.trim().toLowerCase() ?? '';
  return { url, status, mimeType: essence, headers: headersOf(headers) };
}
