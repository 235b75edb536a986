import { absoluteUrl, attributeOf, isElement, isText, renderedChildren, safe, tagOf } from '../dom/elements.ts';
import { escapeHtml, frameMark } from '../shared/plain-html.ts';
import { isCodeBlock, isCodeControl } from './code-blocks.ts';
import { languageOf } from './code-language.ts';
import { codeOf } from './code-text.ts';
import { type Formula, FormulaReader } from './formulas.ts';
import { type Footnote, Footnotes, isNoteMark } from './footnotes.ts';
import { isFrameTag, isShownFrame } from './frames.ts';
import { exponentOf, isAdmonition, isAdmonitionTitle, isSignature } from './manual-markup.ts';
import { isAllWordsOf, isPermalink, TITLE_TAG } from './permalinks.ts';
import { noscriptPicture, type Picture, pictureOf } from './pictures.ts';
import {
  AS_SHOWN,
  classOf,
  edgesOf,
  type Excerpt,
  isBlock,
  isPageConcealed,
  shownChildren,
  styleIn,
  type View,
  visibleText,
} from '../dom/rendered.ts';
import { captionOf, isAriaTable, rowsOf } from './table-markup.ts';
import { isDataTable, readTable, shownValue } from './tables.ts';

/** Where in the markdown an element stands. */
interface Place {
  depth: number;
  /** Inside a link, a heading or a cell, blocks become spaces, since markdown has no room for them there. */
  isFlat: boolean;
  /** Inside inline code, markdown has nothing but text. */
  isLiteral: boolean;
  /** The heading, term or caption around it. */
  title: Element | null;
  /** The footnote around it. */
  note?: Element;
  isInCell?: boolean;
}

const KEPT = /^(?:h[1-6]|p|ul|li|blockquote|em|i|strong|b|del|s)$/;
const HEADING = /^h[1-6]$/;
/** The tags that stay in their line when they are hidden, and so have no `display` to tell by. */
const INLINE_TAGS = /^(?:a|span|em|i|strong|b|code|del|s|small|sub|sup|abbr|mark|time|u|q|cite|kbd|label)$/;
const MAX_DEPTH = 200;
const MIN_BOLD_WEIGHT = 600;
const BLOCKS_IN_TITLE = 'h1, h2, h3, h4, h5, h6, ul, ol, pre, table';
/** It is no `br`, which would end the row in plain text. */
const CELL_BREAK = '<wbr class="break">';

/**
 * A part of the page, as the few tags that markdown has. If `frames` is given, each frame is added to it and leaves a
 * mark in the HTML.
 */
export function plainHtmlOf({ roots, leavesOut }: Excerpt, view: View = AS_SHOWN, frames?: Element[]): string {
  const footnotes = new Footnotes();
  const top: Place = { depth: 0, isFlat: false, isLiteral: false, title: null };
  const earlierFrames = frames?.length;
  for (;;) {
    const writer = new PlainHtmlWriter(leavesOut, view, frames, footnotes);
    const html = roots.map((root) => `<div>${writer.write(root, top)}</div>`).join('');
    if (!footnotes.dropUnpaired()) return html;
    frames?.splice(earlierFrames ?? 0);
  }
}

class PlainHtmlWriter {
  readonly #isPageConcealed = isPageConcealed();
  readonly #formulas = new FormulaReader();
  /** What has been written out of its turn, such as the rows of an ARIA table. */
  readonly #written = new Set<Element>();

  constructor(
    private readonly leavesOut: Excerpt['leavesOut'],
    private readonly view: View,
    private readonly frames: Element[] | undefined,
    private readonly footnotes: Footnotes,
  ) {}

  write(element: Element, place: Place): string {
    const { view } = this;
    const tag = tagOf(element);
    if (tag === 'svg' || view.excluded.has(element) || this.#written.has(element)) return '';
    if (tag === 'script') return formulaHtml(this.#formulas.read(element, tag, ''), place);
    if (tag === 'noscript')
      return pictureHtml(
        noscriptPicture(element, (image) => this.#showsItself(image)),
        place,
      );
    const style = styleIn(view, element);
    if (!style || (place.depth > 0 && this.leavesOut(element))) return '';
    if (place.depth > MAX_DEPTH) return escapeHtml(visibleText(element, (each) => view.excluded.has(each)));
    const classes = classOf(element);
    const isVisible = view.includeHidden || this.#isPageConcealed || style.visibility === 'visible';
    const formula = this.#formulas.read(element, tag, classes);
    if (formula) return isVisible ? formulaHtml(formula, place) : '';
    if (tag === 'img') return isVisible ? pictureHtml(pictureOf(element as HTMLImageElement), place) : '';
    if (isFrameTag(tag)) return isVisible ? this.#frame(element) : '';
    if (place.depth > 0 && (isPermalink(element, tag, classes, place.title) || isCodeControl(element, tag, classes)))
      return '';
    if (place.note && isNoteMark(element, place.note)) return '';
    if (isCodeBlock(element, tag, classes, style)) return isVisible ? this.#code(element, place) : '';
    return this.#container(element, tag, style, place, isVisible);
  }

  #showsItself(element: Element): boolean {
    // An image that the caller has excluded must not come back as its twin.
    return (
      this.view.excluded.has(element) ||
      this.view.includeHidden ||
      styleIn(this.view, element)?.visibility === 'visible'
    );
  }

  #container(element: Element, tag: string, style: CSSStyleDeclaration, place: Place, isVisible: boolean): string {
    const inside = (changes?: Partial<Place>): string => {
      const title = TITLE_TAG.test(tag) ? element : place.title;
      const inner = { ...place, depth: place.depth + 1, title, ...changes };
      let html = '';
      // What a closed `details` holds is content, one click away.
      for (const child of tag === 'details' ? renderedChildren(element) : shownChildren(element)) {
        if (isElement(child)) html += this.write(child, inner);
        else if (isVisible && isText(child)) html += escapeHtml(child.data);
      }
      return html;
    };
    const isApart = style.display === 'none' ? !INLINE_TAGS.test(tag) : isBlock(element, style);
    if (place.isLiteral) return isApart ? ` ${inside()} ` : inside();
    if (tag === 'a') {
      const cited = this.footnotes.citedBy(element);
      if (!cited) return linkHtml(element, inside, isApart, place);
      cited.isCited = true;
      return footnoteMark(cited, inside({ isFlat: true }));
    }
    const exponent = tag === 'sup' && isVisible && exponentOf(element);
    if (exponent) return escapeHtml(exponent);
    if (tag === 'code') return this.#inlineCode(element, inside({ isFlat: true, isLiteral: true }), isApart, place);
    if (place.isFlat && isApart)
      return `${place.isInCell && followsItsLike(element, tag) ? CELL_BREAK : ''} ${inside()} `;
    const block = place.isFlat ? null : this.#manualBlock(element, tag, style, place, inside);
    if (block !== null) return block;
    if (!place.isFlat && this.#isTable(element, tag)) return this.#table(element, place, inside);
    if (tag === 'ol' && !place.isFlat) return `<ol start="${(element as HTMLOListElement).start}">${inside()}</ol>`;
    if (tag === 'br' || tag === 'hr') return `<${tag}>`;
    if (HEADING.test(tag) && !place.isFlat) return `<${tag}>${inside({ isFlat: true })}</${tag}>`;
    if (KEPT.test(tag) && (!place.isFlat || INLINE_TAGS.test(tag))) return `<${tag}>${inside()}</${tag}>`;
    if (isApart) return blockHtml(inside());
    // Hidden words were never laid out against their neighbours, so nothing parts them but this.
    if (style.display.startsWith('inline-') || style.display === 'none') return ` ${inside()} `;
    return (edgesOf(element, style)?.[0] ?? '') + inside();
  }

  /** A footnote, an admonition or a term of a definition list. Any other element gives `null`. */
  #manualBlock(
    element: Element,
    tag: string,
    style: CSSStyleDeclaration,
    place: Place,
    inside: (changes?: Partial<Place>) => string,
  ): string | null {
    const note = this.footnotes.at(element);
    if (note) {
      note.isWritten = true;
      return `<div data-footnote><p>${footnoteMark(note, note.label)}</p>${inside({ note: element })}</div>`;
    }
    const classes = classOf(element);
    if (isAdmonition(tag, classes)) return `<blockquote>${inside()}</blockquote>`;
    if (tag === 'dt' && isSignature(element, classes)) {
      // The link to the source is no part of the signature.
      const source = safe(element).querySelector('.viewcode-link')?.closest('a');
      const link = source ? this.write(source, { ...place, depth: place.depth + 1, isFlat: true }) : '';
      if (source) this.#written.add(source);
      return `<p><strong><code>${inside({ isFlat: true, isLiteral: true }).trim()}</code></strong> ${link}</p>`;
    }
    const isTitle = tag === 'dt' ? Number(style.fontWeight) >= MIN_BOLD_WEIGHT : isAdmonitionTitle(classes);
    if (!isTitle || HEADING.test(tag) || safe(element).querySelector(BLOCKS_IN_TITLE)) return null;
    return `<p><strong>${inside({ isFlat: true }).replace(/<\/?(?:strong|b)>|<br>/g, (mark) => (mark === '<br>' ? ' ' : ''))}</strong></p>`;
  }

  #isTable(element: Element, tag: string): boolean {
    if (tag !== 'table') return isAriaTable(element) && isDataTable(element);
    // The rows of a real table may be those of a grid around it.
    const [row] = (element as Partial<HTMLTableElement>).rows ?? [];
    return !!row && !this.#written.has(row) && isDataTable(element);
  }

  #frame(frame: Element): string {
    if (!this.frames || !(this.view.includeHidden || isShownFrame(frame))) return '';
    return frameMark(this.frames.push(frame) - 1);
  }

  #code(block: Element, { isFlat, isLiteral }: Place): string {
    const code = escapeHtml(codeOf(block, this.view));
    if (isFlat) return isLiteral ? code : ` <code>${code}</code> `;
    return `<pre><code class="language-${languageOf(block)}">${code}</code></pre>`;
  }

  /** Markdown has no link inside code, so code that is all one link goes inside that. */
  #inlineCode(code: Element, text: string, isApart: boolean, place: Place): string {
    const { firstElementChild: link } = code;
    const isLink = link && tagOf(link) === 'a' && link.textContent === code.textContent;
    const html = `<code>${text}</code>`;
    if (isLink) return linkHtml(link, () => html, isApart, place);
    return isApart ? ` ${html} ` : html;
  }

  #table(table: Element, place: Place, inside: () => string): string {
    const inCell: Place = { ...place, depth: place.depth + 1, isFlat: true, isInCell: true };
    const cellHtml = (cell: Element): string =>
      this.write(cell, inCell).trim() || escapeHtml(shownValue(cell, this.view.excluded));
    const { caption: label, headers, rows } = readTable(table, cellHtml, this.view);
    const captionElement = captionOf(table);
    const caption = captionElement ? this.write(captionElement, inCell) : escapeHtml(label ?? '');
    const head = headers.length > 0 ? headers : (rows[0] ?? []).map(() => '');
    const row = (cells: string[], tag: string): string =>
      `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>`;
    // A row with nothing in it only makes space.
    const filled = rows.filter((cells) => cells.some(Boolean));
    const grid =
      head.length > 0 ? `<table>${row(head, 'th')}${filled.map((cells) => row(cells, 'td')).join('')}</table>` : '';
    const html = (caption && `<p>${caption}</p>`) + grid;
    if (!isAriaTable(table)) return html;
    // A grid may hold more than rows, such as a note or a count of its results.
    for (const part of rowsOf(table, () => true).flatMap(({ elements }) => elements)) this.#written.add(part);
    if (captionElement) this.#written.add(captionElement);
    return `${html}<div>${inside()}</div>`;
  }
}

/** A wrapper around blocks adds nothing to the markdown, and each element costs the converter time. */
function blockHtml(content: string): string {
  const html = content.trim();
  const isBlocks = /^<(?:div|p|pre|h\d)>/.test(html) && /<\/(?:div|p|pre|h\d)>$/.test(html.slice(-6));
  return isBlocks ? html : `<div>${content}</div>`;
}

/** Whether an element is a further paragraph or item. */
function followsItsLike(element: Element, tag: string): boolean {
  const before = safe(element).previousElementSibling;
  return (tag === 'p' || tag === 'li') && !!before && tagOf(before) === tag && safe(before).textContent.trim() !== '';
}

function footnoteMark({ label }: Footnote, html: string): string {
  return `<a data-footnote="${label}">${html.trim() ? html : label}</a>`;
}

function formulaHtml(formula: Formula | null, { isFlat, isLiteral }: Place): string {
  if (!formula?.tex) return '';
  const tex = escapeHtml(formula.tex);
  if (isLiteral) return tex;
  if (formula.isDisplay && !isFlat) return `<div><code class="verbatim">$$${tex}$$</code></div>`;
  return `<code class="verbatim">$${tex}$</code>`;
}

function pictureHtml(picture: Picture | null, { isLiteral }: Place): string {
  if (!picture) return '';
  const alt = escapeHtml(picture.alt);
  return picture.url && !isLiteral ? `<img alt="${alt}" src="${escapeHtml(picture.url)}">` : alt;
}

function linkHtml(
  element: Element,
  inside: (changes?: Partial<Place>) => string,
  isApart: boolean,
  { isFlat, title }: Place,
): string {
  const href = attributeOf(element, 'href');
  const url = href === null ? '' : absoluteUrl(href);
  // A heading that is a link to itself is a permalink with words, and those are all that it has to keep.
  const isOwnPlace = !!title && HEADING.test(tagOf(title)) && href?.startsWith('#') && isAllWordsOf(title, element);
  const isLink = url !== '' && !isOwnPlace && !/^(?:javascript|data|vbscript):/i.test(url);
  const text = inside({ isFlat: isLink || isFlat });
  const heading = isLink && !isFlat && element.querySelector('h1, h2, h3, h4, h5, h6');
  const html = isLink && text.trim() ? `<a href="${escapeHtml(url)}">${heading ? text.trim() : text}</a>` : text;
  // A card that is one link keeps its heading's rank.
  if (heading && visibleText(heading) === visibleText(element))
    return `<${heading.localName}>${html}</${heading.localName}>`;
  return (isApart || heading) && !isFlat ? `<div>${html}</div>` : isApart ? ` ${html} ` : html;
}
