const ERASE_TO_END_OF_LINE = '\x1b[K';
const DEFAULT_COLUMNS = 80;

type Write = (...args: unknown[]) => boolean;

/** A line on stderr that is drawn over and over, and that makes way for whatever else is written to the terminal. */
export class StatusLine {
  readonly #write = process.stderr.write.bind(process.stderr);
  readonly #restorers: (() => void)[] = [];
  #isDrawn = false;
  #isClosed = false;

  static isPossible(): boolean {
    return process.stderr.isTTY;
  }

  constructor() {
    // Records and Node's own warnings do not come through `report`, so the streams themselves are watched.
    for (const stream of [process.stdout, process.stderr].filter(({ isTTY }) => isTTY)) {
      const write = stream.write.bind(stream) as Write;
      stream.write = (...args: unknown[]): boolean => {
        this.#erase();
        return write(...args);
      };
      this.#restorers.push(() => (stream.write = write));
    }
  }

  /** How long a text may be. One that filled the last column would wrap on some terminals. */
  get columns(): number {
    return (process.stderr.columns || DEFAULT_COLUMNS) - 1;
  }

  /** Replaces the text. The cursor stays at its start. */
  show(text: string): void {
    if (this.#isClosed) return;
    this.#write(`${ERASE_TO_END_OF_LINE}${text}\r`);
    this.#isDrawn = true;
  }

  close(): void {
    this.#isClosed = true;
    // An interrupt has echoed ^C, and so moved the cursor.
    this.#write(`\r${ERASE_TO_END_OF_LINE}`);
    for (const restore of this.#restorers) restore();
  }

  #erase(): void {
    if (this.#isDrawn) this.#write(`\r${ERASE_TO_END_OF_LINE}`);
    this.#isDrawn = false;
  }
}
