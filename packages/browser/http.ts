import { type Deadline, DisconnectedError, isRecord } from '../base/index.ts';

/** What an endpoint answered. */
export interface Answer {
  status: number;
  text: string;
  /** The body if it is a JSON object, and otherwise an empty one. */
  json: Record<string, unknown>;
}

/** An `http:` or `https:` endpoint, with the headers of every request to it. */
export interface HttpEndpoint {
  url: URL;
  headers: Record<string, string>;
}

const LONGEST_ANSWER = 1_000_000;
const PASSING_FAULTS = /^(?:ECONN|ETIMEDOUT|EPIPE|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH)/;

/** The address of a path below an endpoint, with the endpoint's credentials and query. */
export function below(base: URL, path: string): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/+$/, '') + path;
  return url;
}

/** An endpoint for a message: without its credentials and query, where any value may be a token. */
export function shown(url: URL): string {
  return url.origin + url.pathname;
}

/** Makes one request. It follows no redirect, which could take a token to another host. */
export function ask(
  { url, headers }: HttpEndpoint,
  method: 'GET' | 'POST' | 'DELETE',
  path: string,
  deadline: Deadline,
  body?: object,
): Promise<Answer> {
  // Loaded on first use, which keeps the import of Dragline quick.
  const client =
    url.protocol === 'https:' ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
  const request = client.request(below(url, path), {
    method,
    headers: { ...headers, ...(body && { 'content-type': 'application/json; charset=utf-8' }) },
    agent: false,
  });
  const answer = new Promise<Answer>((resolve, reject) => {
    const fail = (cause: NodeJS.ErrnoException): void => {
      const retryable = PASSING_FAULTS.test(cause.code ?? '');
      const reason = cause.message.trim() || cause.code;
      reject(new DisconnectedError(`Could not connect to ${shown(url)}: ${reason}.`, { cause, retryable }));
    };
    request.on('error', fail).on('response', (response) => {
      let text = '';
      const finish = (): void => resolve({ status: response.statusCode ?? 0, text, json: parseObject(text) });
      response.setEncoding('utf8').on('error', fail).on('end', finish);
      response.on('data', (chunk: string) => (text += chunk).length > LONGEST_ANSWER && finish());
    });
    request.end(body && JSON.stringify(body));
  });
  return deadline.race(answer).finally(() => request.destroy());
}

function parseObject(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}
