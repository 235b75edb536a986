import {
  checkHeaders,
  checkOptions,
  Deadline,
  DEFAULT_TIMEOUT_MS,
  HTTP_TOKEN,
  ignore,
  InvalidArgumentError,
  is,
  isWebUrl,
} from '../../base/index.ts';
import type { HeldRequest, RequestChanges, RouteAction } from '../../protocol/index.ts';
import type { PageRequest } from './messages.ts';

/** A request that a route has intercepted. */
export interface RouteRequest extends PageRequest {
  /** The body as text, or `null` if there is none. */
  postData: string | null;
}

/** What to change in a request. */
export interface RouteOverrides {
  /** An `http:` or `https:` URL to request in place of the original one. */
  url?: string;
  /** The HTTP method to use in place of the original one. */
  method?: string;
  /** Replaces all headers: spread `route.request.headers` to add one. */
  headers?: Record<string, string>;
  /** The body to send in place of the original one. */
  postData?: string | Uint8Array;
}

/** A response of your own. */
export interface FulfillOptions {
  /** The HTTP status, from 200 to 599. The default is 200. */
  status?: number;
  /** The response headers. A list of values sends the header once for each. */
  headers?: Record<string, string | string[]>;
  /**
   * The `Content-Type`, which overrides one in `headers`. Without either, a body of text is sent as HTML if it starts
   * with `<` and otherwise as plain text, and `json` is sent as JSON.
   */
  contentType?: string;
  /** The body of the response, which is empty by default. */
  body?: string | Uint8Array;
  /** A value to send as JSON, in place of `body`. */
  json?: unknown;
}

/** Decides what becomes of a request. */
export type RouteHandler = (route: Route) => unknown;

/** A handler's answer. `fallback` leaves the request to the next handler. */
export type Decision = RouteAction | ({ action: 'fallback' } & RequestChanges);

export const BODY = is.rule('a string or bytes', (value) => typeof value === 'string' || value instanceof Uint8Array);
const OVERRIDE_RULES = {
  url: is.rule(
    'an http: or https: URL',
    (value) => typeof value === 'string' && isWebUrl(value) && URL.canParse(value),
  ),
  method: HTTP_TOKEN,
  headers: is.recordOf(is.string),
  postData: BODY,
};
const FULFILL_RULES = {
  status: is.rule(
    'a status from 200 to 599',
    (value) => Number.isInteger(value) && is.between(200, 599).accepts(value),
  ),
  headers: is.recordOf(is.either(is.string, is.arrayOf(is.string))),
  contentType: is.text,
  body: BODY,
  json: is.anything,
};

/** An intercepted request, which waits until one of these methods is called. Each step of a redirect has its own. */
export class Route {
  readonly #decide: (decision: Decision) => Promise<void>;
  #isAnswered = false;

  /** @internal */
  constructor(
    /** The request that is waiting, with its body. */
    readonly request: RouteRequest,
    decide: (decision: Decision) => Promise<void>,
  ) {
    this.#decide = decide;
  }

  /** Sends the request on. */
  continue(overrides?: RouteOverrides): Promise<void> {
    return this.#answer({ action: 'continue', ...changesOf('route.continue', overrides) });
  }

  /** Leaves the request to the matching route that was added before this one, or else to the network. */
  fallback(overrides?: RouteOverrides): Promise<void> {
    return this.#answer({ action: 'fallback', ...changesOf('route.fallback', overrides) });
  }

  /** Answers the request without the network. */
  fulfill(response: FulfillOptions = {}): Promise<void> {
    checkOptions('route.fulfill', response, FULFILL_RULES);
    const { status = 200, json, body = json === undefined ? '' : JSON.stringify(json), contentType } = response;
    if (json !== undefined && response.body !== undefined) {
      throw new InvalidArgumentError('route.fulfill: give body or json, not both.');
    }
    const given: Record<string, string | string[]> = Object.fromEntries(
      Object.entries(response.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
    );
    const bytes = Buffer.from(body);
    const textType = /^\s*</.test(bytes.toString('utf8', 0, 100)) ? 'text/html' : 'text/plain';
    const guess =
      typeof body === 'string' ? `${json === undefined ? textType : 'application/json'}; charset=utf-8` : [];
    // The body goes as it is, whatever the headers that were copied from another response say.
    const framing = { 'content-length': String(bytes.length), 'content-encoding': [], 'transfer-encoding': [] };
    const all = { ...given, ...framing, 'content-type': contentType ?? given['content-type'] ?? guess };
    const headers = Object.entries(all).flatMap(([name, values]) =>
      [values].flat().map((value): [string, string] => [name, value]),
    );
    checkHeaders('route.fulfill', headers);
    return this.#answer({ action: 'fulfill', status, headers, body: bytes });
  }

  /** Another spelling of `fulfill`. */
  fulfil(response?: FulfillOptions): Promise<void> {
    return this.fulfill(response);
  }

  /** Fails the request. A navigation then throws `NavigationError` with the reason `refused`. */
  abort(): Promise<void> {
    return this.#answer({ action: 'abort' });
  }

  #answer(decision: Decision): Promise<void> {
    if (this.#isAnswered) throw new InvalidArgumentError('route: this request is answered already.');
    this.#isAnswered = true;
    return this.#decide(decision);
  }
}

function changesOf(label: string, overrides: RouteOverrides = {}): RequestChanges {
  checkOptions(label, overrides, OVERRIDE_RULES);
  const { postData, ...rest } = overrides;
  checkHeaders(label, Object.entries(rest.headers ?? {}));
  const changes = { ...rest, body: postData === undefined ? undefined : Buffer.from(postData) };
  return Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
}

/** Answers a held request. An answer that the browser refuses must not leave it held; the request may also be gone. */
export async function deliver(held: HeldRequest, decision: RouteAction): Promise<void> {
  const deadline = new Deadline('answer a request', DEFAULT_TIMEOUT_MS);
  await held.answer(decision, deadline).catch(() => held.answer({ action: 'abort' }, deadline).catch(ignore));
}
