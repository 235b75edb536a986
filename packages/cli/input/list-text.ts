import { isUtf8 } from 'node:buffer';
import { createSinglebyteDecoder } from '@exodus/bytes/single-byte.js';
import { streamTextFile } from '../../base/index.ts';

/** A line of a list, with its number from 1. */
export interface Line {
  number: number;
  text: string;
}

// A byte that is not UTF-8 travels as a private-use character, until it is known whether it matters.
const STRAY_BYTE_BASE = 0xf700;
const STRAY_BYTE = /[\uf780-\uf7ff]/g;
const MULTI_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
const decodeWindows1252 = createSinglebyteDecoder('windows-1252');

/** The lines of a file, or with `-` of standard input, some at a time. Bytes that are not UTF-8 are kept as stray bytes. */
export async function* linesOf(file: string): AsyncGenerator<Line[]> {
  let rest = '';
  let number = 0;
  for await (const piece of streamTextFile(file, markStrayBytes)) {
    const lines = (rest + piece).split('\n');
    rest = lines.pop() ?? '';
    yield lines.map((text) => ({ number: ++number, text }));
  }
  if (rest) yield [{ number: number + 1, text: rest }];
}

export const hasStrayBytes = (text: string): boolean => text.search(STRAY_BYTE) >= 0;

/** Western words seldom have three accented letters in a row, and words in other code pages nearly always do. */
export const isOtherCodePage = (text: string): boolean => /[\uf780-\uf7ff]{3}/.test(text);

export const isAscii = (text: string): boolean => !/[\u0080-\uffff]/.test(text);

/** Reads stray bytes as Windows-1252, and removes invisible characters and the white space at both ends. */
export function tidy(text: string): string {
  if (isAscii(text)) return text.trim();
  return text
    .replace(STRAY_BYTE, (stray) => decodeWindows1252(Uint8Array.of(stray.charCodeAt(0) - STRAY_BYTE_BASE)))
    .replace(/[\u200b-\u200d\u2060\ufeff]/g, '')
    .trim();
}

/** Whether a line has nothing but white space and empty cells. */
export const isBlank = (text: string): boolean => /^[\s,;|"\u200b-\u200d\u2060\ufeff]*$/.test(text);

/** Whether a line starts as a comment does. A row may start so too. */
export const startsAsComment = (text: string): boolean => /^[\s\ufeff]*"?(?:#|\/\/\s)/.test(text);

/** Whether a line starts with a number such as `#2`. */
export const startsWithNumber = (text: string): boolean => /^\s*"?#(?:\d|\s\d+"?[,;|\t])/.test(text);

function markStrayBytes(bytes: Buffer): Buffer {
  if (isUtf8(bytes)) return bytes;
  const text = bytes.toString('latin1').replace(MULTI_BYTE, (found) => {
    const sequence = Buffer.from(found, 'latin1');
    return isUtf8(sequence)
      ? sequence.toString()
      : String.fromCharCode(...[...sequence].map((byte) => STRAY_BYTE_BASE + byte));
  });
  return Buffer.from(text);
}
