/** The kinds of work that only the page's own world can see. */
export type TaskKind =
  | 'timer'
  | 'interval'
  | 'frame'
  | 'request'
  /** A request whose answer the page has shown no interest in. */
  | 'unread'
  /** A response that is being read as a stream. */
  | 'stream'
  /** A socket, an event stream or a worker. */
  | 'channel'
  /** Any other call that will call back: a database, a compilation, a queued message. */
  | 'callback'
  /** No work, but a note that the page has touched its cookies or storage. */
  | 'storage'
  | 'load'
  | 'navigation';

/** One piece of work in the page. */
export interface PageTask {
  kind: TaskKind;
  /** The same for each run of the same code. For a request or a channel, its URL. */
  key: string;
  delay: number;
  /** Milliseconds since it was armed, or since a channel's last message. */
  age: number;
  /** How often this key has run, or how many messages a channel has delivered. */
  runs: number;
}

// The two worlds share no objects, so they talk through events on `performance`, with text as the payload.
export const ASK = 'dragline:ask';
export const TELL = 'dragline:tell';
export const CHANGED = 'dragline:changed';
export const FIELD_END = '\u0001';
export const TASK_END = '\u0002';
