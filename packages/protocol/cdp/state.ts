import type { Protocol } from 'devtools-protocol';
import { type Deadline, ignore } from '../../base/index.ts';
import { ChromeCookies } from '../chrome/cookies.ts';
import { grantLocalNetwork } from '../chrome/local-network.ts';
import type { CdpEvent } from '../chrome/types.ts';
import { ChromeWebSockets } from '../chrome/web-sockets.ts';
import type { Cookie, ScratchTab, StateControl } from '../contract/state.ts';
import { DownloadPermission } from '../shared/download-permission.ts';
import { pageErrorOf } from '../shared/page-error.ts';
import type { CdpAdapter } from './adapter.ts';
import { CdpChannel } from './channel.ts';
import { openCdpScratch } from './scratch-tab.ts';

const CONSOLE_METHODS: Record<string, string> = { warning: 'warn', startGroup: 'group', endGroup: 'groupEnd' };

/** Cookies, storage, downloads, file choosers and the console over CDP. */
export class CdpState implements StateControl {
  readonly #cookies = new ChromeCookies((method, params, deadline) =>
    this.adapter.target.main.send(method, params, deadline),
  );
  #isObserving = false;
  #reportsConsole = false;
  #hasWatchedSockets = false;
  #sockets: ChromeWebSockets<CdpChannel> | undefined;
  #downloads: DownloadPermission | undefined;

  constructor(private readonly adapter: CdpAdapter) {}

  observe(): void {
    if (!this.#isObserving) this.adapter.target.observers.push((event) => this.#translate(event));
    this.#isObserving = true;
  }

  cookies(_topOrigins: string[], deadline: Deadline): Promise<Cookie[]> {
    return this.#cookies.all(deadline);
  }

  setCookie(cookie: Cookie, deadline: Deadline): Promise<void> {
    return this.#cookies.set(cookie, deadline);
  }

  deleteCookie(cookie: Cookie, deadline: Deadline): Promise<void> {
    return this.#cookies.delete(cookie, deadline);
  }

  async openScratchTab(deadline: Deadline): Promise<ScratchTab> {
    return openCdpScratch(this.#root, await this.#contextId(deadline), deadline);
  }

  async addStartScript(source: string, deadline: Deadline): Promise<() => void> {
    const { main } = this.adapter.target;
    const request = { source: `(${source})()`, worldName: 'dragline-state' };
    const script = await main.send('Page.addScriptToEvaluateOnNewDocument', request, deadline);
    return () => {
      // Chrome runs start scripts when a document first needs its own world, which one without scripts never does.
      main.post('Runtime.evaluate', { expression: '0' });
      main.post('Page.removeScriptToEvaluateOnNewDocument', script);
    };
  }

  async allowDownloads(allowed: boolean, deadline: Deadline): Promise<void> {
    if (!allowed) return this.#downloads?.leave(this);
    const root = this.#root;
    const browserContextId = await this.#contextId(deadline);
    if (this.adapter.failure) throw this.adapter.failure;
    this.#downloads = DownloadPermission.of(root.router, browserContextId ?? '', (folder, limit) => {
      const behavior = folder
        ? ({ behavior: 'allowAndName', downloadPath: folder } as const)
        : ({ behavior: 'deny' } as const);
      return root.send('Browser.setDownloadBehavior', { ...behavior, browserContextId }, limit);
    });
    await this.#downloads.enter(this, deadline);
  }

  reportFileChoosers(enabled: boolean, deadline: Deadline): Promise<void> {
    return this.adapter.target.apply(
      'fileChoosers',
      (channel, limit) => channel.send('Page.setInterceptFileChooserDialog', { enabled }, limit),
      deadline,
    );
  }

  async reportConsole(enabled: boolean, deadline: Deadline): Promise<void> {
    this.#reportsConsole = enabled;
    const setting = async (channel: CdpChannel, limit: Deadline): Promise<void> => {
      // Otherwise the browser begins with what was written before anyone listened.
      if (enabled) channel.post('Runtime.discardConsoleEntries', undefined);
      await this.adapter.target.useRuntime('console', enabled, channel, limit);
    };
    await this.adapter.target.apply('console', setting, deadline);
  }

  reportWebSockets(enabled: boolean): Promise<void> {
    // The Network domain is always on, so there is nothing to ask for.
    this.#sockets = enabled ? (this.#sockets ?? new ChromeWebSockets((event) => this.adapter.emit(event))) : undefined;
    if (enabled && !this.#hasWatchedSockets) {
      const { observers, channels } = this.adapter.target;
      observers.push((event, channel) => {
        this.#sockets?.onEvent(event, channel);
        if (event.method !== 'Target.detachedFromTarget') return;
        this.#sockets?.closeWhere((each) => each.sessionId === event.params.sessionId || !channels.has(each));
      });
      this.#hasWatchedSockets = true;
    }
    return Promise.resolve();
  }

  async allowLocalRequests(origin: string, deadline: Deadline): Promise<void> {
    const contextId = await this.#contextId(deadline);
    await grantLocalNetwork(origin, contextId, (request) =>
      this.#root.send('Browser.setPermission', request, deadline),
    );
  }

  release(): void {
    this.#downloads?.leave(this).catch(ignore);
  }

  get #root(): CdpChannel {
    return new CdpChannel(this.adapter.target.main.router, undefined);
  }

  /** The default context has an id too, which a popup reports and commands refuse. */
  async #contextId(deadline: Deadline): Promise<string | undefined> {
    const { contextId } = this.adapter;
    if (contextId === undefined) return undefined;
    const known = await this.#root.send('Target.getBrowserContexts', undefined, deadline).catch(() => null);
    return known && !known.browserContextIds.includes(contextId) ? undefined : contextId;
  }

  #translate({ method, params }: CdpEvent): void {
    const { adapter } = this;
    if (method === 'Runtime.consoleAPICalled' && this.#reportsConsole) {
      const message = { type: CONSOLE_METHODS[params.type] ?? params.type, text: params.args.map(textOf).join(' ') };
      adapter.emit({ type: 'console', message });
    } else if (method === 'Runtime.exceptionThrown' && this.#reportsConsole) {
      const { exception, text, stackTrace } = params.exceptionDetails;
      const isError = exception?.subtype === 'error';
      const thrown = isError ? exception.description?.split('\n    at ', 1)[0] : exception && textOf(exception);
      adapter.emit({ type: 'pageError', error: pageErrorOf(thrown ?? text, stackTrace?.callFrames) });
    } else if (method === 'Page.fileChooserOpened' && params.backendNodeId !== undefined) {
      const input = { node: String(params.backendNodeId) };
      adapter.emit({ type: 'fileChooser', frameId: params.frameId, input, multiple: params.mode === 'selectMultiple' });
    } else if (method === 'Page.downloadProgress' && params.state !== 'inProgress' && !adapter.failure) {
      const file = DownloadPermission.find(adapter.target.main.router, params.guid);
      adapter.emit({
        type: 'downloadEnded',
        downloadId: params.guid,
        path: params.state === 'completed' ? file : null,
      });
    }
  }
}

function textOf({ type, subtype, value, unserializableValue, description }: Protocol.Runtime.RemoteObject): string {
  if (subtype === 'null') return 'null';
  if (type === 'object' || type === 'function' || type === 'symbol') return `[${subtype ?? type}]`;
  return type === 'undefined' ? type : (unserializableValue ?? String(value ?? description));
}
