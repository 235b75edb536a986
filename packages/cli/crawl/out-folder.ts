import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, show } from '../../base/index.ts';
import { FolderSink } from '../../crawl/index.ts';
import { toWebUrl } from '../input/address.ts';
import type { CrawlFlags } from './flags.ts';

const ledgerOf = (folder: string): string => path.join(`${folder}.crawl`, 'folder-ledger.sqlite');

/** The folder that `--out` names, if it names one, in a form to which `.crawl` can be added. */
export function outFolderOf({ out }: CrawlFlags): string | undefined {
  if (out === undefined || /^-?$|^[a-z]+:\/\//i.test(out)) return undefined;
  const { dir, base } = path.parse(path.normalize(out));
  const folder = /^\.{0,2}$/.test(base) ? path.resolve(out) : path.join(dir, base);
  const stats = statSync(folder, { throwIfNoEntry: false });
  const hasSlash = out.endsWith('/') || out.endsWith(path.sep);
  // A crawl's folder that was removed is still a folder.
  if (!hasSlash && !(stats ? stats.isDirectory() : existsSync(ledgerOf(folder)))) return undefined;
  if (stats && !stats.isDirectory()) throw new InvalidArgumentError(`--out ${show(out)} is not a folder.`);
  if (path.dirname(folder) === folder) throw new InvalidArgumentError('--out cannot be the root folder.');
  return folder;
}

/** Whether the crawl is meant to read more than one host. */
export function spansHosts({ urls, scope }: CrawlFlags, addresses: string[]): boolean {
  const hosts = new Set(addresses.flatMap((address) => toWebUrl(address, true) ?? []).map((url) => new URL(url).host));
  return hosts.size > 1 || !!urls?.length || scope === 'domain' || scope === 'any';
}

export function openFolderSink(folder: string, { format }: CrawlFlags, hostFolders: boolean): FolderSink {
  const body = format === 'text' || format === 'html' ? format : 'markdown';
  return new FolderSink(folder, { ledger: ledgerOf(folder), body, hostFolders });
}
