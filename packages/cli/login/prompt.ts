import { createInterface, type Interface } from 'node:readline';
import { Writable } from 'node:stream';
import { Deadline, TimeoutError } from '../../base/index.ts';

/** Questions on stderr, answered on a terminal or by the lines of a piped stdin. */
export class Prompt {
  readonly isTerminal = !!process.stdin.isTTY;
  #reader: Interface | undefined;
  /** A pipe may bring all its lines at once, so one reader serves every question. */
  #lines: AsyncIterator<string> | undefined;

  constructor(private readonly signal: AbortSignal) {}

  /** Gives the next line, or `undefined` if stdin has ended or brings none in time. */
  async ask(question: string, timeout: number, { isSecret = false } = {}): Promise<string | undefined> {
    const lines = (this.#lines ??= this.#open(question, isSecret));
    if (!this.isTerminal && question) process.stderr.write(`${question}(reading standard input)\n`);
    let isAnswered = false;
    try {
      const line = await new Deadline('prompt', timeout, this.signal).race(lines.next());
      isAnswered = !line.done;
      return line.done ? undefined : line.value.replace(/^\uFEFF/, '');
    } catch (error) {
      if (error instanceof TimeoutError) return undefined;
      throw error;
    } finally {
      if (this.isTerminal) this.close();
      if (this.isTerminal && question && (isSecret || !isAnswered)) process.stderr.write('\n');
    }
  }

  /** Gives the terminal its echo back, and lets the process end. */
  close(): void {
    this.#reader?.close();
    this.#reader = this.#lines = undefined;
  }

  #open(question: string, isSecret: boolean): AsyncIterator<string> {
    // To hide a secret, the reader takes over the terminal's line editing, and shows it to nobody.
    const terminal = this.isTerminal && isSecret;
    const output = new Writable({ write: (_chunk, _encoding, done) => done() });
    this.#reader = createInterface({ input: process.stdin, output, terminal, historySize: 0, crlfDelay: Infinity });
    this.#reader.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
    // Only now, when the echo is off.
    if (this.isTerminal) process.stderr.write(question);
    return this.#reader[Symbol.asyncIterator]();
  }
}
