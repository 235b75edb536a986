import { BoundedMap, Deadline, DEFAULT_TIMEOUT_MS, type DraglineError, ignore } from '../../base/index.ts';
import type { CdpEvent, CdpMethod, CdpParams, CdpResult } from '../chrome/types.ts';
import type { ProtocolAdapter } from '../contract/adapter.ts';
import { MAX_REMEMBERED_GUARDED_TABS } from '../contract/network.ts';
import { translateRefusal } from '../shared/failures.ts';
import type { Connection } from '../transport/connection.ts';

/** Hands each event of a connection to the channel of its session. */
export class CdpRouter {
  readonly channels = new Map<string | undefined, CdpChannel>();
  /** The tabs that have a guard, or had one when they closed. */
  readonly guardedTabs = new BoundedMap<string, true>(MAX_REMEMBERED_GUARDED_TABS);
  /** Set where a session looks after the browser's tabs, and so must be the one to open them. */
  openTab: ((contextId: string | undefined, deadline: Deadline) => Promise<ProtocolAdapter>) | undefined;
  /** Set where a session looks after the browser's targets. From then on, it holds each service worker at its start. */
  holdServiceWorkers: (() => void) | undefined;

  constructor(readonly connection: Connection) {
    connection.onEvent = (event) => this.channels.get(event.sessionId)?.onEvent(event as CdpEvent);
    connection.onEnd((error) => {
      for (const channel of [...this.channels.values()]) channel.onEnd(error);
    });
  }

  open(sessionId: string | undefined): CdpChannel {
    const channel = new CdpChannel(this, sessionId);
    this.channels.set(sessionId, channel);
    return channel;
  }
}

/** One CDP session: the browser, a tab, or a frame in a process of its own. */
export class CdpChannel {
  onEvent: (event: CdpEvent) => void = ignore;
  onEnd: (error: DraglineError) => void = ignore;
  readonly #dismissed = new Map<string, CdpChannel>();
  #failure: DraglineError | null = null;

  constructor(
    readonly router: CdpRouter,
    readonly sessionId: string | undefined,
  ) {}

  async send<M extends CdpMethod>(method: M, params: CdpParams<M>, deadline: Deadline): Promise<CdpResult<M>> {
    if (this.#failure) throw this.#failure;
    const command = { method, params: params ?? {}, sessionId: this.sessionId, owner: this };
    try {
      return (await this.router.connection.send(command, deadline)) as CdpResult<M>;
    } catch (error) {
      throw translateRefusal(error);
    }
  }

  /** Sends a command whose answer does not matter. */
  post<M extends CdpMethod>(method: M, params: CdpParams<M>): void {
    this.send(method, params, new Deadline(method, DEFAULT_TIMEOUT_MS)).catch(ignore);
  }

  /** Lets a target that was attached on the way run on, and leaves it. */
  dismiss(sessionId: string): void {
    const target = new CdpChannel(this.router, sessionId);
    target
      .send('Runtime.runIfWaitingForDebugger', undefined, new Deadline('resume', DEFAULT_TIMEOUT_MS))
      .catch(ignore)
      // A session that was asked for is announced in the same way, and has its channel by now.
      .finally(() => this.router.channels.has(sessionId) || this.post('Target.detachFromTarget', { sessionId }));
    this.#dismissed.set(sessionId, target);
  }

  /** Forgets a dismissed target, whose last command the browser will not answer now. */
  forget(sessionId: string, error: DraglineError): void {
    this.#dismissed.get(sessionId)?.fail(error);
    this.#dismissed.delete(sessionId);
  }

  /** Rejects every pending and later command. */
  fail(error: DraglineError): void {
    this.#failure ??= error;
    this.router.connection.failCalls(this, error);
    for (const sessionId of this.#dismissed.keys()) this.forget(sessionId, error);
  }

  release(): void {
    if (this.router.channels.get(this.sessionId) === this) this.router.channels.delete(this.sessionId);
  }
}
