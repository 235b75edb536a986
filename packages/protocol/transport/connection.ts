import {
  type Deadline,
  DisconnectedError,
  type DraglineError,
  ignore,
  isRecord,
  LimitError,
  messageOf,
  ProtocolError,
  redactMessage,
} from '../../base/index.ts';

/** Your own channel to the browser. Pass each message that comes back to the adapter's `routeMessage`. */
export interface Transport {
  /** Sends one message. If it throws or rejects, the connection counts as lost. */
  send(message: string): unknown;
  /** Called once, when the adapter is done with the transport. */
  close?(): unknown;
}

/** The most that one result may take on the wire, in bytes. */
export const MAX_RESULT_BYTES = 128 * 2 ** 20;
/** The most that one command may take. Chrome drops the connection at 100 MB. */
const MAX_COMMAND_BYTES = 90 * 2 ** 20;
const LOGGING = !['', '0', 'false'].includes(process.env.DRAGLINE_DEBUG ?? '');

/** An event as either protocol frames it. */
export interface WireEvent {
  method: string;
  params: unknown;
  sessionId?: string;
}

/** A command to send. Its `owner` lets all calls of one tab be failed together. */
export interface Command {
  method: string;
  params: object;
  sessionId?: string | undefined;
  owner?: object | undefined;
}

/** The browser's refusal of a command, before an adapter gives it a better type. */
export class Refusal extends ProtocolError {
  constructor(
    method: string,
    /** A number over CDP, a phrase over BiDi. */
    readonly wireCode: string | number,
    readonly wireMessage: string,
  ) {
    super(`The browser refused ${method}: ${wireMessage || wireCode}`);
  }
}

interface PendingCall {
  command: Command;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  stopWatching(): void;
}

/** Matches answers to commands and hands on events. CDP and BiDi frame their messages alike. */
export class Connection {
  onEvent: (event: WireEvent) => void = () => {};
  failure: DraglineError | null = null;
  /** Grows whenever the other side shows life. */
  signsOfLife = 0;
  readonly closed: Promise<DraglineError>;
  readonly #transport: Transport;
  readonly #pending = new Map<number, PendingCall>();
  readonly #endListeners = new Set<(error: DraglineError) => void>();
  #lastId = 0;

  constructor(transport: Transport) {
    this.#transport = transport;
    this.closed = new Promise((resolve) => this.onEnd(resolve));
  }

  /** Listens for the end of the connection. Listeners run before any pending call sees its rejection. */
  onEnd(listener: (error: DraglineError) => void): void {
    this.#endListeners.add(listener);
  }

  send(command: Command, deadline: Deadline): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      deadline.signal?.throwIfAborted();
      const id = ++this.#lastId;
      const message = { id, method: command.method, params: command.params, sessionId: command.sessionId };
      const text = JSON.stringify(message);
      if (text.length > MAX_COMMAND_BYTES / 3 && Buffer.byteLength(text) > MAX_COMMAND_BYTES) {
        throw new LimitError(`${deadline.label}: the arguments pass the limit of 90 MiB. Send them in parts.`);
      }
      if (LOGGING) log('→', message);
      const stopWatching = deadline.watch((reason) => this.#take(id)?.reject(reason));
      this.#pending.set(id, { command, resolve, reject, stopWatching });
      this.#write(text);
    });
  }

  /** Takes a message as text. Anything that is not a protocol message is ignored. */
  routeMessage(data: string | Uint8Array): void {
    this.signsOfLife++;
    if (data.length > MAX_RESULT_BYTES) return this.#refuseOversized(textOf(data.slice(0, 200)));
    let message: unknown;
    try {
      message = JSON.parse(textOf(data));
    } catch {
      return;
    }
    this.routeObject(message);
  }

  routeObject(message: unknown): void {
    if (this.failure || !isRecord(message)) return;
    if (LOGGING) log('←', message);
    if (typeof message.id !== 'number') {
      if (typeof message.method === 'string' && isRecord(message.params)) this.onEvent(message as unknown as WireEvent);
      return;
    }
    const call = this.#take(message.id);
    const { error } = message;
    if (!call) return;
    if (error === undefined) call.resolve(message.result ?? {});
    else if (!isRecord(error)) call.reject(new Refusal(call.command.method, error as string, String(message.message)));
    else {
      const detail = [error.message, error.data].filter(Boolean).join(': ');
      call.reject(new Refusal(call.command.method, Number(error.code), detail));
    }
  }

  /** Rejects the pending calls of one owner. */
  failCalls(owner: object, error: DraglineError): void {
    for (const [id, call] of this.#pending) if (call.command.owner === owner) this.#take(id)?.reject(error);
  }

  /** Ends the connection, and fails every pending and later call with the reason. */
  end(error: DraglineError): void {
    if (this.failure) return;
    this.failure = error;
    for (const listener of this.#endListeners) listener(error);
    for (const id of this.#pending.keys()) this.#take(id)?.reject(error);
    Promise.resolve()
      .then(() => this.#transport.close?.())
      .catch(ignore);
  }

  #write(text: string): void {
    const lose = (cause: unknown): void =>
      this.end(new DisconnectedError(`The transport could not send: ${messageOf(cause)}`, { cause }));
    try {
      const sent = this.#transport.send(text);
      if (sent instanceof Promise) sent.catch(lose);
    } catch (error) {
      lose(error);
    }
  }

  #take(id: number): PendingCall | undefined {
    const call = this.#pending.get(id);
    this.#pending.delete(id);
    call?.stopWatching();
    return call;
  }

  #refuseOversized(start: string): void {
    this.#take(Number(/"id":\s*(\d+)/.exec(start)?.[1]))?.reject(resultTooLarge());
  }
}

/** The error for a result past {@link MAX_RESULT_BYTES}. */
export function resultTooLarge(): LimitError {
  return new LimitError(`The result passes the limit of ${MAX_RESULT_BYTES / 2 ** 20} MiB. Ask for it in parts.`);
}

function textOf(data: string | Uint8Array): string {
  return typeof data === 'string' ? data : Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString();
}

function log(arrow: string, message: unknown): void {
  process.stderr.write(`dragline ${performance.now().toFixed(1)} ${arrow} ${redactMessage(message)}\n`);
}
