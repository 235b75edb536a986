import type { Protocol } from 'devtools-protocol';
import { headerRecord } from '../../base/index.ts';
import type { AdapterListener, RequestInfo, ResourceType, ResponseInfo } from '../contract/events.ts';
import { networkFailure } from '../shared/failures.ts';
import type { CdpEvent } from './types.ts';

const RESOURCE_TYPES: Partial<Record<Protocol.Network.ResourceType, ResourceType>> = {
  Document: 'document',
  Script: 'script',
  Stylesheet: 'stylesheet',
  XHR: 'xhr',
  Fetch: 'fetch',
  Image: 'image',
  Media: 'media',
  Font: 'font',
  EventSource: 'eventsource',
  WebSocket: 'websocket',
  Ping: 'ping',
  CSPViolationReport: 'ping',
};

/** The events that {@link translateNetworkEvent} needs. */
export const NETWORK_EVENTS = [
  'Network.requestWillBeSent',
  'Network.responseReceived',
  'Network.loadingFinished',
  'Network.loadingFailed',
] as const;

/** Our name for a CDP resource type. */
export function resourceTypeOf(type: string | undefined): ResourceType {
  return RESOURCE_TYPES[type as Protocol.Network.ResourceType] ?? 'other';
}

/** The neutral form of a request that the Fetch domain holds. */
export function heldRequestOf(paused: Protocol.Fetch.RequestPausedEvent): RequestInfo {
  const { requestId, networkId: id = requestId, frameId, request } = paused;
  const resourceType = resourceTypeOf(paused.resourceType);
  const headers = headerRecord(Object.entries(request.headers));
  const { url, method } = request;
  return { id, frameId, url, method, headers, resourceType, isNavigation: resourceType === 'document' };
}

/** The neutral form of a request that is about to be sent. */
export function requestOf(event: Protocol.Network.RequestWillBeSentEvent, frameId: string): RequestInfo {
  const { requestId: id, loaderId, request, type } = event;
  return {
    id,
    frameId,
    url: request.url,
    method: request.method,
    headers: headerRecord(Object.entries(request.headers)),
    resourceType: resourceTypeOf(type),
    isNavigation: type === 'Document' && id === loaderId,
  };
}

/** Turns an event of the Network domain into neutral ones. */
export function translateNetworkEvent({ method, params }: CdpEvent, emit: AdapterListener): void {
  switch (method) {
    case 'Network.requestWillBeSent': {
      const { requestId: id, loaderId, frameId, redirectResponse } = params;
      // A worker's script has no loader, and its end is reported to the worker alone.
      if (!loaderId || !frameId) return;
      if (redirectResponse) emit({ type: 'response', requestId: id, response: responseOf(redirectResponse) });
      return emit({ type: 'request', request: requestOf(params, frameId) });
    }
    case 'Network.responseReceived':
      return emit({ type: 'response', requestId: params.requestId, response: responseOf(params.response) });
    case 'Network.loadingFinished':
      return emit({ type: 'requestEnded', requestId: params.requestId, failure: null });
    case 'Network.loadingFailed': {
      const failure = networkFailure(params.errorText || 'net::ERR_BLOCKED_BY_CLIENT');
      return emit({ type: 'requestEnded', requestId: params.requestId, failure });
    }
  }
}

function responseOf({ url, status, headers, mimeType }: Protocol.Network.Response): ResponseInfo {
  return { url, status, mimeType, headers: headerRecord(Object.entries(headers)) };
}
