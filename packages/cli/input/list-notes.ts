import type { Assumption } from './line-urls.ts';
import { showAddress } from './address.ts';

/** What a reader of a list may have to assume about a line. */
export type NoteKind = Assumption | 'code-page' | 'hash-row' | 'comment-row' | 'title' | 'other-column' | 'wide-row';

const MAX_NOTES_OF_A_KIND = 3;

const NOTES: Record<NoteKind, (shown: string) => string> = {
  label: (shown) => `${shown} is taken as a label. If it belongs to the URL, write each space as %20`,
  'address-as-label': (shown) => `${shown} is taken as a label. To crawl it, give it a line of its own`,
  space: (shown) => `${shown} is taken as one URL with a space in it`,
  delimiter: (shown) => `${shown} is taken as one URL. If it ends in a label, put a space before that`,
  several: (shown) => `${shown} holds several URLs, and each is read`,
  'code-page': (shown) =>
    `it is not UTF-8, and is read as Windows-1252: ${shown}. If that is wrong, save the file as UTF-8`,
  'hash-row': (shown) => `${shown} starts with #, and is read as a row and not as a comment`,
  'comment-row': (shown) => `${shown} is skipped as a comment, although it has a URL in its place`,
  title: (shown) => `${shown} is above the header, and is skipped`,
  'other-column': (shown) => `${shown} is in another column, and is not read`,
  'wide-row': (shown) =>
    `the row has too many cells, and its URL is taken to be ${shown}. Put a URL with a delimiter in quotes`,
};

const PLURALS: Record<NoteKind, string> = {
  label: 'labels were left out',
  'address-as-label': 'labels that may be addresses were left out',
  space: 'URLs have a space in them',
  delimiter: 'URLs may end in a label',
  several: 'lines hold several URLs',
  'code-page': 'URLs were read as Windows-1252',
  'hash-row': 'rows start with #',
  'comment-row': 'comments have a URL in its place',
  title: 'lines above the header hold a URL',
  'other-column': 'URLs in other columns were not read',
  'wide-row': 'rows have too many cells',
};

/** Tells the user what was assumed about a list. Of each kind it names the first lines, and counts the rest. */
export class ListNotes {
  readonly #counts = new Map<NoteKind, number>();

  constructor(
    private readonly file: string,
    private readonly onNote: (message: string) => void,
  ) {}

  aboutFile(message: string): void {
    this.onNote(`${this.file}: ${message}`);
  }

  aboutLine(line: number, kind: NoteKind, text: string): void {
    const count = (this.#counts.get(kind) ?? 0) + 1;
    this.#counts.set(kind, count);
    if (count > MAX_NOTES_OF_A_KIND) return;
    this.onNote(`${this.file}, line ${line}: ${NOTES[kind](showAddress(text))}.`);
  }

  end(): void {
    for (const [kind, count] of this.#counts)
      if (count > MAX_NOTES_OF_A_KIND) this.aboutFile(`in all, ${count} ${PLURALS[kind]}.`);
  }
}
