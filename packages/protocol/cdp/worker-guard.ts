import { setTimeout as sleep } from 'node:timers/promises';
import type { Protocol } from 'devtools-protocol';
import { BoundedMap, Deadline, DEFAULT_TIMEOUT_MS, getOrCreate, originOf, withoutFragment } from '../../base/index.ts';
import { translateNetworkEvent } from '../chrome/network-events.ts';
import type { CdpEvent } from '../chrome/types.ts';
import type { RequestInfo } from '../contract/events.ts';
import { MAX_TRACKED_REQUESTS, type TabGuard } from '../contract/network.ts';
import { pageClosed } from '../shared/failures.ts';
import { CdpChannel, type CdpRouter } from './channel.ts';
import type { CdpTarget } from './target.ts';

/** How often a worker is checked for being out of use. Chrome does not stop one that has a session. */
const IDLE_CHECK_MS = 5000;
/** How long a worker's request waits for the event of a tab's request that it may be passing on. */
const EVENT_LAG_MS = 250;

/** A tab, as far as it matters for the workers of its context. */
interface Client {
  target: CdpTarget;
  contextId: string | undefined;
  guard: TabGuard | null;
  /** Its open requests by id, while it has a guard and its requests pass through workers. */
  requests: BoundedMap<string, RequestInfo> | null;
}

interface BrowserWorkers {
  clients: Set<Client>;
  /** By target id. Each resolves once the worker's requests are held. */
  guarded: Map<string, Promise<void>>;
}

const browsers = new WeakMap<CdpRouter, BrowserWorkers>();

/**
 * Checks the requests of a tab's service workers. A tab's session with a worker ends when the tab leaves the site, and the
 * worker goes on. So each worker gets a session of the browser's, which lasts until the worker is stopped.
 */
export class CdpWorkerGuard {
  readonly #browser: BrowserWorkers;
  readonly #client: Client;

  constructor(
    target: CdpTarget,
    contextId: string | undefined,
    private readonly bypassesWorkers: () => boolean,
  ) {
    this.#browser = getOrCreate(browsers, target.main.router, () => ({ clients: new Set(), guarded: new Map() }));
    this.#client = { target, contextId, guard: null, requests: null };
    this.#browser.clients.add(this.#client);
    target.observers.push((event) => this.#noteRequest(event));
  }

  use(guard: TabGuard | null): void {
    // A tab of the default context does not know that context by the id that its workers have.
    const { target, contextId: browserContextId } = this.#client;
    this.#client.guard = guard;
    if (!guard) this.#client.requests = null;
    target.main.router.guardedTabs.delete(target.id);
    if (guard) target.main.router.guardedTabs.set(target.id, true);
    if (guard) target.main.router.holdServiceWorkers?.();
    target.beforeServiceWorker = guard && ((info) => guardWorker(target.main.router, { ...info, browserContextId }));
  }

  release(): void {
    this.#browser.clients.delete(this.#client);
  }

  #noteRequest(event: CdpEvent): void {
    const client = this.#client;
    if (!client.guard || this.bypassesWorkers()) return;
    const requests = (client.requests ??= new BoundedMap(MAX_TRACKED_REQUESTS));
    translateNetworkEvent(event, (translated) => {
      if (translated.type === 'request') requests.set(translated.request.id, translated.request);
      else if (translated.type === 'requestEnded') requests.delete(translated.requestId);
    });
  }
}

/** Resolves once a service worker's requests are held, or at once if its context has no guarded tab. It never rejects. */
export async function guardWorker(router: CdpRouter, worker: Protocol.Target.TargetInfo): Promise<void> {
  const { targetId, url, browserContextId } = worker;
  const browser = browsers.get(router);
  const clients = (): Client[] =>
    [...(browser?.clients ?? [])].filter(({ contextId }) => contextId === browserContextId);
  const guard = clients().find((client) => client.guard)?.guard;
  if (!browser || !guard) return;
  const onEnd = (): void => void browser.guarded.delete(targetId);
  await getOrCreate(browser.guarded, targetId, () =>
    new GuardedWorker(router, targetId, originOf(url), clients, guard, onEnd).attach().catch(onEnd),
  );
}

/** The browser's session with one service worker. */
class GuardedWorker {
  readonly #root: CdpChannel;
  #wasIdle = false;

  constructor(
    router: CdpRouter,
    private readonly targetId: string,
    private readonly origin: string | null,
    private readonly clients: () => Client[],
    /** That of the last guarded tab that showed the worker's site. */
    private guard: TabGuard,
    private readonly onEnd: () => void,
  ) {
    this.#root = new CdpChannel(router, undefined);
  }

  async attach(): Promise<void> {
    const { sessionId } = await this.#root.send(
      'Target.attachToTarget',
      { targetId: this.targetId, flatten: true },
      limit(),
    );
    const worker = this.#root.router.open(sessionId);
    const end = (): void => {
      clearInterval(timer);
      this.onEnd();
      worker.fail(pageClosed(false));
      worker.release();
    };
    const stopIfIdle = (): void => {
      const isIdle = !this.#showingClients().some(({ guard }) => guard);
      if (isIdle && this.#wasIdle) {
        if (this.#showingClients().length === 0) this.#root.post('Target.closeTarget', { targetId: this.targetId });
        this.#root.post('Target.detachFromTarget', { sessionId });
        end();
      }
      this.#wasIdle = isIdle;
    };
    const timer = setInterval(stopIfIdle, IDLE_CHECK_MS).unref();
    worker.onEnd = end;
    worker.onEvent = ({ method, params }) => {
      if (method === 'Inspector.targetReloadedAfterCrash') worker.post('Runtime.runIfWaitingForDebugger', undefined);
      if (method !== 'Fetch.requestPaused') return;
      const { requestId } = params;
      void this.#admits(params).then((isAdmitted) =>
        isAdmitted
          ? worker.post('Fetch.continueRequest', { requestId })
          : worker.post('Fetch.failRequest', { requestId, errorReason: 'BlockedByClient' }),
      );
    };
    // A worker that has not begun to run gives no answer.
    worker.post('Fetch.enable', { patterns: [{ urlPattern: '*' }] });
  }

  #showingClients(): Client[] {
    return this.clients().filter(({ target }) =>
      [...target.frames.values()].some(({ url }) => originOf(url) === this.origin),
    );
  }

  async #admits({ request: { url }, resourceType }: Protocol.Fetch.RequestPausedEvent): Promise<boolean> {
    // The worker's own code loads from anywhere, as a page's scripts do.
    if (resourceType === 'Script' || resourceType === 'Other') return true;
    if (!this.#passedOn(url) && this.clients().some(({ requests }) => requests)) await sleep(EVENT_LAG_MS);
    const passedOn = this.#passedOn(url);
    if (passedOn) {
      this.#wasIdle = false;
      return passedOn.guard.admitsPassedOn(passedOn.request);
    }

    const showing = this.#showingClients();
    // It may be passing on the requests of a tab that has no guard.
    if (showing.some(({ guard }) => !guard)) return true;
    this.guard = showing[0]?.guard ?? this.guard;
    return this.guard.admitsFromWorker(url);
  }

  #passedOn(url: string): { guard: TabGuard; request: RequestInfo } | undefined {
    for (const { guard, requests } of this.clients())
      for (const request of requests?.values() ?? [])
        if (guard && withoutFragment(request.url) === url) return { guard, request };
    return undefined;
  }
}

const limit = (): Deadline => new Deadline('attach to a service worker', DEFAULT_TIMEOUT_MS);
