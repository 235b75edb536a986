import { createRequire } from 'node:module';
import type WebSocket from 'ws';
import { type Deadline, DisconnectedError, InvalidArgumentError, messageOf } from '../../base/index.ts';
import type { Transport } from './connection.ts';

const CLOSE_GRACE_MS = 1000;

/** An open WebSocket to a browser. */
export interface Socket extends Transport {
  onMessage: (data: Buffer) => void;
  /** Called for every chunk, so that one slow, large message counts as life. */
  onBytes: () => void;
  onClose: (error: DisconnectedError) => void;
  /** Sends a frame that asks for no answer, and so acknowledges what has arrived. */
  acknowledge(): void;
  close(): void;
}

/** Opens a WebSocket to the address as given. */
export async function openSocket(
  url: string,
  headers: Record<string, string> | undefined,
  deadline: Deadline,
): Promise<Socket> {
  const webSocket = createWebSocket(url, headers);
  const socket: Socket = {
    onMessage: () => {},
    onBytes: () => {},
    onClose: () => {},
    send: (message) => webSocket.send(message),
    acknowledge: () => webSocket.pong(),
    close: () => {
      webSocket.close();
      const timer = setTimeout(() => webSocket.terminate(), CLOSE_GRACE_MS).unref();
      webSocket.once('close', () => clearTimeout(timer));
    },
  };
  const opened = new Promise<void>((resolve, reject) => {
    webSocket.once('upgrade', (response) => {
      webSocket.once('open', () => {
        response.socket.on('data', () => socket.onBytes());
        resolve();
      });
    });
    webSocket.once('unexpected-response', (_request, { statusCode = 0 }) => {
      const advice = [401, 403].includes(statusCode) ? 'Check its token and the headers.' : 'Check the address.';
      const message = `${url} answered HTTP ${statusCode} and not as a browser's WebSocket. ${advice}`;
      reject(new DisconnectedError(message, { retryable: statusCode >= 500 || statusCode === 429 }));
    });
    webSocket.on('error', (error: NodeJS.ErrnoException) => {
      const message = `Could not connect to ${url} (${error.message || error.code}). Is a browser listening there?`;
      reject(new DisconnectedError(message, { cause: error, retryable: error.code !== 'ENOTFOUND' }));
    });
  });
  webSocket.on('message', (data: Buffer) => socket.onMessage(data));
  webSocket.on('close', () => {
    socket.onClose(new DisconnectedError(`The connection to the browser at ${url} was lost.`));
  });
  try {
    await deadline.race(opened);
  } catch (error) {
    webSocket.terminate();
    throw error;
  }
  return socket;
}

function createWebSocket(url: string, headers: Record<string, string> | undefined): WebSocket {
  // Loaded on first use: it brings Node's HTTP, TLS and zlib modules, which would double the time of an import.
  const Client = createRequire(import.meta.url)('ws') as typeof WebSocket;
  try {
    // No payload limit here: ws would end the connection, where only the one call should fail.
    return new Client(url, { headers, perMessageDeflate: false, maxPayload: 0, skipUTF8Validation: true });
  } catch (error) {
    throw new InvalidArgumentError(`Cannot connect to ${url}: ${messageOf(error)}`);
  }
}
