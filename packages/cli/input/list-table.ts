import { hasScheme } from './line-urls.ts';
import { columnsWithUrls, holdsUrl, mentionsUrl, showColumn } from './list-columns.ts';
import { isDelimiterLine, isTableComment, type Table } from './list-layout.ts';
import type { ListNotes } from './list-notes.ts';
import { type Row, RowReader } from './list-rows.ts';
import { type Line, startsAsComment, startsWithNumber, tidy } from './list-text.ts';

/** A line or a cell that should hold a URL. */
export interface Entry extends Line {
  isCell: boolean;
}

/** Takes the cells of the chosen columns out of a table's lines, and tells of any URL that it leaves. */
export class TableReader {
  readonly #rows: RowReader;
  readonly #unread: number[];

  constructor(
    private readonly table: Table,
    private readonly columns: number[],
    private readonly notes: ListNotes,
  ) {
    this.#rows = new RowReader(table.delimiter);
    this.#unread = columnsWithUrls(table).filter((index) => !columns.includes(index));
    const named = (indexes: number[]): string =>
      `column${indexes.length > 1 ? 's' : ''} ${indexes.map((index) => showColumn(index, table.header)).join(', ')}`;
    const left =
      this.#unread.length > 0 ? `, and not from ${named(this.#unread)}. To change that, use --url-column` : '';
    notes.aboutFile(`reading URLs from ${named(columns)}${left}.`);
  }

  *add(line: Line): Generator<Entry> {
    if (!isDelimiterLine(line.text)) for (const row of this.#rows.add(line)) yield* this.#entriesOf(row);
  }

  *end(): Generator<Entry> {
    for (const row of this.#rows.end()) yield* this.#entriesOf(row);
  }

  #entriesOf(row: Row): Entry[] {
    const { number, text } = row;
    const { header, headerLine } = this.table;
    const cells = row.cells.map(tidy);
    if (number <= headerLine) {
      if (!startsAsComment(text) && text.includes('://')) this.notes.aboutLine(number, 'title', tidy(text));
      return [];
    }
    // Files that were joined repeat their header.
    if (cells.every((cell, index) => cell === (header?.[index] ?? '')) || !cells.some(Boolean)) return [];
    if (startsAsComment(text) && !this.#isRow(row, cells)) return [];
    // A list without a header may mix lines of several forms.
    if (cells.length === 1 && !this.#unread.includes(0) && (!header || text.includes('://')))
      return [{ number, text, isCell: false }];
    const texts = this.#urlCells(row, cells);
    return (texts.length > 0 ? texts : ['']).map((cell) => ({ number, text: cell, isCell: true }));
  }

  /** Whether a line that starts with `#` is a row. */
  #isRow({ number, text }: Row, cells: string[]): boolean {
    const hasUrl = this.columns.some((index) => index > 0 && holdsUrl(cells[index] ?? ''));
    if (startsWithNumber(text)) return hasUrl || cells.length > 1;
    if (hasUrl) this.notes.aboutLine(number, isTableComment(text) ? 'comment-row' : 'hash-row', tidy(text));
    return hasUrl && !isTableComment(text);
  }

  #urlCells(row: Row, cells: string[]): string[] {
    const { width, header } = this.table;
    const [first = 0] = this.columns;
    const surplus = cells.findLastIndex(Boolean) + 1 - width;
    // A delimiter that is not in quotes, in a cell before the URL, has moved it to the right.
    const isMoved = surplus > 0 && !holdsUrl(cells[first] ?? '') && holdsUrl(cells[first + surplus] ?? '');
    const taken = this.columns.map((index) => (isMoved ? index + surplus : index));
    // Without a header, URLs beyond the usual columns are more of the same.
    if (!header)
      taken.push(...[...cells.keys()].filter((at) => at >= width && !taken.includes(at) && hasScheme(cells[at] ?? '')));
    for (const [index, cell] of cells.entries())
      if (mentionsUrl(cell) && !taken.includes(index) && !this.#unread.includes(index))
        this.notes.aboutLine(row.number, 'other-column', cell);
    const texts = taken.filter((index) => cells[index]).map((index) => row.cells[index] ?? '');
    if (texts.length > 1) return texts.some(holdsUrl) ? texts.filter((cell) => holdsUrl(tidy(cell))) : texts;
    return surplus > 0 && !isMoved && texts.length > 0 ? [this.#rejoined(row, first, surplus)] : texts;
  }

  /** The URL of a row with too many cells, which may have been cut at a delimiter of its own. */
  #rejoined({ number, cells }: Row, column: number, surplus: number): string {
    const url = cells[column] ?? '';
    const following = cells.slice(column + 1, column + 1 + surplus);
    if (!following.every((cell) => /^\S+$/.test(cell) && !hasScheme(cell))) return url;
    const isLast = column === this.table.width - 1;
    const isCut = following.every((cell) =>
      isLast ? !/^\p{Lu}\p{L}*$/u.test(cell) : /^_|[=&%]|\w\/|\.html?$/.test(cell),
    );
    const whole = isCut ? [url, ...following].join(this.table.delimiter) : url;
    this.notes.aboutLine(number, 'wide-row', tidy(whole));
    return whole;
  }
}
