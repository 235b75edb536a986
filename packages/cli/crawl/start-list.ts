import path from 'node:path';
import { InvalidArgumentError } from '../../base/index.ts';
import { normalizeUrl } from '../../crawl/index.ts';
import { showAddress, toWebUrl } from '../input/address.ts';
import { readUrlList } from '../input/url-list.ts';
import { report } from '../output/streams.ts';
import type { CrawlFlags } from './flags.ts';

const MAX_REPORTED_BAD_LINES = 20;

/** The start URLs of the command line and its lists. */
export class StartList {
  badLines = 0;
  /** The same for the same command. A list may grow between runs, so only its name counts. */
  identity: string | undefined;
  readonly #first: string[] = [];
  readonly #lists: AsyncGenerator<string>[] = [];

  /** Reads each list up to its first URL, so that a wrong file is found before anything is written. */
  static async of(addresses: string[], flags: CrawlFlags, warn: (message: string) => void): Promise<StartList> {
    const { urls: files = [], 'url-column': column } = flags;
    if (column !== undefined && files.length === 0) throw new InvalidArgumentError('--url-column needs --urls FILE.');
    const starts = new StartList();
    for (const address of addresses) {
      const url = toWebUrl(address, true);
      if (!url)
        throw new InvalidArgumentError(
          `${showAddress(address)} is not an http or https URL. For a file of URLs, use --urls.`,
        );
      starts.#first.push(url);
    }
    const names = [...starts.#first.map(normalizeUrl), ...files.map((file) => path.basename(file))];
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

  async *urls(): AsyncGenerator<string> {
    yield* this.#first;
    for (const list of this.#lists) yield* list;
  }
}
