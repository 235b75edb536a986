import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { unescape } from 'node:querystring';
import {
  checkValue,
  createUnderFreeName,
  DraglineError,
  InvalidArgumentError,
  is,
  isWebUrl,
  makeFolder,
  messageOf,
  NavigationError,
  safeFileName,
} from '../../base/index.ts';
import type { Call } from '../call/call.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import { Fetcher } from './fetch.ts';
import type { NetworkCall } from './network-manager.ts';

/** An image, or audio or video, that a page loaded. */
export interface Asset {
  /** The `http:` or `https:` URL that it was loaded from. */
  url: string;
  /** `image` for an image, and `media` for audio or video. */
  resourceType: 'image' | 'media';
  /** Its media type without parameters, such as `image/png`. It is empty if that is not known. */
  mimeType: string;
}

/** An asset with its file, or with the reason why it has none. */
export type SavedAsset = Asset &
  ({ path: string; size: number; error: null } | { path: null; size: 0; error: DraglineError });

const MAX_STEM_CHARS = 50;
const EXTENSIONS: Record<string, string> = {
  'image/jpeg': '.jpg',
  'image/svg+xml': '.svg',
  'image/x-icon': '.ico',
  'image/vnd.microsoft.icon': '.ico',
  'audio/mpeg': '.mp3',
  'video/quicktime': '.mov',
};
const MEDIA_EXTENSION =
  /^\.(?:a?png|jpe?g|gif|webp|avif|svg|ico|bmp|mp[34]|m4[av]|webm|og[agv]|wav|flac|aac|mov|vtt)$/i;

export function listAssets({ page }: NetworkCall): Asset[] {
  return loaded(page.network.assets).map(assetOf);
}

/** Writes each asset to a new file. One that cannot be had does not stop the others. */
export async function saveAssets(call: NetworkCall, folder: string): Promise<SavedAsset[]> {
  checkValue('saveAssets: the folder', folder, is.text);
  const unwritable = (cause: unknown): never => {
    throw new InvalidArgumentError(`saveAssets: cannot write to the folder: ${messageOf(cause)}`, { cause });
  };
  await makeFolder(folder).catch(unwritable);
  await using fetcher = new Fetcher(call);
  const saved: SavedAsset[] = [];
  for (const record of loaded(call.page.network.assets)) {
    const asset = assetOf(record);
    const bytes = await bytesOf(call, record, fetcher).catch((error: unknown) => {
      call.deadline.check();
      if (call.tab.failure || !(error instanceof DraglineError)) throw error;
      return error;
    });
    if (bytes instanceof DraglineError) saved.push({ ...asset, path: null, size: 0, error: bytes });
    else {
      const file = await writeNew(folder, asset, bytes).catch(unwritable);
      saved.push({ ...asset, path: file, size: bytes.length, error: null });
    }
  }
  return saved;
}

function loaded(records: Map<string, RequestRecord>): RequestRecord[] {
  return [...records.values()].filter(({ info }) => isWebUrl(info.url));
}

function assetOf({ info, response }: RequestRecord): Asset {
  const resourceType = info.resourceType === 'image' ? 'image' : 'media';
  return { url: info.url, resourceType, mimeType: response?.mimeType.split(';')[0] ?? '' };
}

/** The browser's own copy if it has the whole of it, or else a second request. */
async function bytesOf({ tab, deadline }: Call, record: RequestRecord, fetcher: Fetcher): Promise<Buffer> {
  if (record.ended && !record.failure && record.response?.status === 200) {
    const kept = await tab.adapter.network.body(record.info.id, deadline).catch(() => '');
    if (kept.length > 0) return Buffer.from(kept);
  }
  const response = await fetcher.fetch(record.info.url);
  if (!response.ok) throw new NavigationError(`saveAssets: the server now answers HTTP ${response.status}.`);
  return response.body();
}

function writeNew(folder: string, asset: Asset, bytes: Buffer): Promise<string> {
  const { name, ext } = path.parse(safeFileName(suggestName(asset)));
  return createUnderFreeName(
    (namesTaken) => path.resolve(folder, namesTaken === 0 ? name + ext : `${name}-${namesTaken + 1}${ext}`),
    (file) => writeFile(file, bytes, { flag: 'wx' }),
  );
}

/** The words of the URL's last part, with an extension that no system runs. */
function suggestName({ url, mimeType, resourceType }: Asset): string {
  const { name, ext } = path.posix.parse(unescape(new URL(url).pathname.split('/').at(-1) ?? ''));
  const letters = [...name.replace(/[^\p{L}\p{M}\p{N}_-]+/gu, '_').replace(/^[_-]+/, '')];
  const stem = letters.slice(0, MAX_STEM_CHARS).join('') || resourceType;
  const candidates = [EXTENSIONS[mimeType] ?? `.${mimeType.split('/')[1]?.replace(/^x-/, '')}`, ext];
  return stem + (candidates.find((each) => MEDIA_EXTENSION.test(each)) ?? '.bin');
}
