import path from 'node:path';
import { InvalidArgumentError, withoutFragment } from '../../base/index.ts';
import { normalizeUrl } from '../../crawl/index.ts';
import { showAddress, toWebUrl } from '../input/address.ts';
import { readUrlList } from '../input/url-list.ts';
import { report } from '../output/streams.ts';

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

  /** Reads each list up to its first URL, so that a wrong file is found before anything is written. */
  static async of(addresses: string[], files: string[]): Promise<StartList> {
    const starts = new StartList();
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
      const list = readUrlList(file, (line, problem) => {
        if (++starts.badLines <= MAX_REPORTED_BAD_LINES) report(`dragline: ${file}, line ${line}: ${problem}.`);
      });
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
