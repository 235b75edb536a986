import { toWebUrl } from './address.ts';

/** What was assumed in reading a line or a cell. */
export type Assumption = 'label' | 'address-as-label' | 'space' | 'several' | 'delimiter';

/** The addresses in a line or a cell, as they were typed. */
export interface LineUrls {
  addresses: string[];
  /** Each with the text that it concerns. */
  assumptions: [Assumption, string][];
}

// A URL in another's path or query follows `/` or `=`, and so starts nothing.
const URL_START = /(?<=^|[\s,;|])["'“‘<[(]?https?:\/\/|(?<=[\]\w])\("?https?:\/\//gi;
const CLOSERS: Record<string, string> = { '"': '"', "'": "'", '“': '”', '‘': '’', '<': '>', '[': ']', '(': ')' };
const FILE_ENDING =
  /\.(?:[xs]?html?|php|aspx?|jsp|pdf|docx?|xlsx?|pptx?|txt|csv|xml|json|jpe?g|png|gif|webp|svg|zip)$/i;
const ENDS_IN_SEARCH = /[?&](?:q|s|k|query|search\w*|keywords?|terms?|text|name|title)=[^&]*$/i;
const BEFORE_BARE_URL = /[,;|](?=www\.|(?:[\w-]+\.)+(?:[a-z]{2,}\/|\w+:\d)|localhost[:/])/i;

export const hasScheme = (text: string): boolean => /^https?:\/\//i.test(text);

/** Whether a text is one address. Without a scheme, a file's name could pass for a host's. */
export const isAddress = (text: string): boolean =>
  (hasScheme(text) || !/^[^/]*$/.test(text) || !FILE_ENDING.test(text) || /\.zip$/.test(text)) && !!toWebUrl(text);

/** Whether a word is an address beyond doubt, as `Node.js` is not. */
const isSurelyAddress = (word: string): boolean => /^www\.|^[^/]+(?:\/|:\d+$)/i.test(word) && isAddress(word);

/** Without a comment after it, empty cells beside it, or quotes around it. */
export function unwrap(text: string): string {
  const bare = trimSeparators(text.replace(/(?<!\s)\s+#.*$/, ''));
  return /^(?:"([^"]*)"|'([^']*)'|<([^<>]*)>)$/.exec(bare)?.slice(1).join('').trim() ?? bare;
}

const trimSeparators = (text: string): string => text.replace(/^[,;|\s]+|(?<![,;|\s])[,;|\s]+$/g, '');

/** Finds the URLs in a line that may also hold labels. In a cell of its own, a space more likely belongs to the URL. */
export function urlsIn(text: string, isCell: boolean): LineUrls {
  if (/^https?:\/\/[^\s,;|"(]+$/.test(text)) return { addresses: [text], assumptions: [] };
  const found: LineUrls = { addresses: [], assumptions: [] };
  // `URL #2 URL` has no comment, but `URL # was URL` has.
  const line = trimSeparators(text.replace(/(?<!\s)\s+#(?!\d.*https?:\/\/).*$/, ''));
  const starts = startsIn(line);
  if (starts.length === 0) readWithoutScheme(found, unwrap(line), isCell);
  else addLabel(found, line.slice(0, starts[0]));
  for (const [index, start] of starts.entries()) readUrl(found, line.slice(start, starts[index + 1]), isCell);
  if (found.addresses.length > 1) found.assumptions.push(['several', line]);
  return found;
}

function startsIn(line: string): number[] {
  const starts: number[] = [];
  for (const { index } of line.matchAll(URL_START)) {
    const before = starts.length > 0 ? line.slice(starts.at(-1), index) : '';
    // As in `?urls=http://a.example,http://b.example` and `/wiki/a(http://b.example)`.
    const isInside =
      /^\S+$/.test(before) && (/=https?:\/\//i.test(before) || (hasScheme(before) && !/[,;|]$/.test(before)));
    if (!isInside) starts.push(index);
  }
  return starts;
}

/** Reads a text that starts with a URL, which may be in quotes or brackets. */
function readUrl(found: LineUrls, text: string, isCell: boolean): void {
  const [, opening = ''] = /^(\W*)/.exec(text) ?? [];
  const closer = CLOSERS[opening.at(-1) ?? ''];
  if (closer === undefined) return readUnquoted(found, trimSeparators(text), isCell);
  const end = closer === '"' ? text.indexOf(closer, opening.length) : text.lastIndexOf(closer);
  // A quote that is not closed is a sign that the line was cut short.
  if (end < opening.length) return void found.addresses.push(text);
  found.addresses.push(text.slice(opening.length, end).trim());
  addLabel(found, text.slice(end + 1));
}

function readUnquoted(found: LineUrls, text: string, isCell: boolean): void {
  const [word = ''] = text.split(/\s/, 1);
  let rest = text.slice(word.length);
  const [more = ''] = rest.split(/\s\s|\t|\s[-–—|]\s/, 1);
  if (more !== '' && continuesUrl(word, more, isCell)) {
    found.addresses.push(word + more);
    found.assumptions.push(['space', word + more]);
    return addLabel(found, rest.slice(more.length));
  }
  // In `URL,Desk lamp` the label starts before the space.
  const [lastWord = ''] = /[,;|]\p{Lu}\p{L}*$/u.exec(word) ?? [];
  const labelStart = rest === '' ? '' : lastWord;
  if (lastWord !== labelStart && !isCell) found.assumptions.push(['delimiter', word]);
  rest = labelStart + rest;
  const address = word.slice(0, word.length - labelStart.length);
  found.addresses.push(...trimSeparators(address).split(address.includes('?') ? /(?!)/ : BEFORE_BARE_URL));
  addLabel(found, rest);
}

/** Whether what follows a space is more of the URL, as in `/Annual report.pdf` and `?q=desk lamp`. */
function continuesUrl(start: string, more: string, isCell: boolean): boolean {
  const hasPathOrQuery = /^(?:https?:\/\/)?[^/?]+(?:\/[^/]|\/?\?)/i.test(start);
  if (!hasPathOrQuery || /[,;|/]$/.test(start) || FILE_ENDING.test(start)) return false;
  if (more.split(/\s/).some(isSurelyAddress)) return false;
  const looksLikeUrl =
    FILE_ENDING.test(more.replace(/[?#].*/, '')) || /^[^/]*[^\s/]\/(?!\s)\S*$|[?&][\w-]+=/.test(more);
  return isCell || looksLikeUrl || ENDS_IN_SEARCH.test(start);
}

function readWithoutScheme(found: LineUrls, line: string, isCell: boolean): void {
  const words = line.split(/[\s,;|]+/);
  const [first = ''] = line.split(/\s/, 1);
  if (words.every(isAddress)) found.addresses.push(...words);
  else if (isAddress(trimSeparators(first))) readUnquoted(found, line, isCell);
  else if (words.some(isSurelyAddress)) addLabel(found, line);
}

/** Takes note of text beside the URLs. An address in it, which has no scheme, is read too. */
function addLabel(found: LineUrls, text: string): void {
  const label = trimSeparators(text);
  if (!/[\p{L}\p{N}]/u.test(label)) return;
  const words = label.split(/\s+|[,;|](?![^\s,;|.]*(?:\s|$))/).map(trimSeparators);
  found.addresses.push(...words.filter(isSurelyAddress));
  const others = words.filter((word) => !isSurelyAddress(word));
  const mayHoldAddress = others.some((word) => word.includes('://') || isAddress(word));
  if (others.length > 0) found.assumptions.push([mayHoldAddress ? 'address-as-label' : 'label', others.join(' ')]);
}
