import { existsSync, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';

/** Makes a folder and its parents. Node's own recursive way never returns where a parent refuses as `/proc` does. */
export async function makeFolder(folder: string): Promise<void> {
  const parent = path.dirname(path.resolve(folder));
  if (!existsSync(parent) && parent !== path.resolve(folder)) await makeFolder(parent);
  await mkdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EEXIST' || !statSync(folder).isDirectory()) throw error;
  });
}

const MAX_STEM_BYTES = 180;

const MAX_EXTENSION_BYTES = 20;

const WINDOWS_DEVICE_NAME = /^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/i;

/** A server's name for a file, as one harmless name on every system: no folder, no device, not hidden, not too long. */
export function safeFileName(suggested: string): string {
  const name = suggested.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}/\\<>:"|?*]/gu, '_').replace(/^[.\s]+|[.\s]+$/g, '');
  const extension = Buffer.byteLength(path.extname(name)) <= MAX_EXTENSION_BYTES ? path.extname(name) : '';
  const stem = [...name.slice(0, name.length - extension.length)].slice(0, MAX_STEM_BYTES);
  while (Buffer.byteLength(stem.join('')) > MAX_STEM_BYTES) stem.pop();
  const short = (stem.join('') + extension).replace(/[.\s]+$/, '') || 'download';
  return WINDOWS_DEVICE_NAME.test(short) ? `_${short}` : short;
}
