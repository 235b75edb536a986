import { ignore, InvalidArgumentError, MAX_CRAWL_URL_CHARS, show } from '../../base/index.ts';
import { showAddress, toWebUrl } from './address.ts';
import { unwrap, urlsIn } from './line-urls.ts';
import { chooseColumns, findColumn } from './list-columns.ts';
import { doubtfulDelimiter, findLoneHeader, findTable, isDelimiterLine } from './list-layout.ts';
import { ListNotes } from './list-notes.ts';
import { type Entry, TableReader } from './list-table.ts';
import {
  hasStrayBytes,
  isAscii,
  isBlank,
  isOtherCodePage,
  type Line,
  linesOf,
  startsAsComment,
  startsWithNumber,
  tidy,
} from './list-text.ts';

/** Is told of a line that holds no URL. */
export type BadLineListener = (line: number, problem: string) => void;

/** The options of `readUrlList`. */
export interface UrlListOptions {
  /** The column to read: its header, or its number from 1. */
  column?: string;
  /** Is told which column is read, and what had to be assumed. */
  onNote?: (message: string) => void;
}

interface EntryReader {
  add(line: Line): Iterable<Entry>;
  end(): Iterable<Entry>;
}

const HEAD_LINES = 200;
const MAX_HEAD_CHARS = 4 * 2 ** 20;

/** Reads URLs, one a line or in a column of a table, as they come. The first lines decide which it is. */
export async function* readUrlList(
  file: string,
  onBadLine: BadLineListener,
  { column, onNote = ignore }: UrlListOptions = {},
): AsyncGenerator<string> {
  const lines = linesOf(file);
  const { read, head } = await readHead(lines);
  const notes = new ListNotes(file, onNote);
  const reader = readerFor(file, head, column, notes);
  const parser = new EntryParser(file, notes, onBadLine);
  for (const source of [read, lines])
    for await (const some of source)
      for (const line of some) {
        parser.look(line);
        for (const entry of reader.add(line)) for (const url of parser.urlsOf(entry)) yield url;
      }
  for (const entry of reader.end()) yield* parser.urlsOf(entry);
  notes.end();
}

/** The first lines, and all that was read to get them. */
async function readHead(lines: AsyncIterator<Line[]>): Promise<{ read: Line[][]; head: Line[] }> {
  const read: Line[][] = [];
  const head: Line[] = [];
  let [filled, chars] = [0, 0];
  for (let next = await lines.next(); !next.done; next = await lines.next()) {
    read.push(next.value);
    for (const line of next.value) {
      chars += line.text.length + 1;
      head.push(line);
      if (!isBlank(line.text) && !/^#\s/.test(line.text)) filled++;
      if (filled >= HEAD_LINES || chars >= MAX_HEAD_CHARS) return { read, head };
    }
  }
  return { read, head };
}

function readerFor(file: string, head: Line[], column: string | undefined, notes: ListNotes): EntryReader {
  const table = findTable(head, column);
  if (table) {
    const columns = column === undefined ? chooseColumns(file, table) : [findColumn(file, table, column)];
    // Where all cells are URLs, a line with a delimiter in its URL must not be cut there.
    const isOnlyUrls = !table.header && columns.length === table.width;
    if (columns.length > 0 && !isOnlyUrls) return new TableReader(table, columns, notes);
  }
  const header = findLoneHeader(head, column);
  const headerLine = header?.number ?? 0;
  if (column !== undefined) findColumn(file, { header: header && [header.text], rows: [], width: 1 }, column);
  if (header) notes.aboutFile(`reading URLs from column 1 (${show(header.text)}).`);
  const delimiter = header ? undefined : doubtfulDelimiter(head);
  if (delimiter)
    notes.aboutFile(
      `${show(delimiter)} is read as a part of each URL. If it starts another column, add --url-column 1.`,
    );
  const isSkipped = ({ number, text }: Line): boolean =>
    number <= headerLine ||
    isBlank(text) ||
    isDelimiterLine(text) ||
    tidy(text) === header?.text ||
    (startsAsComment(text) && !(startsWithNumber(text) && text.includes('://')));
  return { add: (line) => (isSkipped(line) ? [] : [{ ...line, isCell: false }]), end: () => [] };
}

/** Turns lines and cells into URLs, and reports those that give none. */
class EntryParser {
  #hasUtf8Letters = false;

  constructor(
    private readonly file: string,
    private readonly notes: ListNotes,
    private readonly onBadLine: BadLineListener,
  ) {}

  /** Learns from each line whether the file is in UTF-8. */
  look({ text }: Line): void {
    this.#hasUtf8Letters ||= !isAscii(text) && !hasStrayBytes(text);
  }

  urlsOf({ number, text: written, isCell }: Entry): string[] {
    const text = tidy(written);
    const { addresses, assumptions } = urlsIn(text, isCell);
    const isLegacy = hasStrayBytes(written);
    if (addresses.length === 0) {
      if (isLegacy && this.#hasUtf8Letters && !isCell)
        throw new InvalidArgumentError(`${this.file}: line ${number} is not valid UTF-8. Save the file as UTF-8.`);
      this.onBadLine(number, text === '' ? 'the cell for the URL is empty' : notUrl(unwrap(text)));
      return [];
    }
    for (const [kind, subject] of assumptions) this.notes.aboutLine(number, kind, subject);
    return addresses.flatMap((address) => {
      const url = toWebUrl(address);
      const isGuessed = isLegacy && !isAscii(address);
      if (!url) this.onBadLine(number, notUrl(address));
      else if (url.length > MAX_CRAWL_URL_CHARS)
        this.onBadLine(number, `${show(address)} is longer than ${MAX_CRAWL_URL_CHARS} characters`);
      else if (isGuessed && isOtherCodePage(written))
        this.onBadLine(number, 'its URL is neither UTF-8 nor Windows-1252. Save the file as UTF-8');
      else {
        if (isGuessed) this.notes.aboutLine(number, 'code-page', address);
        return [url];
      }
      return [];
    });
  }
}

const notUrl = (text: string): string => `${showAddress(text)} is not an http or https URL`;
