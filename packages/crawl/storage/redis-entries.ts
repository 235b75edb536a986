import { createHash } from 'node:crypto';
import type { QueuedRequest } from '../model/queue.ts';
import { hostOfRequest } from './queue-shared.ts';

/** A text as the length of the start that it shares with the URL, and the rest if there is any. */
type Abbreviation = number | [shared: number, rest: string];
type Fields = [
  url: string,
  key: Abbreviation,
  depth: number,
  root: Abbreviation | null,
  publicOnly: 0 | 1,
  rest?: object,
];

export const ID_LENGTH = 23;

/** What stands for a key in Redis. It is stored, so it must not change. */
export function idOf(key: string): string {
  return `r${createHash('sha256').update(key).digest('base64url')}`.slice(0, ID_LENGTH);
}

/** What a script needs to put a request in a backlog: its host, its priority and its entry. */
export function backlogArguments(request: QueuedRequest): [host: string, priority: string, entry: string] {
  const { url, key, depth, root, ...others } = request;
  const { publicOnly, ...withoutFlag } = others;
  const rest = publicOnly ? withoutFlag : others;
  const shortRoot = root === undefined ? null : abbreviate(root, url);
  const fields: Fields = [url, abbreviate(key, url), depth, shortRoot, publicOnly ? 1 : 0];
  if (Object.values(rest).some((value) => value !== undefined)) fields.push(rest);
  return [hostOfRequest(request), String(request.priority ?? 0), idOf(key) + JSON.stringify(fields)];
}

export function requestOf(entry: string): QueuedRequest {
  const [url, key, depth, root, publicOnly, rest] = JSON.parse(entry.slice(ID_LENGTH)) as Fields;
  const request: QueuedRequest = { key: expand(key, url), url, depth, ...rest };
  if (root !== null) request.root = expand(root, url);
  if (publicOnly) request.publicOnly = true;
  return request;
}

function abbreviate(text: string, url: string): Abbreviation {
  if (url.startsWith(text)) return text.length;
  let shared = 0;
  while (text[shared] === url[shared]) shared++;
  return [shared, text.slice(shared)];
}

function expand(short: Abbreviation, url: string): string {
  return typeof short === 'number' ? url.slice(0, short) : url.slice(0, short[0]) + short[1];
}
