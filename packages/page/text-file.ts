import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { InvalidArgumentError, messageOf } from '../protocol/index.ts';

const READ_FAULTS: Record<string, string> = {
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
    const fault = READ_FAULTS[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
    throw new InvalidArgumentError(`Cannot read ${path}: ${fault}.`, { cause });
  }
  if (bytes.length > maxBytes) throw new InvalidArgumentError(`${path} is over the limit of ${maxBytes} bytes.`);
  return decodeText(bytes, path);
}

/**
 * Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`. A legacy code page
 * cannot be told from its bytes, so it is an error that names the line. `name` is the subject of that message.
 */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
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
    const fault = `line ${before.split('\n').length} is not valid ${encoding.toUpperCase()}`;
    throw new InvalidArgumentError(`${name}: ${fault}. Save the file as UTF-8.`, { cause });
  }
  if (text.includes('\0')) throw new InvalidArgumentError(`${name} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text;
}

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // UTF-8 text has no zero byte. In UTF-16, one half of every ASCII character is zero.
  const start = bytes.subarray(0, 1024);
  const zerosAt = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) <= start.length / 8) return 'utf-8';
  return odd > even ? 'utf-16le' : 'utf-16be';
}
