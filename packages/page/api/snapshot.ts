import { createHash } from 'node:crypto';
import {
  type CallOptions,
  checkOptions,
  checkValue,
  ElementNotFoundError,
  is,
  parseUrl,
  show,
} from '../../base/index.ts';
import type { Capture, ElementRole, PageAlert, SomDocument, SomRegion } from '../../injected/index.ts';
import { type InputPurpose, type Item, purposeOf, type SnapshotElement } from '../snapshot/element.ts';
import { outlineOf, type OutlineOptions } from '../snapshot/outline.ts';
import { type PageType, pageTypeOf, verificationCodeOf } from '../snapshot/page-type.ts';
import { type Pagination, paginationOf } from '../snapshot/pagination.ts';
import { type SuggestedAction, suggestionsOf } from '../snapshot/suggestions.ts';
import type { NodeHandle } from './node-handle.ts';

const SOM_VERSION = '0.1';
const ROLE = is.oneOf(
  ...'link button text_input textarea select checkbox radio details heading image list table paragraph section group separator iframe'.split(
    ' ',
  ),
);
const PURPOSE = is.oneOf(
  ...'username email password new-password code search phone name address postal-code card'.split(' '),
);

/** A page at one moment, as a Semantic Object Model. Only `resolve` talks to the browser. */
export class Snapshot {
  readonly url: string;
  readonly title: string;
  readonly regions: SomRegion[] = [];
  /** In the order of the page. Beyond those of the JSON, it has the controls and headings that are drawn but `aria-hidden`. */
  readonly elements: readonly SnapshotElement[];
  readonly #capture: Capture;
  readonly #items: Item[];
  readonly #document: SomDocument;
  readonly #handleAt: (index: number, options?: CallOptions) => Promise<NodeHandle>;

  /** @internal */
  constructor(capture: Capture, handleAt: (index: number, options?: CallOptions) => Promise<NodeHandle>) {
    this.#capture = capture;
    this.#handleAt = handleAt;
    ({ url: this.url, title: this.title } = capture.head);
    const origin = parseUrl(this.url)?.origin ?? '';
    const regions = new Map<number, SomRegion>();
    const counts = new Map<string, number>();
    const unique = (id: string, firstSuffix: number): string => {
      const count = counts.get(id) ?? 0;
      counts.set(id, count + 1);
      return count === 0 ? id : `${id}_${count - 1 + firstSuffix}`;
    };
    this.#items = capture.elements.map((captured, index): Item => {
      const { som, region: regionIndex, ...facts } = captured;
      const head = capture.regions[regionIndex] ?? { role: 'content' };
      let region = regions.get(regionIndex);
      if (!region && !facts.ariaHidden) {
        regions.set(regionIndex, (region = { id: unique(`r_${head.role}`, 1), ...head, elements: [] }));
        this.regions.push(region);
      }
      // A timestamp in a name would give its element a new id on every load.
      const name = (som.label ?? som.text ?? '')
        .toLowerCase()
        .replace(/\d{10,}/g, '#')
        .slice(0, 100);
      const id = unique(
        `e_${createHash('sha256').update([origin, som.role, name, facts.path].join('|')).digest('hex').slice(0, 12)}`,
        2,
      );
      if (!facts.ariaHidden) region?.elements.push({ id, ...som });
      const [x, y, width, height] = facts.box;
      const purpose = purposeOf(captured);
      const place = {
        ref: `e${index + 1}`,
        region: region?.id ?? null,
        bounds: { x, y, width, height },
        visible: !facts.unseen,
      };
      return { ...facts, regionRole: head.role, element: { id, ...som, ...place, ...(purpose && { purpose }) } };
    });
    this.elements = this.#items.map(({ element }) => element);
    const { structured_data: data, ...head } = capture.head;
    const modelled = this.regions.flatMap(({ elements }) => elements);
    const interactive = modelled.filter(({ actions }) => actions).length;
    const meta = {
      html_bytes: capture.htmlBytes,
      som_bytes: 0,
      element_count: modelled.length,
      interactive_count: interactive,
    };
    this.#document = {
      som_version: SOM_VERSION,
      ...head,
      regions: this.regions,
      meta,
      ...(data && { structured_data: data }),
    };
  }

  /** The document that the schema of the Semantic Object Model describes. */
  toJSON(): SomDocument {
    const { meta } = this.#document;
    if (meta.som_bytes === 0) {
      // The count includes its own digits.
      const rest = Buffer.byteLength(JSON.stringify(this.#document)) - 1;
      meta.som_bytes = rest + String(rest + String(rest).length).length;
    }
    return this.#document;
  }

  /** A compact outline for a language model, with every control and heading. */
  toText(options: OutlineOptions = {}): string {
    checkOptions('toText', options, { urls: is.boolean, controlsOnly: is.boolean });
    return outlineOf(this.#document, this.elements, options);
  }

  /** The element with an id or a reference, or `null`. */
  get(idOrRef: string): SnapshotElement | null {
    checkValue('get: the id or reference', idOrRef, is.text);
    const wanted = idOrRef.replace(/^[\s[@]+|[\s\]]+$/g, '');
    return this.elements.find(({ id, ref }) => id === wanted || ref === wanted) ?? null;
  }

  /** A handle to act on. It throws `StaleNodeError` if the element has left the page since. */
  async resolve(target: string | { id: string }, options?: CallOptions): Promise<NodeHandle> {
    const name = typeof target === 'object' && target ? target.id : target;
    const element = this.get(name);
    if (element) return this.#handleAt(this.elements.indexOf(element), options);
    throw new ElementNotFoundError(
      `resolve: the snapshot has no element ${show(name)}. Take a new one if the page has changed.`,
    );
  }

  /** The elements that have an area on the page. */
  visible(): SnapshotElement[] {
    return this.elements.filter(({ visible }) => visible);
  }

  /** The visible elements that begin in the first screen of the page. */
  aboveFold(): SnapshotElement[] {
    const { width, height } = this.#capture.viewport;
    return this.visible().filter(({ bounds: { x, y } }) => y < height && x < width);
  }

  /** The elements whose text or label has a string in any case, or is exactly it, or matches an expression. */
  findByText(text: string | RegExp, options: { exact?: boolean } = {}): SnapshotElement[] {
    checkValue('findByText: the text', text, is.either(is.text, is.regExp));
    checkOptions('findByText', options, { exact: is.boolean });
    const wanted = String(text).replace(/\s+/g, ' ').trim();
    const matches = (name: string): boolean =>
      text instanceof RegExp
        ? name.search(text) >= 0
        : options.exact
          ? name === wanted
          : name.toLowerCase().includes(wanted.toLowerCase());
    return this.elements.filter((element) =>
      [element.text, element.label, element.attrs?.alt, ...(element.attrs?.items ?? []).map((item) => item.text)].some(
        (name) => name && matches(name),
      ),
    );
  }

  /** The elements of a role, and if `name` is given only those that `findByText` finds by it. */
  findByRole(role: ElementRole, options: { name?: string | RegExp } = {}): SnapshotElement[] {
    checkValue('findByRole: the role', role, ROLE);
    checkOptions('findByRole', options, { name: is.either(is.text, is.regExp) });
    return (options.name ? this.findByText(options.name) : this.elements).filter((element) => element.role === role);
  }

  /** The visible fields that are for something. */
  findByPurpose(purpose: InputPurpose): SnapshotElement[] {
    checkValue('findByPurpose: the purpose', purpose, PURPOSE);
    return this.visible().filter((element) => element.purpose === purpose);
  }

  /** The errors, warnings and notices that the page shows. */
  alerts(): PageAlert[] {
    return [...this.#capture.alerts];
  }

  /** The way to the next and the previous page, or `null` if there is none. */
  pagination(): Pagination | null {
    return paginationOf(this.#items, this.#capture.baseUrl);
  }

  /** A guess at what the page is for. */
  pageType(): PageType {
    return pageTypeOf(this.#items, this.#document, this.suggestedActions(), this.pagination());
  }

  /** A verification code that the page shows, as a message in a mailbox would, or `null`. */
  verificationCode(): string | null {
    return verificationCodeOf(this.#items);
  }

  /** What can be done here: accept cookies, log in, enter a code, search, go to the next page. */
  suggestedActions(): SuggestedAction[] {
    return suggestionsOf(this.#items, this.title, this.pagination());
  }
}
