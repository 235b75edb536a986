import { InvalidArgumentError, show } from '../../base/index.ts';
import { hasScheme, isAddress, unwrap } from './line-urls.ts';

/** The first rows of a table, with tidy cells. */
export interface Sample {
  header: string[] | undefined;
  rows: string[][];
  width: number;
}

/** How strong a column's claim is to be the one with the pages, weakest first. */
const CLAIM = {
  none: 0,
  mayBeHosts: 1,
  files: 2,
  namedWithoutUrls: 3,
  bareUrls: 4,
  urls: 5,
  namedHosts: 6,
  namedUrls: 7,
  namedExactly: 8,
};

const URL_NAME = /\b(?:ur[li]s?|links?|href|loc|permalinks?|liens?|enlaces?)(?: \d+)?$|^ur[li]\b|url$/;
const PLACE_NAME = /\b(?:address|adresse|web ?sites?|webseite|sites?|domains?|(?:home|web)?pages?)$/;
const EXACT_NAME = /^(?:(?:page )?ur[li]s?|loc)$/;
const FILE_NAME =
  /\b(?:image|img|photo|picture|pic|thumb|thumbnail|logo|icon|favicon|avatar|screenshot|video|audio|media|pdf|file|download|attachment|e ?mail|bild|foto|imagen)(?:s|url)?\b/;
const FILE_URL =
  /^[^?#]*\.(?:png|jpe?g|gif|webp|avif|svg|ico|bmp|tiff?|mp[34]|webm|mov|wav|zip|gz|pdf|docx?|xlsx?|pptx?)(?:[?#]|$)/i;

/** A header as lower-case words, so that `imageURL` and `image_url` are the same. */
const wordsOf = (name: string): string =>
  name
    .replace(/(?<=\p{Ll})(?=\p{Lu}|\d)/gu, ' ')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();

/** Whether a cell is a header such as `URL`, `Product link` or `Website`. */
export function namesUrls(cell: string): boolean {
  const words = wordsOf(cell);
  return (URL_NAME.test(words) || PLACE_NAME.test(words)) && !/^(?:no|not|bad|invalid|missing)\b/.test(words);
}

export const isSameName = (header: string, typed: string): boolean =>
  header.toLowerCase() === typed.trim().toLowerCase();

export const holdsUrl = (cell: string): boolean =>
  /[.:]/.test(cell) && isAddress(unwrap(cell).split(/[,;|]?\s/, 1)[0] ?? '');

/** Names a column in a message. */
export function showColumn(index: number, header: string[] | undefined): string {
  return header?.[index] ? `${index + 1} (${show(header[index])})` : String(index + 1);
}

/** The columns in which some row has a URL, or most have a host. */
export function columnsWithUrls({ rows, width }: Sample): number[] {
  const evenRows = rows.filter((cells) => cells.length <= width);
  return indexesTo(width).filter((index) => {
    const cells = evenRows.map((row) => row[index] ?? '');
    return cells.some(mentionsUrl) || cells.filter(holdsUrl).length * 2 > cells.length;
  });
}

export const mentionsUrl = (text: string): boolean => /https?:\/\//i.test(text);

/** The column that `--url-column` names. A header goes before a number. */
export function findColumn(file: string, { header, width }: Sample, typed: string): number {
  const named = indexesTo(width).filter((index) => isSameName(header?.[index] ?? '', typed));
  if (named.length === 1) return named[0] ?? 0;
  if (/^\d+$/.test(typed) && Number(typed) >= 1 && Number(typed) <= width) return Number(typed) - 1;
  const columns = header
    ? `Its columns are ${listed(indexesTo(width), header)}.`
    : `It has ${width} column(s), and no header was found.`;
  const problem = named.length > 1 ? 'several columns' : 'no column';
  throw new InvalidArgumentError(`${file} has ${problem} ${show(typed)}, which --url-column names. ${columns}`);
}

/**
 * The columns with the best claim, by header and by content. Under a header there must be one. Without a header, equal
 * columns are URLs side by side.
 */
export function chooseColumns(file: string, sample: Sample): number[] {
  const claims = indexesTo(sample.width).map((index) => claimOf(sample, index));
  // Without a header, hosts beside other addresses that lack a scheme are more of the same.
  if (!sample.header && claims.includes(CLAIM.bareUrls))
    for (const [index, claim] of claims.entries()) if (claim === CLAIM.mayBeHosts) claims[index] = CLAIM.bareUrls;
  const best = claims.reduce((a, b) => Math.max(a, b), CLAIM.none);
  const columns = indexesTo(sample.width).filter((index) => best !== CLAIM.none && claims[index] === best);
  if (columns.length <= 1 || !sample.header) return columns;
  throw new InvalidArgumentError(
    `${file} has several columns of URLs: ${listed(columns, sample.header)}. Choose one with --url-column.`,
  );
}

function claimOf({ header, rows }: Sample, index: number): number {
  const name = wordsOf(header?.[index] ?? '');
  const filled = rows.map((cells) => cells[index] ?? '').filter(Boolean);
  const urls = filled.filter(holdsUrl).map(unwrap);
  const isNamedForFiles = FILE_NAME.test(name) && !/\bpages?\b/.test(name);
  if (urls.length === 0) {
    const isNamed = URL_NAME.test(name) || (filled.length === 0 && namesUrls(name));
    return isNamed && !isNamedForFiles ? CLAIM.namedWithoutUrls : CLAIM.none;
  }
  const hasSchemes = urls.some(hasScheme);
  if (!hasSchemes && !namesUrls(name) && urls.length * 2 < filled.length) return CLAIM.none;
  if (isNamedForFiles || urls.filter((url) => FILE_URL.test(url)).length * 2 > urls.length) return CLAIM.files;
  if (EXACT_NAME.test(name)) return CLAIM.namedExactly;
  if (namesUrls(name)) return hasSchemes || URL_NAME.test(name) ? CLAIM.namedUrls : CLAIM.namedHosts;
  // A name such as `john.doe` passes for a host.
  if (!hasSchemes) return urls.some((url) => /^www\.|\//.test(url)) ? CLAIM.bareUrls : CLAIM.mayBeHosts;
  return CLAIM.urls;
}

const indexesTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

const listed = (columns: number[], header: string[]): string =>
  columns.map((index) => showColumn(index, header)).join(', ');
