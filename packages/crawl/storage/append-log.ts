import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  appendAfter,
  draftOf,
  DraglineError,
  makeFolderSync,
  messageOf,
  replaceByDraft,
  writeDraft,
} from '../../base/index.ts';
import { SinkError } from '../model/errors.ts';
import type { Revision } from '../model/revision.ts';
import type { Taken } from './base-sink.ts';
import { LEDGER_FORMAT } from './ledger-format.ts';
import { revisedRows, type RowWriter } from './log-revision.ts';
import { type Row, rowsIn } from './log-rows.ts';
import { SqliteFile } from './sqlite-file.ts';

interface FileState {
  length: number;
  digest: string;
  pending: string;
  layout: string | null;
  revision: string | null;
  next: string | null;
}

/** The file as it is once its draft has replaced it. */
type NextState = Pick<FileState, 'length' | 'digest' | 'layout' | 'revision'>;

/** The text for a key. */
interface Rendered {
  text: string;
  /** What comes before it, in a file that is still empty. */
  header?: string;
  layout?: string;
  inDoubt?: boolean;
}

const DIGEST_SAMPLE_BYTES = 4096;

/**
 * Appends to a text file exactly once for each key, whenever the process dies and however many share the file. Text is
 * first committed beside its key in a SQLite file, the ledger, and then copied out. Whoever comes next finishes a copy
 * that broke off.
 */
export class AppendLog {
  readonly #db: SqliteFile;

  constructor(
    private readonly file: string,
    ledgerFile: string,
    isFresh: boolean,
    /** A file of bytes takes its text in `hex`. */
    private readonly encoding: 'utf8' | 'hex' = 'utf8',
  ) {
    const stats = this.#withTypedErrors(() => fs.statSync(file, { throwIfNoEntry: false }));
    if (stats && !stats.isFile()) throw new SinkError(`${file} is not a regular file.`);
    if (stats && stats.size > 0 && !fs.existsSync(ledgerFile)) throw this.#foreignFileError();
    this.#withTypedErrors(() => makeFolderSync(path.dirname(path.resolve(file))));
    this.#db = new SqliteFile(ledgerFile, LEDGER_FORMAT);
    try {
      if (isFresh || !stats?.size) this.#startOver(() => isFresh);
      this.flush();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** What the first record fixed, such as the columns. */
  get layout(): string | null {
    return this.#state().layout;
  }

  get isEmpty(): boolean {
    return !this.#db.get('SELECT 1 FROM keys LIMIT 1');
  }

  /** Appends unless the key was appended before. `render` is told the file's layout, and sets it if there is none. */
  append(key: string, digest: string, render: (layout: string | null) => Rendered): Taken {
    const taken = this.#db.transaction((): Taken => {
      const state = this.#settledState();
      const stored = this.#db.get<{ digest: string | null }>('SELECT digest FROM keys WHERE key = ?', key);
      if (stored) return { storedDigest: stored.digest };
      const { text, header = '', layout = state.layout, inDoubt = false } = render(state.layout);
      const position = state.length + Buffer.byteLength(state.pending + header);
      this.#db.run('INSERT INTO keys VALUES (?, ?, ?, ?)', key, digest, position, Number(inDoubt));
      this.#db.run('UPDATE file SET pending = ?, layout = ?', JSON.stringify(state.pending + header + text), layout);
      return 'stored';
    });
    this.flush();
    return taken;
  }

  /** The file's rows, each with its key if the ledger knows which that is. */
  *rows(isCsv: boolean): Generator<Row & { key: string | null; inDoubt: boolean }> {
    this.flush();
    const descriptor = this.#withTypedErrors(() => fs.openSync(this.file, 'r'));
    try {
      for (const row of rowsIn(descriptor, this.#state().length, isCsv)) {
        const select = 'SELECT key, in_doubt FROM keys WHERE position = ?';
        const entry = this.#db.get<{ key: string; in_doubt: number }>(select, row.position);
        yield { ...row, key: entry?.key ?? null, inDoubt: !!entry?.in_doubt };
      }
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** Replaces the file by a revised copy, unless that has been done. `writerFor` is told the file's layout. */
  revise(revision: Revision, isCsv: boolean, writerFor: (layout: string | null) => RowWriter): void {
    this.flush();
    this.#withFile((descriptor, state) => {
      if (state.revision === revision.id) return;
      const writer = writerFor(state.layout);
      writeDraft(this.file, revisedRows(this.#db, rowsIn(descriptor, state.length, isCsv), revision, writer, isCsv));
      const layout = writer.start?.layout ?? state.layout;
      const next: NextState = { ...measure(draftOf(this.file).draft), layout, revision: revision.id };
      this.#db.run('UPDATE file SET next = ?', JSON.stringify(next));
    });
    this.flush();
  }

  /** Empties the file if `isDue`, which is asked while no other process writes. */
  eraseIf(isDue: () => boolean): void {
    this.#startOver(isDue);
  }

  has(key: string): boolean {
    return !!this.#db.get('SELECT 1 FROM keys WHERE key = ?', key);
  }

  /** Appends what `render` gives, with any number of keys. `claim` takes a key, and says whether it was new. */
  appendClaimed(render: (claim: (key: string) => boolean) => string): void {
    this.#db.transaction(() => {
      const text = render((key) => this.#db.run('INSERT INTO keys (key) VALUES (?) ON CONFLICT DO NOTHING', key) > 0);
      this.#db.run('UPDATE file SET pending = ?', JSON.stringify(this.#state().pending + text));
    });
    this.flush();
  }

  /** Brings the file up to date, or throws why that cannot be. */
  flush(): void {
    this.#withFile((descriptor, state) => {
      const written = this.#verify(descriptor, state);
      const pending = Buffer.from(state.pending, this.encoding);
      if (pending.length === 0) return;
      appendAfter(descriptor, state.length, pending, written);
      const length = state.length + pending.length;
      this.#db.run(`UPDATE file SET length = ?, digest = ?, pending = '""'`, length, digestOf(descriptor, length));
    });
  }

  close(): void {
    this.#db.close();
  }

  /** A file that was emptied or removed has none of its records any more. */
  #startOver(mayErase: () => boolean): void {
    this.#withFile((descriptor, state) => {
      const isEmpty = fs.fstatSync(descriptor).size === 0;
      if (!mayErase() && (!isEmpty || state.length === 0)) return;
      if (!isEmpty) this.#verify(descriptor, state);
      fs.ftruncateSync(descriptor, 0);
      this.#db.run('DELETE FROM keys');
      this.#db.run(`UPDATE file SET length = 0, digest = '', pending = '""', layout = NULL`);
    });
  }

  /** Throws unless the file holds what we wrote and nothing else. Returns how much of the pending text it has. */
  #verify(descriptor: number, { length, digest, pending }: FileState): number {
    const extra = fs.fstatSync(descriptor).size - length;
    const expected = Buffer.from(pending, this.encoding);
    const isOurs =
      extra >= 0 &&
      extra <= expected.length &&
      digestOf(descriptor, length) === digest &&
      read(descriptor, length, extra).equals(expected.subarray(0, extra));
    if (!isOurs) throw this.#foreignFileError();
    return extra;
  }

  #withFile(work: (descriptor: number, state: FileState) => void): void {
    this.#db.transaction(() =>
      this.#withTypedErrors(() => {
        const state = this.#settledState();
        const descriptor = fs.openSync(this.file, fs.constants.O_RDWR | fs.constants.O_CREAT);
        try {
          work(descriptor, state);
        } finally {
          fs.closeSync(descriptor);
        }
      }),
    );
  }

  /** The state after a replacement of the file, which a crash may have cut short, has been finished. */
  #settledState(): FileState {
    const state = this.#state();
    if (state.next === null) return state;
    const { length, digest, layout, revision } = JSON.parse(state.next) as NextState;
    const holds = (file: string, expected: Pick<FileState, 'length' | 'digest'>): boolean =>
      fs.existsSync(file) && isDeepStrictEqual(measure(file), { length: expected.length, digest: expected.digest });
    const isReplaced = this.#withTypedErrors(() => {
      if (!fs.existsSync(draftOf(this.file).draft)) return holds(this.file, { length, digest });
      // A file that was edited or removed meanwhile is not the one that the draft was made of.
      if (holds(this.file, state)) replaceByDraft(this.file);
      else fs.rmSync(draftOf(this.file).draft);
      return holds(this.file, { length, digest });
    });
    if (isReplaced) {
      this.#db.run('DELETE FROM keys');
      this.#db.run('INSERT INTO keys SELECT * FROM next_keys');
      this.#db.run(
        'UPDATE file SET length = ?, digest = ?, layout = ?, revision = ?',
        length,
        digest,
        layout,
        revision,
      );
    }
    this.#db.run('DELETE FROM next_keys');
    this.#db.run('UPDATE file SET next = NULL');
    return this.#state();
  }

  #state(): FileState {
    const state = this.#db.get<FileState>('SELECT * FROM file') as FileState;
    // As JSON, since the binding would cut text at a zero byte.
    return { ...state, pending: JSON.parse(state.pending) as string };
  }

  #foreignFileError(): SinkError {
    return new SinkError(
      `${this.file} holds something that this crawl did not write, and is left as it is. Move it away, or choose another file.`,
    );
  }

  #withTypedErrors<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      if (cause instanceof DraglineError) throw cause;
      throw new SinkError(`Cannot write ${this.file}: ${messageOf(cause)}`, { cause });
    }
  }
}

function read(descriptor: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, length, position));
}

function measure(file: string): Pick<FileState, 'length' | 'digest'> {
  const descriptor = fs.openSync(file, 'r');
  try {
    const length = fs.fstatSync(descriptor).size;
    return { length, digest: digestOf(descriptor, length) };
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Of both ends of the text: enough to tell another file, at a cost that does not grow. */
function digestOf(descriptor: number, length: number): string {
  if (length === 0) return '';
  const size = Math.min(length, DIGEST_SAMPLE_BYTES);
  return createHash('sha256')
    .update(read(descriptor, 0, size))
    .update(read(descriptor, length - size, size))
    .digest('hex');
}
