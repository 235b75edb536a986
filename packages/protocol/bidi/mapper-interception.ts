import type { CdpConnection } from 'chromium-bidi/out/Default/gen/src/cdp/CdpConnection.js';
import type { Protocol } from 'devtools-protocol';
import { ignore } from '../../base/index.ts';
import type { PopupRequest } from './popup-requests.ts';

type Setting = 'Fetch.enable' | 'Network.setBypassServiceWorker';

interface Message {
  method?: string;
  params?: object;
  sessionId?: string;
}

/** The CDP session of a tab, or of one of its cross-site frames. */
interface Session {
  targetId: string;
  tabId: string;
  openerIds: readonly string[];
  settings: Map<Setting, object | undefined>;
}

/** Only the start of a message is searched for its method, since a message may be of any size. */
const HEAD_CHARS = 80;
const MAX_OPENERS = 10;
const COMMAND = /"method":"(?:Fetch\.(?:enable|disable|continue\w+)|Network\.setBypassServiceWorker)"/;
const EVENT = /"method":"(?:Target\.(?:attachedTo|detachedFrom)Target|Fetch\.\w+)"/;

/**
 * Closes two gaps in the interception of the mapper in this process, by watching its messages to and from Chrome.
 * - It lets a cross-site frame or a popup run before it asks Chrome to hold its requests. So the settings of the parent
 *   or the opener are repeated in the new session first.
 * - It sends a held request on by itself when Chrome's events come in an order that it does not expect, as they often do
 *   on a redirect. In a tab that answers held requests over CDP, that command is left out. So it is in a popup
 *   that does not answer them, whose requests go to `onPopupRequest`.
 */
export class MapperInterception {
  readonly #sessions = new Map<string, Session>();
  readonly #answeringTabs = new Set<string>();
  /** New sessions that have not been sent what they inherit. */
  readonly #unstarted = new Set<string>();
  /** Whether the mapper is, at this moment, being told of a request that a tab will answer. */
  #isAnswered = false;

  constructor(private readonly onPopupRequest: (request: PopupRequest) => void) {}

  beforeBidiCommand({ method, params }: { method: string; params?: object }): void {
    const { events, contexts } = (params ?? {}) as { events?: string[]; contexts?: string[] };
    if (method !== 'session.subscribe' || !events?.includes('goog:cdp.Fetch.requestPaused')) return;
    for (const tabId of contexts ?? []) this.#answeringTabs.add(tabId);
  }

  /** Sees a command of the mapper, and says whether it is to be sent. */
  beforeCdpCommand(text: string, cdp: CdpConnection): boolean {
    if (this.#unstarted.size > 0) this.#startSessions(cdp);
    if (!COMMAND.test(text.slice(0, HEAD_CHARS))) return true;
    const { method = '', params, sessionId } = JSON.parse(text) as Message;
    if (method.startsWith('Fetch.continue')) return !this.#isAnswered;
    const settings = this.#sessions.get(sessionId ?? '')?.settings;
    if (method === 'Fetch.disable') settings?.delete('Fetch.enable');
    else settings?.set(method as Setting, params);
    return true;
  }

  /** Sees a message of Chrome, and has it delivered to the mapper. */
  receive(data: Buffer, deliver: () => void): void {
    if (EVENT.test(data.toString('latin1', 0, HEAD_CHARS))) {
      const { method, params, sessionId = '' } = JSON.parse(data.toString()) as Message;
      if (method === 'Target.attachedToTarget')
        this.#attach(params as Protocol.Target.AttachedToTargetEvent, sessionId);
      else if (method === 'Target.detachedFromTarget') this.#detach(params as Protocol.Target.DetachedFromTargetEvent);
      else this.#isAnswered = this.#findAnswerer({ method, params, sessionId });
    }
    try {
      deliver();
    } finally {
      this.#isAnswered = false;
    }
  }

  /** Says whether a tab will answer what Chrome has held. */
  #findAnswerer({ method, params, sessionId: session = '' }: Message): boolean {
    const { tabId = '', openerIds = [] } = this.#sessions.get(session) ?? {};
    if (this.#answeringTabs.has(tabId)) return true;
    if (method !== 'Fetch.requestPaused' || openerIds.length === 0) return false;
    const request = { paused: params as PopupRequest['paused'], session, popupId: tabId, openerIds };
    // Not while the mapper is being told, when the answer would be taken for its own.
    queueMicrotask(() => this.onPopupRequest(request));
    return true;
  }

  #attach({ sessionId, targetInfo }: Protocol.Target.AttachedToTargetEvent, parentId: string): void {
    const { type, targetId, openerId } = targetInfo;
    // The mapper uses the first session of a target alone, and so would never answer what another holds.
    const isKnown = [...this.#sessions.values()].some((session) => session.targetId === targetId);
    if ((type !== 'page' && type !== 'iframe') || isKnown) return;
    const parent = type === 'iframe' ? this.#sessions.get(parentId) : undefined;
    const source = parent ?? [...this.#sessions.values()].find((session) => session.targetId === openerId);
    const settings = new Map(source?.settings);
    const openerIds = parent?.openerIds ?? (source ? [source.tabId, ...source.openerIds].slice(0, MAX_OPENERS) : []);
    this.#sessions.set(sessionId, { targetId, tabId: parent?.tabId ?? targetId, openerIds, settings });
    if (settings.size > 0) this.#unstarted.add(sessionId);
  }

  #detach({ sessionId }: Protocol.Target.DetachedFromTargetEvent): void {
    this.#answeringTabs.delete(this.#sessions.get(sessionId)?.targetId ?? '');
    this.#sessions.delete(sessionId);
    this.#unstarted.delete(sessionId);
  }

  #startSessions(cdp: CdpConnection): void {
    const sessionIds = [...this.#unstarted];
    this.#unstarted.clear();
    for (const sessionId of sessionIds) {
      for (const [method, params] of [...(this.#sessions.get(sessionId)?.settings ?? [])]) {
        cdp.getCdpClient(sessionId).sendCommand(method, params).catch(ignore);
      }
    }
  }
}
