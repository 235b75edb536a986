import {
  BoundedMap,
  type Deadline,
  headerOf,
  ignore,
  isCompressed,
  isRedirect,
  MAX_KEPT_BODY_BYTES,
  ProtocolError,
  type ResponseHead,
  UnsupportedError,
} from '../../base/index.ts';
import type { Exchange, ExchangeBody, ExchangeListener } from '../contract/exchanges.ts';
import { MAX_TRACKED_REQUESTS } from '../contract/network.ts';
import { ignoreRefusal, networkFailure } from '../shared/failures.ts';
import { requestOf } from './network-events.ts';
import { originalBytes } from './original-bytes.ts';
import { runScript } from './scripts.ts';
import type { BidiTab } from './tab.ts';
import type { BidiEvent, Plain, Spec } from './types.ts';

const MAX_SIZE_WAIT_MS = 5000;
// An entry has the URL from before any redirect, so it is found by its encoded size.
const DECODED_SIZE = `(encoded) =>
  performance.getEntries().findLast((entry) => entry.encodedBodySize === encoded)?.decodedBodySize`;

interface Tracked {
  exchange: Exchange;
  redirectCount: number;
  decodedBytes?: number;
}

/** Makes exchanges of Firefox's network events. It has its own data collector, so that no other reader loses a body. */
export class FirefoxExchanges {
  readonly #tracked = new BoundedMap<string, Tracked>(MAX_TRACKED_REQUESTS);
  #collector: Promise<{ collector: string }> | undefined;

  constructor(
    private readonly tab: BidiTab,
    private readonly listener: ExchangeListener,
  ) {}

  async start(deadline: Deadline): Promise<void> {
    const { tab } = this;
    this.#collector = tab.send(
      'network.addDataCollector',
      { dataTypes: ['request', 'response'], maxEncodedDataSize: MAX_KEPT_BODY_BYTES, contexts: [tab.id] },
      deadline,
    );
    if (await this.#collector.catch(ignoreRefusal)) return;
    throw new UnsupportedError('This Firefox cannot give the bodies of responses. Use a newer one.');
  }

  stop(): void {
    this.#collector?.then((id) => this.tab.hub.post('network.removeDataCollector', id), ignore);
    this.#collector = undefined;
  }

  onEvent({ method, params }: BidiEvent): void {
    if (method === 'network.beforeRequestSent') return this.#onRequest(params);
    const isProgress =
      method === 'network.responseStarted' || method === 'network.responseCompleted' || method === 'network.fetchError';
    if (!isProgress) return;
    const tracked = this.#tracked.get(params.request.request);
    if (tracked?.redirectCount !== params.redirectCount || tracked.exchange.hasEnded) return;
    const { exchange } = tracked;
    if (method === 'network.fetchError') {
      exchange.failure = networkFailure(params.errorText);
      return this.#end(exchange);
    }
    const { response } = params;
    exchange.head = headOf(response);
    if (response.fromCache || response.status === 304) exchange.source = 'cache';
    if (method === 'network.responseStarted') return;
    const encodedBytes = response.bodySize ?? 0;
    exchange.receivedBytes = encodedBytes;
    // Until the page's process has told the decoded size, Firefox gives the encoded one in its place, or 0.
    const { size } = response.content;
    if (!isCompressed(exchange.head)) tracked.decodedBytes = encodedBytes || size || undefined;
    else if (size !== 0 && size !== encodedBytes) tracked.decodedBytes = size;
    this.#end(exchange);
  }

  #onRequest(params: Plain<Spec.Network.BeforeRequestSentParameters>): void {
    const request = requestOf(params);
    const previous = this.#tracked.get(request.id)?.exchange;
    if (previous && !previous.hasEnded) {
      // A request also starts again after a challenge for authentication, which the page never sees.
      const { head } = previous;
      if (head && !isRedirect(head.status, headerOf(head, 'location'))) previous.head = null;
      this.#end(previous);
    }
    const exchange: Exchange = {
      request,
      sentAt: new Date(),
      head: null,
      hasEnded: false,
      failure: null,
      source: 'server',
      receivedBytes: 0,
      readRequestBody: params.request.bodySize ? (deadline) => this.#readRequestBody(request.id, deadline) : undefined,
      readBody: (deadline) => this.#readBody(tracked, deadline),
    };
    const tracked: Tracked = { exchange, redirectCount: params.redirectCount };
    this.#tracked.set(request.id, tracked);
    this.listener(exchange);
  }

  #end(exchange: Exchange): void {
    exchange.hasEnded = true;
    this.listener(exchange);
  }

  async #readRequestBody(request: string, deadline: Deadline): Promise<Buffer> {
    const { bytes } = await this.tab.send('network.getData', { dataType: 'request', request }, deadline);
    return Buffer.from(bytes.value, bytes.type === 'base64' ? 'base64' : 'utf8');
  }

  async #readBody({ exchange, decodedBytes }: Tracked, deadline: Deadline): Promise<ExchangeBody> {
    const { request, head, hasEnded, failure } = exchange;
    // Firefox would not answer.
    if (!hasEnded || failure || !head) throw new ProtocolError('Firefox gives no part of a body.');
    const [{ bytes }, size] = await Promise.all([
      this.tab.send('network.getData', { dataType: 'response', request: request.id }, deadline),
      decodedBytes ?? (isCompressed(head) ? this.#askDecodedSize(exchange, deadline) : undefined),
    ]);
    return originalBytes(bytes, { size, contentType: headerOf(head, 'content-type') ?? '' });
  }

  /** A document knows the sizes of itself, and of what it has loaded from its own origin or with CORS. */
  async #askDecodedSize({ request, receivedBytes }: Exchange, deadline: Deadline): Promise<number | undefined> {
    const args = [{ value: receivedBytes }];
    const script = { frameId: request.frameId, world: 'isolated', source: DECODED_SIZE, args } as const;
    const size = (await runScript(this.tab, script, deadline.within(MAX_SIZE_WAIT_MS)).catch(ignore))?.value;
    return typeof size === 'number' && size > 0 ? size : undefined;
  }
}

function headOf({ status, statusText, headers, protocol }: Plain<Spec.Network.ResponseData>): ResponseHead {
  const pairs = headers.flatMap(({ name, value: { type, value } }) =>
    (type === 'base64' ? Buffer.from(value, 'base64').toString('latin1') : value)
      .split('\n')
      .map((each): [string, string] => [name, each]),
  );
  return { status, statusText, headers: pairs, protocol };
}
