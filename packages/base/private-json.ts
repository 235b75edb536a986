import { randomUUID } from 'node:crypto';
import { open, rename, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { ignore, InvalidArgumentError, messageOf } from './errors.ts';
import { makeFolder } from './folders.ts';
import { PRIVATE_FILE_MODE } from './private-files.ts';

/** Replaces a file in one step, so that a crash leaves the old value or the new. Only its owner may read it. */
export function replacePrivateJson(label: string, file: string, value: unknown): Promise<void> {
  return withDraft(label, file, async (draft) => {
    const handle = await open(draft, 'wx', PRIVATE_FILE_MODE);
    try {
      await handle.writeFile(`${JSON.stringify(value, null, 2)}\n`);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  });
}

/** Throws now if `replacePrivateJson` would later, or would replace a device. It makes the folder, and leaves the file. */
export function checkReplaceable(label: string, file: string): Promise<void> {
  return withDraft(label, file, async (draft) => {
    const stats = await stat(file).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw error;
    });
    // What /dev/stdout leads to may be an ordinary file.
    const isStream = /^\/dev\/(?:std|fd\/)/.test(file) || file === '-';
    if (stats?.isDirectory() || /[/\\]$/.test(file)) throw new Error('it is a folder.');
    if (isStream || stats?.isFile() === false) throw new Error('it is not an ordinary file.');
    await writeFile(draft, '', { flag: 'wx', mode: PRIVATE_FILE_MODE });
  });
}

async function withDraft(label: string, file: string, work: (draft: string) => Promise<void>): Promise<void> {
  const draft = path.join(path.dirname(file), `.state-${randomUUID()}.tmp`);
  try {
    await makeFolder(path.dirname(file));
    await work(draft);
  } catch (cause) {
    throw new InvalidArgumentError(`${label}: cannot write ${file}: ${messageOf(cause)}`, { cause });
  } finally {
    await rm(draft, { force: true }).catch(ignore);
  }
}
