import { STATUS_CODES } from 'node:http';
import type { Protocol } from 'devtools-protocol';
import { BoundedMap, Deadline, DEFAULT_TIMEOUT_MS, headerRecord, ignore } from '../../base/index.ts';
import type { ResourceType } from '../contract/events.ts';
import { type Interception, MAX_TRACKED_REQUESTS, type RouteAction } from '../contract/network.ts';
import type { Authenticator } from '../shared/authenticator.ts';
import { resourceTypeOf } from './network-events.ts';
import { allowing, approval, isPreflight, preflightOf } from './preflight.ts';
import type { CdpEvent, CdpMethod, CdpParams } from './types.ts';

/** The CDP session that an event came from. */
export interface EventSession {
  send<M extends CdpMethod>(method: M, params: CdpParams<M>, deadline: Deadline): Promise<unknown>;
}

type Paused = Protocol.Fetch.RequestPausedEvent;

/** The events that a {@link FetchInterceptor} needs, beside those of the Network domain. */
export const FETCH_EVENTS = ['Fetch.requestPaused', 'Fetch.authRequired'] as const;

/** The types that the Fetch domain tells apart. It calls every request of a script XHR. */
const FILTERS: Partial<Record<ResourceType, Protocol.Network.ResourceType>> = {
  document: 'Document',
  script: 'Script',
  stylesheet: 'Stylesheet',
  image: 'Image',
  media: 'Media',
  font: 'Font',
};
/** The types that the Fetch domain gives a prefetch and a file of speculation rules. The first also holds XHR. */
const PREFETCH_FILTERS: Protocol.Fetch.RequestPattern[] = [{ resourceType: 'Fetch' }, { resourceType: 'Other' }];
const SPECULATION_RULES = /^\s*application\/speculationrules\+json/i;
/** How long a held request waits for the event that has its true type. A worker's has none. */
const TYPE_LAG_MS = 100;

/** Answers what Chrome's Fetch domain holds for one tab: routed requests, CORS preflights and challenges. */
export class FetchInterceptor {
  interception: Interception | null = null;
  /** The tab's extra headers, with names in lower case. */
  extraHeaders: Record<string, string> = {};
  readonly #types = new BoundedMap<string, string | undefined>(MAX_TRACKED_REQUESTS);
  readonly #awaitingType = new Map<string, () => void>();
  /** The extra headers that the answer to each preflight must be made to allow. */
  readonly #preflights = new BoundedMap<string, string[]>(MAX_TRACKED_REQUESTS);

  constructor(private readonly authenticator: Authenticator) {}

  get hasExtraHeaders(): boolean {
    return Object.keys(this.extraHeaders).length > 0;
  }

  /** The requests that must be held: as few as Chrome can tell apart. */
  get patterns(): Protocol.Fetch.RequestPattern[] {
    const only = this.interception ? this.interception.only : { resourceTypes: [], globs: [] };
    // A preflight has the type of the request that it is for, which may be any.
    if (!only || this.hasExtraHeaders || only.resourceTypes.some((type) => !FILTERS[type]))
      return [{ urlPattern: '*' }];
    const globs = [...only.globs, ...[...this.authenticator.credentials.keys()].map((origin) => `${origin}/*`)];
    return [
      ...only.resourceTypes.map((type) => ({ resourceType: FILTERS[type] })),
      ...(this.interception?.stopsPrefetches ? PREFETCH_FILTERS : []),
      ...globs.map((glob) => ({ urlPattern: glob.replace(/[?\\]/g, '\\$&') })),
    ];
  }

  /** `added` are headers for a session to which the browser does not add the tab's own. */
  onEvent({ method, params }: CdpEvent, session: EventSession, added?: Record<string, string>): void {
    if (method === 'Network.requestWillBeSent') {
      this.#types.set(params.requestId, params.type);
      this.#awaitingType.get(params.requestId)?.();
    } else if (method === 'Fetch.authRequired') this.#onChallenge(params, session).catch(ignore);
    else if (method === 'Fetch.requestPaused') {
      const isResponse = (params.responseStatusCode ?? params.responseErrorReason) !== undefined;
      (isResponse ? this.#onResponse(params, session) : this.#onRequest(params, session, added)).catch(ignore);
    }
  }

  release(): void {
    this.#types.clear();
  }

  async #onRequest(paused: Paused, session: EventSession, added?: Record<string, string>): Promise<void> {
    const { requestId, networkId: id = requestId, frameId, request } = paused;
    const { url, method } = request;
    const sent = headerRecord(Object.entries(request.headers));
    const preflight = added ? null : preflightOf(method, sent, this.extraHeaders);
    if (preflight && !preflight.ownHeaders)
      return answer(session, requestId, approval(preflight, sent.origin), limit());
    // Chrome does not add the extra headers to the requests of a dedicated worker.
    const lacksExtra =
      !isPreflight(method, sent) && Object.keys(this.extraHeaders).some((name) => !Object.hasOwn(sent, name));
    const extra = added ?? (lacksExtra ? this.extraHeaders : undefined);
    const headers = preflight?.ownHeaders ?? { ...sent, ...extra };
    // Chrome drops the `Origin` that a held request gains in a redirect. One that is given a URL starts anew, and has it.
    const startsAnew = !!paused.redirectedRequestId && paused.resourceType !== 'Document' && 'origin' in sent;
    const defaults = { ...(startsAnew && { url }), ...((preflight ?? extra) && { headers }) };

    const respond = (decision: RouteAction, deadline: Deadline): Promise<void> => {
      if (decision.action === 'fulfill' && preflight) {
        return answer(
          session,
          requestId,
          { ...decision, headers: allowing(preflight.extraNames, decision.headers) },
          deadline,
        );
      }
      if (decision.action !== 'continue') return answer(session, requestId, decision, deadline);
      if (preflight) this.#preflights.set(requestId, preflight.extraNames);
      const final = this.authenticator.asOwnUser({ ...defaults, ...decision }, { url, headers });
      // Only the answer tells a file of speculation rules from the other requests of its type.
      const mayBeRules = paused.resourceType === 'Other' && !!this.interception?.stopsPrefetches && !added;
      return answer(session, requestId, final, deadline, !!preflight || mayBeRules);
    };
    if (paused.resourceType === 'XHR' && !added && this.#needsTrueTypes) await this.#awaitType(id);
    if (!this.interception) return respond({ action: 'continue' }, limit());
    const resourceType = resourceTypeOf(this.#types.get(id) ?? paused.resourceType);
    this.interception.onRequest({
      info: { id, frameId, url, method, headers, resourceType, isNavigation: resourceType === 'document' },
      postData: () => Promise.resolve(postDataOf(request)),
      answer: respond,
    });
  }

  /** Whether it matters which kind of request a script has made. */
  get #needsTrueTypes(): boolean {
    return !!this.interception && (this.interception.only?.resourceTypes.some((type) => !FILTERS[type]) ?? true);
  }

  async #awaitType(id: string): Promise<void> {
    if (this.#types.has(id)) return;
    await new Promise<void>((resolve) => {
      this.#awaitingType.set(id, resolve);
      setTimeout(resolve, TYPE_LAG_MS).unref();
    });
    this.#awaitingType.delete(id);
  }

  async #onResponse(paused: Paused, session: EventSession): Promise<void> {
    const { requestId, responseStatusCode: status, responseHeaders = [] } = paused;
    const extraNames = this.#preflights.get(requestId);
    this.#preflights.delete(requestId);
    const type = responseHeaders.find(({ name }) => name.toLowerCase() === 'content-type')?.value ?? '';
    if (this.interception?.stopsPrefetches && SPECULATION_RULES.test(type))
      return answer(session, requestId, { action: 'abort' }, limit());
    if (!extraNames || status === undefined) return answer(session, requestId, { action: 'continue' }, limit());
    const given = responseHeaders.map(({ name, value }): [string, string] => [name, value]);
    const headers = allowing(extraNames, given);
    return answer(session, requestId, { action: 'fulfill', status, headers, body: Buffer.alloc(0) }, limit());
  }

  async #onChallenge(event: Protocol.Fetch.AuthRequiredEvent, session: EventSession): Promise<void> {
    const { requestId, request, authChallenge } = event;
    const challenge = { requestId, url: request.url, scheme: authChallenge.scheme };
    const credentials = authChallenge.source === 'Proxy' ? null : this.authenticator.answer(challenge);
    const authChallengeResponse: Protocol.Fetch.AuthChallengeResponse = credentials
      ? { response: 'ProvideCredentials', ...credentials }
      : { response: 'CancelAuth' };
    await session.send('Fetch.continueWithAuth', { requestId, authChallengeResponse }, limit());
  }
}

const limit = (): Deadline => new Deadline('answer a request', DEFAULT_TIMEOUT_MS);

/** The body of a request, as far as Chrome reports it. */
export function postDataOf({ postDataEntries }: Protocol.Network.Request): Buffer | null {
  return postDataEntries ? Buffer.concat(postDataEntries.map(({ bytes = '' }) => Buffer.from(bytes, 'base64'))) : null;
}

async function answer(
  session: EventSession,
  requestId: string,
  decision: RouteAction,
  deadline: Deadline,
  holdsResponse = false,
): Promise<void> {
  const entries = (headers: [string, string][]): Protocol.Fetch.HeaderEntry[] =>
    headers.map(([name, value]) => ({ name, value }));
  if (decision.action === 'abort') {
    await session.send('Fetch.failRequest', { requestId, errorReason: 'BlockedByClient' }, deadline);
    return;
  }
  const body = decision.body?.toString('base64');
  if (decision.action === 'fulfill') {
    const head = { responseCode: decision.status, responsePhrase: STATUS_CODES[decision.status] ?? 'Unknown' };
    const responseHeaders = entries(decision.headers);
    await session.send('Fetch.fulfillRequest', { requestId, ...head, responseHeaders, body }, deadline);
    return;
  }
  const { url, method } = decision;
  const headers = decision.headers && entries(Object.entries(decision.headers));
  const changes = { url, method, headers, postData: body, interceptResponse: holdsResponse || undefined };
  await session.send('Fetch.continueRequest', { requestId, ...changes }, deadline);
}
