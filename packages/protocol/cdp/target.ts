import type { Protocol } from 'devtools-protocol';
import { Deadline, DEFAULT_TIMEOUT_MS, type DraglineError, getOrCreate, ignore } from '../../base/index.ts';
import { translateNetworkEvent } from '../chrome/network-events.ts';
import type { CdpEvent } from '../chrome/types.ts';
import type { AdapterListener } from '../contract/events.ts';
import { documentGone, isDocumentGone, pageClosed, pageCrashed } from '../shared/failures.ts';
import type { CdpChannel } from './channel.ts';

/** The ways into one document's worlds, found on first use. */
export interface Worlds {
  isolatedId?: Promise<number>;
  mainObjectId?: Promise<string>;
}

/** A frame, the session that renders it now, and the ways into its current document. */
export interface CdpFrame {
  id: string;
  parentId: string | null;
  url: string;
  channel: CdpChannel;
  worlds: Worlds;
  /** The ways into a document whose commit has not been reported yet. */
  upcoming?: { loaderId: string; worlds: Worlds };
  loaderId?: string;
}

/** A setting that every process of a tab needs, the ones that start later too. */
export type Setting = (channel: CdpChannel, deadline: Deadline) => Promise<unknown>;

/** Response bodies that the browser keeps for a tab, in bytes: in all, and of one response. */
const BODY_BUFFERS = { maxTotalBufferSize: 100_000_000, maxResourceBufferSize: 50_000_000 };

/** The sessions and frames of one tab. A cross-site frame has a session of its own, and may change it. */
export class CdpTarget {
  readonly frames = new Map<string, CdpFrame>();
  readonly channels = new Set<CdpChannel>();
  /** Each sees every event of every session of the tab. */
  readonly observers: ((event: CdpEvent, channel: CdpChannel) => void)[] = [];
  /** While it is set, it gets the session of each service worker of the tab's documents, before that worker runs. */
  adoptServiceWorker: ((worker: CdpChannel, scriptUrl: string) => void) | null = null;
  /** While it is set, no service worker of the tab's documents runs before this has resolved. */
  beforeServiceWorker: ((worker: Protocol.Target.TargetInfo) => Promise<void>) | null = null;
  /** The sessions of the service workers that were adopted. */
  readonly workers = new Set<CdpChannel>();
  readonly #runtimeUsers = new WeakMap<CdpChannel, Set<string>>();
  readonly #settings = new Map<string, Setting>();

  constructor(
    readonly id: string,
    readonly main: CdpChannel,
    readonly emit: AdapterListener,
    readonly end: (error: DraglineError) => void,
  ) {
    this.frames.set(id, { id, parentId: null, url: 'about:blank', channel: main, worlds: {} });
    main.onEnd = end;
  }

  /** Turns on a session's events and applies the settings, all in one batch. */
  async enable(channel: CdpChannel, deadline: Deadline): Promise<void> {
    this.channels.add(channel);
    channel.onEvent = (event) => this.#handle(event, channel);
    await Promise.all([
      channel.send('Page.enable', undefined, deadline),
      channel.send('Page.getFrameTree', undefined, deadline).then(({ frameTree }) => this.#adopt(frameTree, channel)),
      channel.send('Page.setLifecycleEventsEnabled', { enabled: true }, deadline),
      channel.send('Network.enable', BODY_BUFFERS, deadline),
      channel.send('Target.setAutoAttach', { autoAttach: true, waitForDebuggerOnStart: true, flatten: true }, deadline),
      // Keeps animation frames and focus events coming in a tab that is not in front.
      channel === this.main && channel.send('Emulation.setFocusEmulationEnabled', { enabled: true }, deadline),
      ...[...this.#settings.values()].map((setting) => setting(channel, deadline)),
    ]);
  }

  /** Applies a setting to every session now, and to later ones. It replaces the setting of the same name. */
  async apply(name: string, setting: Setting, deadline: Deadline): Promise<void> {
    this.#settings.set(name, setting);
    const applyTo = (channel: CdpChannel): Promise<unknown> =>
      setting(channel, deadline).catch((error: unknown) => {
        if (channel === this.main || !isDocumentGone(error)) throw error;
      });
    await Promise.all([...this.channels].map(applyTo));
  }

  /** Keeps a session's Runtime domain on for as long as any of its users needs it. */
  async useRuntime(
    user: 'console' | 'guard',
    isNeeded: boolean,
    channel: CdpChannel,
    deadline: Deadline,
  ): Promise<void> {
    const users = getOrCreate(this.#runtimeUsers, channel, () => new Set<string>());
    const wasOn = users.size > 0;
    if (isNeeded) users.add(user);
    else users.delete(user);
    if (wasOn !== users.size > 0) await channel.send(wasOn ? 'Runtime.disable' : 'Runtime.enable', undefined, deadline);
  }

  frame(frameId: string): CdpFrame {
    const frame = this.frames.get(frameId);
    if (!frame) throw documentGone();
    return frame;
  }

  #adopt({ frame, childFrames = [] }: Protocol.Page.FrameTree, channel: CdpChannel): void {
    const known = this.#attachFrame(frame.id, frame.parentId, channel);
    if (known && known.url === 'about:blank' && frame.url.length > 1 && frame.url !== known.url) {
      this.#commit(frame, channel, false);
      this.emit({ type: 'lifecycle', frameId: frame.id, state: 'domcontentloaded' });
    }
    for (const child of childFrames) this.#adopt(child, channel);
  }

  #attachFrame(id: string, parentId: string | undefined, channel: CdpChannel): CdpFrame | undefined {
    if (!this.frames.has(id) && parentId && this.frames.has(parentId)) {
      this.frames.set(id, { id, parentId, url: 'about:blank', channel, worlds: {} });
      this.emit({ type: 'frameAttached', frameId: id, parentId });
    }
    return this.frames.get(id);
  }

  #removeChildren(parentId: string): void {
    for (const frame of this.frames.values()) if (frame.parentId === parentId) this.#removeFrame(frame.id);
  }

  #removeFrame(frameId: string): void {
    this.#removeChildren(frameId);
    if (this.frames.delete(frameId)) this.emit({ type: 'frameDetached', frameId });
  }

  #commit(info: Protocol.Page.Frame, channel: CdpChannel, restored: boolean): void {
    const frame = this.#attachFrame(info.id, info.parentId, channel);
    if (!frame) return;
    // The cross-site frames of a restored page are attached again before the page itself is reported.
    for (const child of this.frames.values()) {
      if (child.parentId === frame.id && (!restored || child.channel === channel)) this.#removeFrame(child.id);
    }
    const { loaderId } = info;
    const worlds = frame.upcoming?.loaderId === loaderId ? frame.upcoming.worlds : {};
    const url = info.unreachableUrl ?? info.url + (info.urlFragment ?? '');
    Object.assign(frame, { channel, worlds, url, loaderId, upcoming: undefined });
    const kind = restored ? 'restored' : info.unreachableUrl ? 'error' : 'new';
    this.emit({ type: 'committed', frameId: frame.id, url: frame.url, navigationId: info.loaderId, kind });
    if (!restored) return;
    channel
      .send('Page.getFrameTree', undefined, new Deadline('frames', DEFAULT_TIMEOUT_MS))
      .then(({ frameTree }) => this.#adopt(frameTree, channel), ignore);
  }

  #attachSession({ sessionId, targetInfo }: Protocol.Target.AttachedToTargetEvent, parent: CdpChannel): void {
    if (targetInfo.type === 'service_worker') return void this.#attachServiceWorker(sessionId, targetInfo, parent);
    if (targetInfo.type !== 'iframe') return parent.dismiss(sessionId);
    const channel = parent.router.open(sessionId);
    const frame = this.#attachFrame(targetInfo.targetId, targetInfo.parentFrameId, channel);
    if (frame) Object.assign(frame, { channel, worlds: {} });
    this.enable(channel, new Deadline('attach to a frame', DEFAULT_TIMEOUT_MS)).catch(ignore);
    channel.post('Runtime.runIfWaitingForDebugger', undefined);
  }

  async #attachServiceWorker(sessionId: string, info: Protocol.Target.TargetInfo, parent: CdpChannel): Promise<void> {
    const worker = this.adoptServiceWorker && parent.router.open(sessionId);
    if (worker) {
      this.workers.add(worker);
      this.adoptServiceWorker?.(worker, info.url);
    }
    if (this.beforeServiceWorker) await this.beforeServiceWorker(info);
    if (worker) worker.post('Runtime.runIfWaitingForDebugger', undefined);
    else parent.dismiss(sessionId);
  }

  #detachSession(sessionId: string, parent: CdpChannel): void {
    parent.forget(sessionId, documentGone());
    const channel = parent.router.channels.get(sessionId);
    if (!channel || !(this.channels.delete(channel) || this.workers.delete(channel))) return;
    channel.fail(documentGone());
    channel.release();
    for (const frame of this.frames.values()) {
      // The frame may be moving back into its parent's process; if it is gone, the parent says so.
      if (frame.channel === channel) Object.assign(frame, { channel: parent, worlds: {} });
    }
  }

  #handle(event: CdpEvent, channel: CdpChannel): void {
    for (const observe of this.observers) observe(event, channel);
    const { method, params } = event;
    switch (method) {
      case 'Page.frameAttached':
        this.#attachFrame(params.frameId, params.parentFrameId, channel);
        return;
      case 'Page.frameDetached':
        return params.reason === 'swap' ? undefined : this.#removeFrame(params.frameId);
      case 'Page.frameRequestedNavigation':
        if (params.disposition !== 'currentTab') return;
        return this.emit({ type: 'navigationStarted', frameId: params.frameId, url: params.url });
      case 'Page.frameNavigated':
        return this.#commit(params.frame, channel, params.type === 'BackForwardCacheRestore');
      case 'Page.navigatedWithinDocument': {
        const frame = this.frames.get(params.frameId);
        if (frame) frame.url = params.url;
        return this.emit({ type: 'sameDocument', frameId: params.frameId, url: params.url });
      }
      case 'Page.lifecycleEvent':
        if (params.name !== 'load' && params.name !== 'DOMContentLoaded') return;
        return this.emit({
          type: 'lifecycle',
          frameId: params.frameId,
          state: params.name === 'load' ? 'load' : 'domcontentloaded',
        });
      case 'Page.downloadWillBegin': {
        const { frameId, guid: downloadId, url, suggestedFilename } = params;
        return this.emit({ type: 'download', frameId, downloadId, url, suggestedFilename });
      }
      case 'Page.javascriptDialogOpening': {
        const { frameId = this.id, type: dialogType, message, defaultPrompt: defaultValue = '' } = params;
        return this.emit({ type: 'dialog', frameId, dialogType, message, defaultValue });
      }
      case 'Target.attachedToTarget':
        return this.#attachSession(params, channel);
      case 'Target.detachedFromTarget':
        return this.#detachSession(params.sessionId, channel);
      case 'Inspector.targetCrashed':
        return channel === this.main
          ? this.end(pageCrashed())
          : channel.router.connection.failCalls(channel, pageCrashed());
      case 'Inspector.detached':
        if (channel !== this.main) return;
        return this.end(
          /process gone/i.test(params.reason) && channel.sessionId === undefined ? pageCrashed() : pageClosed(false),
        );
      default:
        return translateNetworkEvent(event, this.emit);
    }
  }
}
