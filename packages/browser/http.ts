import type { ClientRequest } from 'node:http';
import {
  type BusyEndpointError,
  busyEndpointError,
  type Deadline,
  DisconnectedError,
  isRecord,
} from '../base/index.ts';

/** What an endpoint answered. */
export interface EndpointResponse {
  status: number;
  text: string;
  /** The body if it is a JSON object, and otherwise an empty one. */
  json: Record<string, unknown>;
  /** Set if the answer says to come back later. */
  busy: BusyEndpointError | null;
}

/** An `http:` or `https:` endpoint, with the headers of every request to it. */
export interface HttpEndpoint {
  url: URL;
  headers: Record<string, string>;
}

const MAX_RESPONSE_CHARS = 1_000_000;
const TRANSIENT_ERROR = /^(?:ECONN|ETIMEDOUT|EPIPE|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH)/;

/** The address of a path below an endpoint, with the endpoint's credentials and query. */
export function urlBelow(base: URL, path: string): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/+$/, '') + path;
  return url;
}

/** An endpoint for a message: without its credentials and query, where any value may be a token. */
export function displayUrl(url: URL): string {
  return url.origin + url.pathname;
}

/** Makes one request. It follows no redirect, which could take a token to another host. */
export function send(
  endpoint: HttpEndpoint,
  method: 'GET' | 'DELETE',
  path: string,
  deadline: Deadline,
): Promise<EndpointResponse> {
  const { request, answer } = startRequest(endpoint, method, path);
  return deadline.race(answer).finally(() => request.destroy());
}

/** Like `send`, but with no time limit. The caller must destroy the request. */
export function startRequest(
  { url, headers }: HttpEndpoint,
  method: 'GET' | 'POST' | 'DELETE',
  path: string,
  body?: object,
): { request: ClientRequest; answer: Promise<EndpointResponse> } {
  // Loaded on first use, which keeps the import of Dragline quick.
  const client =
    url.protocol === 'https:' ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
  const request = client.request(urlBelow(url, path), {
    method,
    headers: { ...headers, ...(body && { 'content-type': 'application/json; charset=utf-8' }) },
    agent: false,
  });
  const answer = new Promise<EndpointResponse>((resolve, reject) => {
    const fail = (cause: NodeJS.ErrnoException): void => {
      const retryable = TRANSIENT_ERROR.test(cause.code ?? '');
      const reason = cause.message.trim() || cause.code;
      reject(new DisconnectedError(`Could not connect to ${displayUrl(url)}: ${reason}.`, { cause, retryable }));
    };
    request.on('error', fail).on('response', (response) => {
      let text = '';
      const status = response.statusCode ?? 0;
      const busy = busyEndpointError(displayUrl(url), status, response.headers['retry-after']);
      const finish = (): void => resolve({ status, text, json: parseObject(text), busy });
      response.setEncoding('utf8').on('error', fail).on('end', finish);
      response.on('data', (chunk: string) => {
        text += chunk;
        if (text.length > MAX_RESPONSE_CHARS) finish();
      });
    });
    request.end(body && JSON.stringify(body));
  });
  return { request, answer };
}

function parseObject(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}
