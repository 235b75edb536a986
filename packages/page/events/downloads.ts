import { constants, existsSync } from 'node:fs';
import { copyFile, link, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import {
  type CallOptions,
  createUnderFreeName,
  type DraglineError,
  InvalidArgumentError,
  makeFolder,
  messageOf,
  NavigationError,
  safeFileName,
  show,
  UnsupportedError,
} from '../../base/index.ts';
import type { AdapterEvent } from '../../protocol/index.ts';

/** A file that was downloaded whole. */
export interface Download {
  /** The URL that the file came from. */
  url: string;
  /** The name that the server or the link gave it. */
  suggestedFilename: string;
  /** The absolute path of the saved file, inside the chosen folder. */
  path: string;
  /** The size of the file, in bytes. */
  size: number;
}

/** The options of `waitForDownload`. */
export interface DownloadOptions extends CallOptions {
  /** The folder to save the file in, which is made if need be. The default is the page's `downloadFolder`. */
  folder?: string;
}

/** A wait for the next download. */
export interface DownloadClaim {
  folder: string;
  /** The name of the download that it got. */
  began?: string;
  resolve(download: Download): void;
  reject(error: unknown): void;
}

/** What the downloads need of their page. */
export interface DownloadHost {
  defaultFolder(): string | undefined;
  onSaved(download: Download): void;
  /** A download failed that nothing waits for. */
  onLost(error: DraglineError): void;
  onChange(): void;
}

type Start = Extract<AdapterEvent, { type: 'download' }>;
interface Transfer {
  start: Start;
  folder: string;
  claim: DownloadClaim | undefined;
  isSaving: boolean;
}

/** A popup's download is offered to its opener first, and must not be saved twice. */
const taken = new WeakSet<Start>();

/** Pairs a page's downloads with those who wait for them, and saves each when it is whole. */
export class Downloads {
  readonly #claims = new Set<DownloadClaim>();
  readonly #transfers = new Set<Transfer>();

  constructor(private readonly host: DownloadHost) {}

  get areWanted(): boolean {
    return this.#claims.size + this.#transfers.size > 0 || this.host.defaultFolder() !== undefined;
  }

  /** Gives the next download to a claim. Returns what withdraws it. */
  claim(claim: DownloadClaim): () => void {
    this.#claims.add(claim);
    return () => {
      this.#claims.delete(claim);
      for (const each of this.#transfers) if (each.claim === claim && !each.isSaving) this.#transfers.delete(each);
    };
  }

  /** The tab is gone, and with it the news of its downloads. */
  abandon(): void {
    this.#transfers.clear();
  }

  onEvent(event: AdapterEvent): void {
    if (event.type === 'download') this.#begin(event);
    if (event.type !== 'downloadEnded') return;
    const transfer = [...this.#transfers].find((each) => each.start.downloadId === event.downloadId && !each.isSaving);
    if (transfer) void this.#finish(transfer, event.path);
  }

  #begin(start: Start): void {
    const [claim] = this.#claims;
    const folder = claim?.folder ?? this.host.defaultFolder();
    if (folder === undefined || taken.has(start)) return;
    taken.add(start);
    if (claim) {
      this.#claims.delete(claim);
      claim.began = start.suggestedFilename;
    }
    this.#transfers.add({ start, folder: path.resolve(folder), claim, isSaving: false });
  }

  async #finish(transfer: Transfer, source: string | null): Promise<void> {
    transfer.isSaving = true;
    try {
      const download = await save(transfer, source);
      this.host.onSaved(download);
      transfer.claim?.resolve(download);
    } catch (error) {
      if (transfer.claim) transfer.claim.reject(error);
      else this.host.onLost(error as DraglineError);
    } finally {
      this.#transfers.delete(transfer);
      this.host.onChange();
    }
  }
}

async function save({ start: { url, suggestedFilename }, folder }: Transfer, source: string | null): Promise<Download> {
  const subject = `The download of ${show(suggestedFilename)}`;
  if (source === null) {
    throw new NavigationError(`${subject} broke off before its end. Nothing was saved.`, { reason: 'connection' });
  }
  if (!existsSync(source)) {
    throw new UnsupportedError(`${subject} is on the browser's machine, not on this one. Use page.fetch instead.`);
  }
  try {
    const file = await moveInto(folder, source, suggestedFilename);
    return { url, suggestedFilename, path: file, size: (await stat(file)).size };
  } catch (cause) {
    throw new InvalidArgumentError(`${subject} cannot be saved in ${folder}: ${messageOf(cause)}`, { cause });
  }
}

/** Moves a file into a folder under a name that is free, `report (1).csv` after `report.csv`, and returns its path. */
async function moveInto(folder: string, source: string, suggested: string): Promise<string> {
  await makeFolder(folder);
  const { name, ext } = path.parse(safeFileName(suggested));
  const file = await createUnderFreeName(
    (namesTaken) => path.join(folder, namesTaken === 0 ? name + ext : `${name} (${namesTaken})${ext}`),
    // A link cannot cross file systems.
    (free) => link(source, free).catch(() => copyFile(source, free, constants.COPYFILE_EXCL)),
  );
  await rm(source, { force: true });
  return file;
}
