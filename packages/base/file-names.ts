import path from 'node:path';

const MAX_STEM_BYTES = 180;

const MAX_EXTENSION_BYTES = 20;

const WINDOWS_DEVICE_NAME = /^(?:con|conin\$|conout\$|prn|aux|nul|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i;

/** A server's name for a file, as one harmless name on every system: no folder, no device, not hidden, not too long. */
export function safeFileName(suggested: string): string {
  const name = suggested.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}/\\<>:"|?*]/gu, '_').replace(/^[.\s]+|[.\s]+$/g, '');
  const extension = Buffer.byteLength(path.extname(name)) <= MAX_EXTENSION_BYTES ? path.extname(name) : '';
  const stem = [...name.slice(0, name.length - extension.length)].slice(0, MAX_STEM_BYTES);
  while (Buffer.byteLength(stem.join('')) > MAX_STEM_BYTES) stem.pop();
  const short = (stem.join('') + extension).replace(/[.\s]+$/, '') || 'download';
  return WINDOWS_DEVICE_NAME.test(short) ? `_${short}` : short;
}

/**
 * Creates a file under the first name that is free, and returns its path. `create` must fail with `EEXIST` rather than
 * replace a file or follow a link.
 */
export async function createUnderFreeName(
  pathFor: (namesTaken: number) => string,
  create: (file: string) => Promise<void>,
): Promise<string> {
  for (let namesTaken = 0; ; namesTaken++) {
    try {
      await create(pathFor(namesTaken));
      return pathFor(namesTaken);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
}
