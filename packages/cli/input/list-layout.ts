import { hasScheme } from './line-urls.ts';
import { holdsUrl, isSameName, namesUrls, type Sample } from './list-columns.ts';
import { type Row, RowReader } from './list-rows.ts';
import { isBlank, type Line, startsAsComment, startsWithNumber, tidy } from './list-text.ts';

/** A list that has columns. */
export interface Table extends Sample {
  delimiter: string;
  /** The number of the header's line, or 0. */
  headerLine: number;
}

const DELIMITERS = ['\t', ';', ',', '|'];
const MAX_TITLE_ROWS = 30;
const MIN_SHARE_OF_EVEN_ROWS = 0.8;

/** Excel's way to name the delimiter. */
export const isDelimiterLine = (text: string): boolean => /^"?sep=.?"?[\s,;]*$/i.test(text);

const isComment = (text: string): boolean => startsAsComment(text) && !startsWithNumber(text);
const countFilled = (cells: string[]): number => cells.filter(Boolean).length;

/** The table that a list's first lines are, if they are one. `column` is what the user gave as `--url-column`. */
export function findTable(head: Line[], column: string | undefined): Table | undefined {
  const tables = DELIMITERS.flatMap((delimiter) => tableWith(delimiter, head, column) ?? []);
  const evenRows = ({ rows, width }: Table): number =>
    rows.filter((cells) => cells.length === width && cells.some(holdsUrl)).length;
  return tables.sort((a, b) => Number(!!b.header) - Number(!!a.header) || evenRows(b) - evenRows(a))[0];
}

/** The line of a header such as `URL` above a list without columns. */
export function findLoneHeader(head: Line[], column: string | undefined): Line | undefined {
  for (const { number, text } of head) {
    const name = tidy(text).replace(/^"|"?[\s,;]*$/g, '');
    if (isBlank(text) || startsAsComment(text)) continue;
    if (holdsUrl(name) || name.includes('://')) return undefined;
    const isNamed = column !== undefined && isSameName(name, column);
    if (isNamed || (namesUrls(name) && name.split(/\s+/).length <= 3)) return { number, text: name };
  }
  return undefined;
}

/** A delimiter on every line that was nevertheless taken as a part of the URLs. */
export function doubtfulDelimiter(lines: Line[]): string | undefined {
  const texts = lines.map(({ text }) => tidy(text)).filter((text) => !isBlank(text) && !startsAsComment(text));
  const endsInWord = (delimiter: string): RegExp => new RegExp(`^[^\\s"]+[${delimiter}][^\\s"/=?&,;|]+$`);
  return DELIMITERS.find((delimiter) => texts.length > 0 && texts.every((text) => endsInWord(delimiter).test(text)));
}

function tableWith(delimiter: string, head: Line[], column: string | undefined): Table | undefined {
  const reader = new RowReader(delimiter);
  const lines = head.filter(({ text }) => !isDelimiterLine(text));
  const all = [...lines.flatMap((line) => [...reader.add(line)]), ...reader.end()].map((row) => ({
    ...row,
    cells: row.cells.map(tidy),
  }));
  const header = findHeader(all, column);
  const body = all.filter(({ number, text }) => number > (header?.number ?? 0) && !isTableComment(text));
  const rows = body.map(({ cells }) => cells);
  if (header) return { delimiter, header: header.cells, headerLine: header.number, rows, width: header.cells.length };
  const withUrls = body.filter(({ cells }) => cells.some(holdsUrl));
  const width = commonWidth(withUrls);
  const even = withUrls.filter(({ cells }) => cells.length === width);
  if (width < 2 || even.length < MIN_SHARE_OF_EVEN_ROWS * withUrls.length) return undefined;
  const isTable = column !== undefined || delimiter === '\t' || showsColumns(even, delimiter);
  return isTable ? { delimiter, header: undefined, headerLine: 0, rows, width } : undefined;
}

/** In a table, `#ff0000,URL` is a row, and `# Lamps` and `#URL` are comments. */
export const isTableComment = (text: string): boolean =>
  isComment(text) && !/^\s*(?:"#.*"\s*[,;|\t]|#(?!\s|#|https?:|www\.).*[,;|\t])/i.test(text);

/** Whether rows without a header have columns. A comma alone proves nothing, since a URL may hold one. */
function showsColumns(rows: Row[], delimiter: string): boolean {
  const hasQuotedCell = ({ text }: Row): boolean => text.includes(`"${delimiter}`) || text.includes(`${delimiter}"`);
  const cannotBeOneUrl = ({ cells: [first = '', ...others] }: Row): boolean => {
    if (/\s.*:\/\/|:\/\/.*\s|=https?:\/\//i.test(first)) return false;
    const isHostAlone = !/[/?]./.test(first.replace('://', ''));
    return !holdsUrl(first) || isHostAlone || others.some(hasScheme) || !others.some(Boolean);
  };
  if (rows.some(hasQuotedCell) || rows.every(cannotBeOneUrl)) return true;
  // What follows a URL, a delimiter and a space is a label in any list.
  const labels = rows.map(({ text, cells: [first = '', second = ''] }) =>
    holdsUrl(first) && !/\s/.test(first) && !text.includes(`${first}${delimiter} `) && !/[/=&_]/.test(second)
      ? second
      : null,
  );
  if (labels.includes(null)) return false;
  const areCapitalized = labels.length > 1 && labels.every((label) => /^\p{Lu}|^$/u.test(label ?? ''));
  return (
    areCapitalized ||
    labels.some((label) => /^\p{Lu}\S* /u.test(label ?? '')) ||
    labels.every((label) => /^\S+ \p{Ll}/u.test(label ?? ''))
  );
}

/** The row above the URLs that names the columns. Titles, comments and rows that lack their URL may lie around it. */
function findHeader(rows: Row[], column: string | undefined): Row | undefined {
  const hasUrl = ({ text, cells }: Row): boolean => !isTableComment(text) && cells.some(holdsUrl);
  const isName = (cell: string): boolean =>
    (column !== undefined && isSameName(cell, column)) || (namesUrls(cell) && !holdsUrl(cell));
  let best: { row: Row; score: number } | undefined;
  for (const [index, row] of rows.slice(0, MAX_TITLE_ROWS).entries()) {
    const { cells, text } = row;
    if (cells.length < 2 || cells.some((cell) => cell.includes('://')) || (hasUrl(row) && !cells.some(isName)))
      continue;
    const below = rows.slice(index + 1).filter(hasUrl);
    const fits = below.length === 0 || commonWidth(below) === cells.length;
    const overUrls = cells.filter((_cell, at) => below.some((other) => holdsUrl(other.cells[at] ?? '')));
    const isNamed = (below.length > 0 ? overUrls : cells).some(isName);
    // A title may hold a URL too, but it is not as wide as the header.
    const urlsAbove = rows.slice(0, index).filter(hasUrl);
    if (urlsAbove.some((above) => !isNamed || countFilled(above.cells) >= countFilled(cells))) continue;
    if (isTableComment(text) && !(isNamed && fits)) continue;
    const isUnnamedHeader = fits && (overUrls.some(Boolean) || cells.some(isName)) && countFilled(cells) > 1;
    if (!isNamed && !isUnnamedHeader) continue;
    const score =
      (fits ? 4 : 0) +
      (countFilled(cells) > 1 ? 8 : 0) +
      (isNamed ? 2 : 0) +
      (isComment(text) ? 0 : 1) +
      countFilled(cells) / (cells.length + 1);
    if (!best || score > best.score) best = { row, score };
  }
  return best?.row;
}

/** The number of cells that most rows have, and of two such numbers the lower. */
function commonWidth(rows: Row[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort(([widthA, a], [widthB, b]) => b - a || widthA - widthB)[0]?.[0] ?? 0;
}
