import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, withoutFragment } from '../../base/index.ts';
import { normalizeUrl, type StartUrls } from '../../crawl/index.ts';
import { showAddress, toWebUrl } from '../input/address.ts';
import type { SessionFiles } from '../input/session-files.ts';
import { readUrlList } from '../input/url-list.ts';
import { report } from '../output/streams.ts';
import type { CrawlFlags } from './flags.ts';

const MAX_REPORTED_BAD_LINES = 20;

/** A start URL's normal form, with the fragment that makes it a page of its own. */
function nameOf(url: string): string {
  return withoutFragment(normalizeUrl(url)) + new URL(url).hash;
}

/** Whether two identities are one crawl's. Earlier releases stored session ids in them, and only a route's fragment. */
export function isSameStart(stored: string, identity: string): boolean {
  const rename = (names: string, name: (url: string) => string): string => {
    const renamed = (JSON.parse(names) as string[]).map((each) => (/^https?:\/\//.test(each) ? name(each) : each));
    return JSON.stringify([...new Set(renamed)].sort());
  };
  return [identity, rename(identity, normalizeUrl)].includes(rename(stored, nameOf));
}

/** The start URLs of the command line and its lists. */
export class StartList {
  badLines = 0;
  /** The same for the same command. A list may grow between runs, so only its name counts. */
  identity: string | undefined;
  readonly #first: string[] = [];
  readonly #lists: AsyncGenerator<string>[] = [];

  private constructor(
    private readonly files: string[],
    private readonly column: string | undefined,
  ) {}

  /** Reads each list up to its first URL, so that a wrong file is found before anything is written. */
  static async of(addresses: string[], flags: CrawlFlags, warn: (message: string) => void): Promise<StartList> {
    const { urls: files = [], 'url-column': column } = flags;
    if (column !== undefined && files.length === 0) throw new InvalidArgumentError('--url-column needs --urls FILE.');
    const starts = new StartList(files, column);
    for (const address of addresses) {
      const url = toWebUrl(address, true);
      if (!url)
        throw new InvalidArgumentError(
          `${showAddress(address)} is not an http or https URL. For a file of URLs, use --urls.`,
        );
      starts.#first.push(url);
    }
    const names = [...starts.#first.map(nameOf), ...files.map((file) => path.basename(file))];
    if (names.length > 0) starts.identity = JSON.stringify([...new Set(names)].sort());
    for (const file of files) {
      const onBadLine = (line: number, problem: string): void => {
        if (++starts.badLines <= MAX_REPORTED_BAD_LINES) report(`dragline: ${file}, line ${line}: ${problem}.`);
      };
      const list = readUrlList(file, onBadLine, { column, onNote: warn });
      const first = await list.next();
      if (first.done) throw new InvalidArgumentError(`${file} holds no URL.`);
      starts.#first.push(first.value);
      starts.#lists.push(list);
    }
    return starts;
  }

  /** The same for the workers whose lists have the same content. What can be read only once, such as a pipe, has none. */
  async contentId(): Promise<string | undefined> {
    if (this.files.some((file) => file === '-' || !statSync(file).isFile())) return undefined;
    const hash = createHash('sha256').update(JSON.stringify([this.#first, this.column]));
    for (const file of this.files) {
      hash.update(JSON.stringify([path.extname(file), statSync(file).size]));
      for await (const chunk of createReadStream(file)) hash.update(chunk as Buffer);
    }
    return hash.digest('hex');
  }

  /** With no start URLs this is an empty array, by which the crawler knows that the run only joins or resumes. */
  urls(session: SessionFiles): StartUrls {
    if (this.#lists.length > 0) return session.checking(this.#allUrls());
    session.check(this.#first);
    return this.#first;
  }

  async *#allUrls(): AsyncGenerator<string> {
    try {
      yield* this.#first;
      for (const list of this.#lists) yield* list;
    } finally {
      // Another worker may be adding the rest.
      await Promise.all(this.#lists.map((list) => list.return(undefined)));
    }
  }
}
