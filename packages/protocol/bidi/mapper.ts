import { BidiServer } from 'chromium-bidi/out/Default/gen/src/bidiMapper/BidiMapper.js';
import type { BidiTransport } from 'chromium-bidi/out/Default/gen/src/bidiMapper/BidiMapper.js';
import { WindowRealm } from 'chromium-bidi/out/Default/gen/src/bidiMapper/modules/script/WindowRealm.js';
import { MapperCdpConnection } from 'chromium-bidi/out/Default/gen/src/cdp/CdpConnection.js';
import { type DraglineError, ignore } from '../../base/index.ts';
import { Connection } from '../transport/connection.ts';
import type { Socket } from '../transport/socket.ts';
import { MapperInterception } from './mapper-interception.ts';
import { POPUP_REQUEST } from './popup-requests.ts';

type CommandListener = Parameters<BidiTransport['setOnMessage']>[0];

/**
 * The mapper does not await these commands, so a refusal, as in a tab that is navigating or closing, would end the caller's
 * process. It is told of success at once, and then ignores Chrome's own answer.
 */
const UNAWAITED_COMMAND = /^\{"id":\d+,"method":"(?:Page\.removeScriptToEvaluateOnNewDocument|Fetch\.continue\w+)"/;

// Chrome may report a frame's script context after the mapper has forgotten the frame. The mapper then keeps a realm that
// throws when asked for its frame, and it asks every realm on every call, so no tab of that browser works again.
Object.defineProperty(WindowRealm.prototype, 'associatedBrowsingContexts', {
  get(this: WindowRealm) {
    try {
      return [this.browsingContext];
    } catch {
      return [];
    }
  },
});

/** The mapper throws on an event that trails the closing of its tab, which must not end the caller's process. */
function deliver(listener: (message: string) => unknown, data: Buffer): void {
  try {
    listener(data.toString());
  } catch (error) {
    if ((error as { error?: string }).error !== 'no such frame') throw error;
  }
}

/** Speaks BiDi to a Chrome that has only a CDP socket, through Chromium's own mapper running in this process. */
export async function connectThroughMapper(socket: Socket, lost: Promise<DraglineError>): Promise<Connection> {
  let toMapper: CommandListener = ignore;
  const interception = new MapperInterception((params) =>
    connection.routeObject({ type: 'event', method: POPUP_REQUEST, params }),
  );
  const connection: Connection = new Connection({
    send(message) {
      const command = JSON.parse(message) as Parameters<CommandListener>[0];
      interception.beforeBidiCommand(command);
      return toMapper(command);
    },
    close: () => socket.close(),
  });
  void lost.then((error) => connection.end(error));
  socket.onBytes = () => connection.signsOfLife++;

  let toCdpConnection: (message: string) => unknown = ignore;
  // The mapper is never closed: that would reject its pending commands, some of which nothing awaits.
  const cdp: MapperCdpConnection = new MapperCdpConnection({
    setOnMessage(listener) {
      toCdpConnection = listener;
      socket.onMessage = (data) => interception.receive(data, () => deliver(listener, data));
    },
    sendMessage(message) {
      const isSent = interception.beforeCdpCommand(message, cdp);
      if (isSent) void socket.send(message);
      if (isSent && !UNAWAITED_COMMAND.test(message)) return;
      const { id } = JSON.parse(message) as { id: number };
      queueMicrotask(() => void toCdpConnection(JSON.stringify({ id, result: {} })));
    },
    close: ignore,
  });
  const transport: BidiTransport = {
    setOnMessage: (listener) => (toMapper = listener),
    sendMessage: (message) => connection.routeObject(message),
    close: ignore,
  };
  const starting = cdp.createBrowserSession().then((browser) => BidiServer.createAndStart(transport, cdp, browser, ''));
  await Promise.race([starting, lost.then((error) => Promise.reject(error))]);
  return connection;
}
