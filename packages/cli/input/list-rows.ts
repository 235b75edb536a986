import { parse } from 'csv-parse/sync';
import { isBlank, type Line } from './list-text.ts';

/** A row of a table, with the number and the text of its first line. Its cells are as they were written. */
export interface Row extends Line {
  cells: string[];
}

const MAX_ROW_CHARS = 1024 * 1024;

/**
 * Gathers lines into rows. A quoted cell may hold line breaks. But a quote that is never properly closed is only a
 * character, since a CSV parser would let it swallow the rows below.
 */
export class RowReader {
  #open: Line[] = [];
  #openChars = 0;
  readonly #startsQuote: RegExp;
  readonly #endsQuote: RegExp;
  readonly #regularCell: RegExp;

  constructor(private readonly delimiter: string) {
    this.#startsQuote = new RegExp(`(?:^|[${delimiter}]) *"`, 'g');
    this.#endsQuote = new RegExp(` *(?=[${delimiter}]|$)`, 'y');
    this.#regularCell = new RegExp(`(?: *"([^"]*(?:""[^"]*)*)" *|([^"${delimiter}]*))[${delimiter}]`, 'gy');
  }

  /** Takes the next line, and gives the rows that are now complete. */
  *add(line: Line): Generator<Row> {
    const isContinued = this.#open.length > 0;
    if (!isContinued && isBlank(line.text) && !line.text.includes('"')) return;
    const ending = this.#endingOf(line.text, isContinued);
    // A quote in a comment opens no cell.
    const isComment = !isContinued && /^\s*(?:#|\/\/)\s/.test(line.text);
    this.#open.push(line);
    this.#openChars += line.text.length + 1;
    if (ending === 'closed') yield this.#takeRow();
    else if (ending === 'broken' || isComment || this.#openChars > MAX_ROW_CHARS) yield* this.#giveUpQuote();
  }

  /** Gives the rows that are left when there are no more lines. */
  *end(): Generator<Row> {
    while (this.#open.length > 0) yield* this.#giveUpQuote();
  }

  #takeLines(): Line[] {
    this.#openChars = 0;
    return this.#open.splice(0);
  }

  #takeRow(): Row {
    const lines = this.#takeLines();
    const text = lines.map((line) => line.text).join('\n');
    return { ...(lines[0] as Line), cells: this.#split(text) };
  }

  *#giveUpQuote(): Generator<Row> {
    const [first, ...others] = this.#takeLines();
    if (first) yield { ...first, cells: this.#split(first.text) };
    for (const line of others) yield* this.add(line);
  }

  #split(text: string): string[] {
    const { delimiter } = this;
    if (!text.includes('"')) return text.split(delimiter);
    // Starting the parser takes far longer than reading a regular row.
    const matches = [...`${text}${delimiter}`.matchAll(this.#regularCell)];
    if (matches.reduce((length, [whole]) => length + whole.length, 0) > text.length)
      return matches.map(([, quoted, plain = '']) => quoted?.replaceAll('""', '"') ?? plain);
    try {
      return parse(text, { delimiter, relax_quotes: true })[0] ?? [];
    } catch {
      return text.split(delimiter);
    }
  }

  /** Whether a line ends outside quotes, inside them, or has a closing quote in the middle of a cell. */
  #endingOf(text: string, startsInQuotes: boolean): 'closed' | 'open' | 'broken' {
    for (let at = 0, isQuoted = startsInQuotes; ; isQuoted = false) {
      if (!isQuoted) {
        this.#startsQuote.lastIndex = at;
        if (!this.#startsQuote.test(text)) return 'closed';
        at = this.#startsQuote.lastIndex;
      }
      let quote = text.indexOf('"', at);
      while (quote >= 0 && text[quote + 1] === '"') quote = text.indexOf('"', quote + 2);
      if (quote < 0) return 'open';
      at = this.#endsQuote.lastIndex = quote + 1;
      if (!this.#endsQuote.test(text)) return 'broken';
    }
  }
}
