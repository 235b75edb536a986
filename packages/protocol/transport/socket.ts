import { createRequire } from 'node:module';
import type WebSocket from 'ws';
import {
  busyEndpointError,
  type Deadline,
  DisconnectedError,
  InvalidArgumentError,
  messageOf,
} from '../../base/index.ts';
import type { Transport } from './connection.ts';

const CLOSE_GRACE_MS = 1000;
/** The code that stands for a connection that broke without a close frame. */
const ABNORMAL_CLOSURE = 1006;
/** A shorter value is no token, and masking it would spoil ordinary words. */
const MIN_SECRET_CHARS = 6;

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
    webSocket.once('unexpected-response', (_request, { statusCode = 0, headers: answered }) => {
      const busy = busyEndpointError(url, statusCode, answered['retry-after']);
      const advice = [401, 403].includes(statusCode) ? 'Check its token and the headers.' : 'Check the address.';
      const message = `${url} answered HTTP ${statusCode} and not as a browser's WebSocket. ${advice}`;
      reject(busy ?? new DisconnectedError(message, { retryable: statusCode >= 500 }));
    });
    webSocket.on('error', (error: NodeJS.ErrnoException) => {
      const message = `Could not connect to ${url} (${error.message || error.code}). Is a browser listening there?`;
      reject(new DisconnectedError(message, { cause: error, retryable: error.code !== 'ENOTFOUND' }));
    });
  });
  webSocket.on('message', (data: Buffer) => socket.onMessage(data));
  webSocket.on('close', (code, reason) => {
    const why = describeClose(code, withoutSecretsOf(url, headers, reason.toString()));
    socket.onClose(new DisconnectedError(`The connection to the browser at ${url} was lost (${why}).`));
  });
  try {
    await deadline.race(opened);
  } catch (error) {
    webSocket.terminate();
    throw error;
  }
  return socket;
}

function describeClose(code: number, reason: string): string {
  if (code === ABNORMAL_CLOSURE) return `close code ${code}: it broke off without a reason`;
  return reason ? `close code ${code}: ${JSON.stringify(reason)}` : `close code ${code}`;
}

/** A service that turns a token down may repeat it in its reason, where no URL marks it as one. */
function withoutSecretsOf(url: string, headers: Record<string, string> | undefined, reason: string): string {
  const { password, search, searchParams } = new URL(url);
  const given = [password, ...search.split(/[?&][^=&]*=?/), ...searchParams.values(), ...Object.values(headers ?? {})];
  return given
    .map((value) => value.replace(/^(?:Bearer|Basic) /i, ''))
    .filter((secret) => secret.length >= MIN_SECRET_CHARS)
    .reduce((text, secret) => text.replaceAll(secret, '***'), reason);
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
