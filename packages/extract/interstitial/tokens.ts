/** A piece of an HTML document. The `body` of an element that holds raw text, such as a script, comes with its tag. */
export type Token =
  | { type: 'text'; text: string }
  | { type: 'open'; name: string; tag: string; body: string }
  | { type: 'close'; name: string };

const RAW_TEXT_ENDS = new Map(
  ['script', 'style', 'title', 'textarea', 'noscript', 'iframe', 'noframes'].map((name) => [
    name,
    new RegExp(`</${name}[\\s/>]`, 'gi'),
  ]),
);
const MARKUP_START = /<(?:(\/?)([a-z][^\s/>]*)|!--|[!?])/gi;
const TAG_END_OR_VALUE = />|=\s*(["'])/g;

/** Splits HTML in one pass, whatever it holds. Comments are dropped, and no tree is built. */
export function* tokensOf(html: string): Generator<Token> {
  let position = 0;
  while (position < html.length) {
    const start = search(MARKUP_START, html, position);
    const textEnd = start?.index ?? html.length;
    if (textEnd > position) yield { type: 'text', text: html.slice(position, textEnd) };
    if (!start) return;
    const [opening, slash, spelling] = start;
    if (spelling === undefined) {
      position = after(opening === '<!--' ? '-->' : '>', html, start.index + 2);
      continue;
    }
    const name = spelling.toLowerCase();
    const tagEnd = endOfTag(html, start.index + opening.length);
    const rawTextEnd = slash ? undefined : RAW_TEXT_ENDS.get(name);
    position = rawTextEnd ? (search(rawTextEnd, html, tagEnd)?.index ?? html.length) : tagEnd;
    if (slash) yield { type: 'close', name };
    else yield { type: 'open', name, tag: html.slice(start.index, tagEnd), body: html.slice(tagEnd, position) };
  }
}

function endOfTag(html: string, from: number): number {
  for (let position = from; ;) {
    const found = search(TAG_END_OR_VALUE, html, position);
    if (!found) return html.length;
    position = found.index + found[0].length;
    if (found[1] === undefined) return position;
    position = after(found[1], html, position);
  }
}

function search(pattern: RegExp, html: string, from: number): RegExpExecArray | null {
  pattern.lastIndex = from;
  return pattern.exec(html);
}

function after(ending: string, html: string, from: number): number {
  const index = html.indexOf(ending, from);
  return index < 0 ? html.length : index + ending.length;
}

const NAMED_CHARACTERS = new Map(
  Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", rsquo: "'", nbsp: ' ', hellip: '…' }),
);

/** Decodes the character references that matter to a phrase, and evens out white space and apostrophes. */
export function plainText(source: string): string {
  return source
    .replace(/&(?:#(\d{1,7}|x[\da-f]{1,6})|([a-z]{2,6}));/gi, (whole: string, number?: string, name?: string) => {
      if (name) return NAMED_CHARACTERS.get(name) ?? whole;
      const code = Number(`0${number}`);
      return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
    })
    .replace(/\s+/g, ' ')
    .replaceAll('’', "'");
}
