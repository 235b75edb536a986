import { createHash } from 'node:crypto';
import { unescape } from 'node:querystring';
import { parseWebUrl, safeFileName } from '../../base/index.ts';
import { normalizeUrl, plainFragmentOf } from '../model/urls.ts';

/** With a suffix and an extension, this fits the 143 bytes of the strictest file system in common use. */
const MAX_NAME_BYTES = 120;
/** Of all the folders in a path. macOS allows a whole path 1,024 bytes. */
const MAX_FOLDERS_BYTES = 400;
const SUFFIX_CHARS = 8;
/** These say how a page is served, and nothing of what its file holds. */
const SERVER_EXTENSION = /(?<=.)\.(?:[sx]?html?|php|aspx?|jsp|cfm)$/i;
/** The extensions of the pages' files and of the index. */
const OWN_EXTENSION = /\.(?:md|txt|html|jsonl)$/;

/** Where a page's file would best be. */
export interface PagePath {
  folders: string[];
  stem: string;
}

/** The name and port of a URL's host. */
export const hostOf = (url: string): string => parseWebUrl(url)?.host ?? '';

/** The path that mirrors a URL. Other URLs may have the same. Only the pages of `topHost` get no folder for their host. */
export function pagePathOf(address: string, extension: string, topHost: string): PagePath {
  const parsed = parseWebUrl(address);
  if (!parsed) return { folders: [], stem: safeName(address) };
  const { host, pathname, search, hash } = new URL(normalizeUrl(parsed) + plainFragmentOf(parsed));
  const segments = pathname.split('/').map((segment) => unescape(segment));
  const last = segments.pop() || 'index';
  const name = last.endsWith(extension) ? last.slice(0, -extension.length) : last.replace(SERVER_EXTENSION, '');
  const rest = [search.slice(1), hash.replace(/^#[!/]*/, '')].filter(Boolean).map((part) => unescape(part));
  const folders: string[] = [];
  let bytes = 0;
  for (const folder of [host === topHost ? '' : host, ...segments].filter(Boolean).map(folderName)) {
    bytes += Buffer.byteLength(folder) + 1;
    if (bytes <= MAX_FOLDERS_BYTES) folders.push(folder);
  }
  return { folders, stem: safeName([name, ...rest].join('_')) };
}

/** A name, and then others to try if it is taken. They are not counted up, or each of many would try all before it. */
export function* namesToTry(name: string, seed: string): Generator<string, never> {
  yield name;
  for (let attempt = 0; ; attempt++) {
    const suffix = createHash('sha256').update(`${attempt} ${seed}`).digest('hex').slice(0, SUFFIX_CHARS);
    yield `${name}-${suffix}`;
  }
}

/** A form that is equal for paths which some file system takes for one, as it ignores case or how a letter is composed. */
export function foldPath(file: string): string {
  const visible = file.normalize('NFKD').replace(/\p{Default_Ignorable_Code_Point}/gu, '');
  return visible.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFKD');
}

/** No folder ends as a file does, so that `/a.md/b` cannot take the name of the file of `/a`. */
function folderName(segment: string): string {
  const name = safeName(segment);
  return OWN_EXTENSION.test(foldPath(name)) ? `${name}_` : name;
}

function safeName(text: string): string {
  // macOS refuses unassigned characters, `git~1` is Windows' short name for `.git`, and `-x` looks like a flag.
  const plain = text.normalize('NFC').replace(/[\p{Cn}\p{Zl}\p{Zp}]|~(?=\d)|^[-.\s]/gu, '_');
  const characters = [...plain].slice(0, MAX_NAME_BYTES);
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.pop();
  return safeFileName(characters.join('') || '_');
}
