import type { Protocol } from 'devtools-protocol';
import { BoundedMap, type Deadline, type ResponseHead, statedBodyBytes, UnsupportedError } from '../../base/index.ts';
import type { Exchange, ExchangeBody, ExchangeListener } from '../contract/exchanges.ts';
import { MAX_TRACKED_REQUESTS } from '../contract/network.ts';
import { networkFailure } from '../shared/failures.ts';
import { Refusal } from '../transport/connection.ts';
import { postDataOf } from './interceptor.ts';
import { requestOf } from './network-events.ts';
import type { CdpEvent } from './types.ts';

/**
 * A renderer keeps text only as it has decoded it. With these settings for `Network.configureDurableMessages`, the network
 * service keeps the bytes too, and `Network.getResponseBody` gives those. They are what the BiDi mapper asks for.
 */
export const RAW_BODY_BUFFERS = { maxTotalBufferSize: 200_000_000 };

/** Explains why Chrome has refused those settings. */
export function explainNoRawBodies(cause: unknown): never {
  if (!(cause instanceof Refusal)) throw cause;
  throw new UnsupportedError(
    'This Chrome cannot give responses as the server sent them, since it lacks Network.configureDurableMessages. Use a newer one.',
    { cause },
  );
}

interface Tracked {
  exchange: Exchange;
  /** Only known where `Network.dataReceived` is reported. */
  decodedBytes: number;
}

/** Makes exchanges of the events of Chrome's Network domain. */
export class ChromeExchanges {
  readonly #tracked = new BoundedMap<string, Tracked>(MAX_TRACKED_REQUESTS);

  constructor(
    private readonly listener: ExchangeListener,
    private readonly getBody: (requestId: string, deadline: Deadline) => Promise<Buffer | string>,
  ) {}

  /** Whether the text that Chrome gives for a request is its bytes read as UTF-8, whatever their charset. */
  hasRawBody(requestId: string): boolean {
    return this.#tracked.get(requestId)?.exchange.source === 'server';
  }

  onEvent({ method, params }: CdpEvent): void {
    if (method === 'Network.requestWillBeSent') return this.#onRequest(params);
    const tracked = params && 'requestId' in params ? this.#tracked.get(params.requestId ?? '') : undefined;
    if (!tracked || tracked.exchange.hasEnded) return;
    const { exchange } = tracked;
    switch (method) {
      case 'Network.responseReceived':
        exchange.head = headOf(params.response);
        if (params.response.status === 304 || params.response.fromServiceWorker) exchange.source = 'cache';
        return;
      case 'Network.dataReceived':
        tracked.decodedBytes += params.dataLength;
        return;
      case 'Network.loadingFinished':
        exchange.receivedBytes = params.encodedDataLength;
        // No flag of a response tells of the renderer's own cache.
        if (params.encodedDataLength === 0) exchange.source = 'cache';
        return this.#end(exchange);
      case 'Network.loadingFailed':
        exchange.failure = networkFailure(params.errorText || 'net::ERR_BLOCKED_BY_CLIENT');
        return this.#end(exchange);
    }
  }

  #onRequest(event: Protocol.Network.RequestWillBeSentEvent): void {
    const { requestId, frameId, loaderId, redirectResponse, request } = event;
    const previous = this.#tracked.get(requestId)?.exchange;
    if (previous && !previous.hasEnded) {
      // The browser makes up some redirects, as for HSTS.
      const isServers = redirectResponse && !('Non-Authoritative-Reason' in redirectResponse.headers);
      previous.head = isServers ? headOf(redirectResponse) : null;
      this.#end(previous);
    }
    if (!frameId) return;
    const exchange: Exchange = {
      request: requestOf(event, frameId),
      sentAt: new Date(),
      head: null,
      hasEnded: false,
      failure: null,
      // A worker's script has no loader.
      source: loaderId ? 'server' : 'worker',
      receivedBytes: 0,
      readRequestBody: request.hasPostData ? () => Promise.resolve(postDataOf(request)) : undefined,
      readBody: (deadline) => this.#readBody(tracked, deadline),
    };
    const tracked: Tracked = { exchange, decodedBytes: 0 };
    this.#tracked.set(requestId, tracked);
    this.listener(exchange);
    if (exchange.source === 'worker') this.#end(exchange);
  }

  #end(exchange: Exchange): void {
    exchange.hasEnded = true;
    this.listener(exchange);
  }

  /** Chrome falls back on the renderer's text for a body that the network service has dropped. Only the size shows that. */
  async #readBody({ exchange, decodedBytes }: Tracked, deadline: Deadline): Promise<ExchangeBody> {
    const body = await this.getBody(exchange.request.id, deadline);
    const bytes = typeof body === 'string' ? Buffer.from(body) : body;
    const size = (exchange.head ? statedBodyBytes(exchange.head) : undefined) ?? (decodedBytes || undefined);
    return { bytes, isExact: size === undefined || size === bytes.length };
  }
}

function headOf({ status, statusText, headers, protocol }: Protocol.Network.Response): ResponseHead {
  const pairs = Object.entries(headers).flatMap(([name, values]) =>
    values.split('\n').map((value): [string, string] => [name, value]),
  );
  return { status, statusText, headers: pairs, protocol };
}
