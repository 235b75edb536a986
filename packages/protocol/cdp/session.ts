import type { Protocol } from 'devtools-protocol';
import { type Deadline, DisconnectedError, type DraglineError, ignore, type ProxyAddress } from '../../base/index.ts';
import { chromeProxy } from '../chrome/proxy.ts';
import type { CdpEvent } from '../chrome/types.ts';
import type { BrowserSession } from '../contract/session.ts';
import { openTabWithin } from '../shared/adapter-base.ts';
import { pageClosed } from '../shared/failures.ts';
import type { Connection } from '../transport/connection.ts';
import { AttachedTab, CdpAdapter } from './adapter.ts';
import { type CdpChannel, CdpRouter } from './channel.ts';
import { guardWorker } from './worker-guard.ts';

type Attachment = Protocol.Target.AttachedToTargetEvent;

const autoAttachTo = (...types: string[]): Protocol.Target.SetAutoAttachRequest => ({
  autoAttach: true,
  waitForDebuggerOnStart: true,
  flatten: true,
  filter: types.map((type) => ({ type })),
});

/** A whole browser over CDP. */
export class CdpSession implements BrowserSession {
  readonly protocol = 'cdp';
  readonly engine = 'chrome';
  readonly closed: Promise<DraglineError>;
  version = '';
  readonly #root: CdpChannel;
  readonly #tabs = new Map<string, { adapter: CdpAdapter; sessionId: string }>();
  /** Tabs that appeared while one of ours was being made, and may turn out to be it. */
  readonly #unclaimed = new Map<string, Attachment>();
  #creating = 0;

  private constructor(connection: Connection) {
    this.closed = connection.closed;
    this.#root = new CdpRouter(connection).open(undefined);
    this.#root.router.openTab = (contextId, deadline) => this.newAdapter(contextId, deadline);
    // A worker that a page registers as it is left belongs to no tab when it starts.
    this.#root.router.holdServiceWorkers = () => {
      this.#root.router.holdServiceWorkers = undefined;
      this.#root.post('Target.setAutoAttach', autoAttachTo('page', 'service_worker'));
    };
    this.#root.onEvent = (event) => this.#handle(event);
  }

  static async open(connection: Connection, deadline: Deadline, acceptInsecureCerts = false): Promise<CdpSession> {
    const session = new CdpSession(connection);
    const root = session.#root;
    // New tabs are held at their start, so that a popup has its opener's settings before its first request.
    const autoAttach = autoAttachTo('page');
    const [{ product }] = await Promise.all([
      root.send('Browser.getVersion', undefined, deadline),
      root.send('Target.setAutoAttach', autoAttach, deadline),
      root.send('Browser.setDownloadBehavior', { behavior: 'deny' }, deadline).catch(ignore),
      acceptInsecureCerts && root.send('Security.setIgnoreCertificateErrors', { ignore: true }, deadline),
    ]);
    session.version = product;
    return session;
  }

  async newContext(deadline: Deadline, proxy?: ProxyAddress): Promise<string> {
    const { browserContextId } = await this.#root.send(
      'Target.createBrowserContext',
      { disposeOnDetach: true, ...(proxy && chromeProxy(proxy)) },
      deadline,
    );
    this.#root.post('Browser.setDownloadBehavior', { behavior: 'deny', browserContextId });
    return browserContextId;
  }

  async closeContext(browserContextId: string, deadline: Deadline): Promise<void> {
    await this.#root.send('Target.disposeBrowserContext', { browserContextId }, deadline);
  }

  newAdapter(contextId: string | undefined, deadline: Deadline): Promise<CdpAdapter> {
    return openTabWithin(deadline, (limit) => this.#openTab(contextId, limit));
  }

  async ping(deadline: Deadline): Promise<void> {
    await this.#root.send('Browser.getVersion', undefined, deadline);
  }

  async quit(deadline: Deadline): Promise<void> {
    await this.#root.send('Browser.close', undefined, deadline).catch(ignore);
  }

  close(): Promise<void> {
    this.#root.router.connection.end(new DisconnectedError('The browser is closed.', { retryable: false }));
    return Promise.resolve();
  }

  async #openTab(browserContextId: string | undefined, deadline: Deadline): Promise<CdpAdapter> {
    this.#creating++;
    try {
      const { targetId } = await this.#root.send(
        'Target.createTarget',
        { url: 'about:blank', browserContextId },
        deadline,
      );
      const { sessionId } =
        this.#unclaimed.get(targetId) ??
        (await this.#root.send('Target.attachToTarget', { targetId, flatten: true }, deadline));
      this.#unclaimed.delete(targetId);
      return this.#adopt(sessionId, targetId, browserContextId);
    } finally {
      if (--this.#creating === 0) {
        for (const { sessionId } of this.#unclaimed.values()) this.#root.dismiss(sessionId);
        this.#unclaimed.clear();
      }
    }
  }

  #adopt(sessionId: string, targetId: string, contextId: string | undefined): CdpAdapter {
    const adapter = new CdpAdapter(new AttachedTab(this.#root.router.open(sessionId), targetId, contextId));
    this.#tabs.set(targetId, { adapter, sessionId });
    void adapter.closed.then(() => this.#tabs.delete(targetId));
    return adapter;
  }

  #handle({ method, params }: CdpEvent): void {
    if (method === 'Target.attachedToTarget') this.#onAttached(params);
    if (method !== 'Target.detachedFromTarget') return;
    this.#root.forget(params.sessionId, pageClosed(false));
    const tab = this.#tabs.get(params.targetId ?? '');
    if (tab?.sessionId === params.sessionId) tab.adapter.end(pageClosed(false));
  }

  #onAttached(attachment: Attachment): void {
    const { sessionId, targetInfo } = attachment;
    if (targetInfo.type === 'service_worker')
      return void guardWorker(this.#root.router, targetInfo).then(() => this.#root.dismiss(sessionId));
    const opener = this.#tabs.get(targetInfo.openerId ?? '')?.adapter;
    if (opener && !opener.failure) {
      const adapter = this.#adopt(sessionId, targetInfo.targetId, targetInfo.browserContextId);
      opener.emit({ type: 'popup', adapter });
      // By then the listeners have sent their settings.
      setImmediate(() => adapter.start());
    } else if (this.#root.router.guardedTabs.has(targetInfo.openerId ?? '')) {
      // Its opener has closed, so nothing would guard it. It has not run, and never will.
      this.#root.post('Target.closeTarget', { targetId: targetInfo.targetId });
    } else if (this.#creating > 0 && !targetInfo.openerId) this.#unclaimed.set(targetInfo.targetId, attachment);
    else this.#root.dismiss(sessionId);
  }
}
