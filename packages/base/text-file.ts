import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { InvalidArgumentError, messageOf } from './errors.ts';

const SNIFF_BYTES = 1024;
const MAX_LINE_BYTES = 2 ** 20;
const READ_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** Reads a text file of at most `maxBytes`, however an editor saved it. See {@link decodeText}. */
export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  let bytes: Buffer;
  try {
    bytes = await buffer(createReadStream(path, { end: maxBytes }));
  } catch (cause) {
    throw unreadable(path, cause);
  }
  if (bytes.length > maxBytes) throw new InvalidArgumentError(`${path} is over the limit of ${maxBytes} bytes.`);
  return decodeText(bytes, path);
}

/** Reads a text file of any size, or with `-` standard input, in pieces that end at a line's end where they can. */
export async function* streamTextFile(path: string): AsyncGenerator<string> {
  let encoding: string | undefined;
  let rest = Buffer.alloc(0);
  let linesBefore = 0;
  const decode = (bytes: Buffer): string => {
    const text = decodeText(bytes, path, encoding, linesBefore);
    linesBefore += text.split('\n').length - 1;
    return text;
  };
  try {
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      rest = Buffer.concat([rest, chunk]);
      if (rest.length < SNIFF_BYTES) continue;
      encoding ??= encodingOf(rest);
      const end = endOfLastLine(rest, encoding);
      if (end === 0 && rest.length > MAX_LINE_BYTES)
        throw new InvalidArgumentError(`${path} has a line of over 1 MiB.`);
      yield decode(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
  } catch (cause) {
    throw cause instanceof InvalidArgumentError ? cause : unreadable(path, cause);
  }
  yield decode(rest);
}

/** A carriage return ends a line only where no line feed can follow it. */
function endOfLastLine(bytes: Buffer, encoding: string): number {
  const width = encoding === 'utf-8' ? 1 : 2;
  const unitAt = (at: number): number =>
    encoding === 'utf-16be' ? bytes.readUIntBE(at, width) : bytes.readUIntLE(at, width);
  for (let at = bytes.length - (bytes.length % width) - 2 * width; at >= 0; at -= width) {
    if (unitAt(at) === 10 || (unitAt(at) === 13 && ![10, 13].includes(unitAt(at + width)))) return at + width;
  }
  return 0;
}

function unreadable(path: string, cause: unknown): Error {
  const fault = READ_ERRORS[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  return new InvalidArgumentError(`Cannot read ${path}: ${fault}.`, { cause });
}

/**
 * Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`. A legacy code page
 * cannot be told from its bytes, so it is an error that names the line. `name` is the subject of that message.
 */
export function decodeText(bytes: Uint8Array, name: string, encoding = encodingOf(bytes), linesBefore = 0): string {
  const decode = (fatal: boolean): string =>
    new TextDecoder(encoding, { fatal })
      .decode(bytes)
      .replace(/^\uFEFF+/, '')
      .replace(/\r*\n|\r/g, '\n');
  let text: string;
  try {
    text = decode(true);
  } catch (cause) {
    const [before = ''] = decode(false).split('\uFFFD', 1);
    const fault = `line ${linesBefore + before.split('\n').length} is not valid ${encoding.toUpperCase()}`;
    throw new InvalidArgumentError(`${name}: ${fault}. Save the file as UTF-8.`, { cause });
  }
  if (text.includes('\0')) throw new InvalidArgumentError(`${name} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text;
}

/** Tells UTF-16, with or without a byte-order mark, from other text, which it takes for UTF-8. */
export function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // UTF-8 text has no zero byte. In UTF-16, one half of every ASCII character is zero.
  const start = bytes.subarray(0, SNIFF_BYTES);
  const zerosAt = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const even = zerosAt(0);
  const odd = zerosAt(1);
  if (Math.max(even, odd) <= start.length / 8) return 'utf-8';
  return odd > even ? 'utf-16le' : 'utf-16be';
}
