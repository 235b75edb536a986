import type { Deadline, ResponseHead } from '../../base/index.ts';
import type { NetworkFailure, RequestInfo } from './events.ts';

/** @internal A body without its content coding. It is not exact if the browser made text of it beyond recovery. */
export interface ExchangeBody {
  bytes: Buffer;
  isExact: boolean;
}

/** @internal One request and its response. Each step of a redirect is an exchange of its own. */
export interface Exchange {
  readonly request: RequestInfo;
  readonly sentAt: Date;
  head: ResponseHead | null;
  hasEnded: boolean;
  failure: NetworkFailure | null;
  /** Only for `server` does the browser have the server's bytes. Of what goes to a `worker`, it tells nothing more. */
  source: 'server' | 'cache' | 'worker';
  /** How many bytes came over the network, once it has ended. */
  receivedBytes: number;
  /** It is left out if the request has no body, and gives `null` or throws if the browser has not kept it. */
  readRequestBody?(deadline: Deadline): Promise<Buffer | null>;
  /** Gives as much of the body as the browser has, and throws if it has none. */
  readBody(deadline: Deadline): Promise<ExchangeBody>;
}

/** @internal Is told of each exchange when it begins, and again when it has ended. */
export type ExchangeListener = (exchange: Exchange) => void;
