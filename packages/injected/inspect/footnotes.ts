import { attributeOf, doc, safe, tagOf } from '../dom/elements.ts';
import { classOf } from '../dom/rendered.ts';

const REFERENCES =
  'a[href^="#"]:is([role="doc-noteref"], [data-footnote-ref], .footnote-reference, .footnote-ref, .footnote-ref > *)';
const NOTE_TAG = /^(?:li|aside|div|p)$/;
const BACKLINK_CLASS = /(?:^|\s)(?:backrefs|footnote-back(?:ref)?|reversefootnote)(?:\s|$)/;

/** A note, and whether it and a reference to it have been written. */
export interface Footnote {
  element: Element;
  label: string;
  isWritten: boolean;
  isCited: boolean;
}

/** A document's footnotes, each with a label that no other has. */
export class Footnotes {
  readonly #byReference = new Map<Element, Footnote>();
  readonly #byElement = new Map<Element, Footnote>();

  constructor() {
    // The labels of a frame could be those of the page around it.
    if (window !== window.top) return;
    const labels = new Set<string>();
    for (const reference of doc.querySelectorAll(REFERENCES)) {
      const element = doc.getElementById(attributeOf(reference, 'href')?.slice(1) ?? '');
      if (!element || !NOTE_TAG.test(tagOf(element)) || safe(element).contains(reference)) continue;
      let label = safe(reference)
        .textContent.replace(/[^\p{L}\p{N}]/gu, '')
        .toLowerCase();
      if (label === '' || labels.has(label)) label = `${label || 'note'}-${this.#byElement.size + 1}`;
      const note = this.#byElement.get(element) ?? { element, label, isWritten: false, isCited: false };
      labels.add(note.label);
      this.#byElement.set(element, note);
      this.#byReference.set(reference, note);
    }
  }

  citedBy(reference: Element): Footnote | undefined {
    return this.#byReference.get(reference);
  }

  at(element: Element): Footnote | undefined {
    return this.#byElement.get(element);
  }

  /** Markdown shows a note only with its reference. This forgets those of which one half was written, and says if any was. */
  dropUnpaired(): boolean {
    const { size } = this.#byElement;
    for (const notes of [this.#byReference, this.#byElement])
      for (const [element, { isWritten, isCited }] of notes) if (isWritten !== isCited) notes.delete(element);
    return this.#byElement.size < size;
  }
}

/** Whether a part of a note only repeats its label, or leads back to a reference. */
export function isNoteMark(element: Element, note: Element): boolean {
  const classes = classOf(element);
  if (element === safe(note).firstElementChild && classes === 'label') return true;
  return BACKLINK_CLASS.test(classes) || safe(element).matches('[role="doc-backlink"], [data-footnote-backref]');
}
