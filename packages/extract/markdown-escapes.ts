/** Stands for a backslash that is needed only at the start of a line. An HTML parser lets no such character through. */
const IF_AT_LINE_START = '\0';

/** An underscore inside a word marks nothing. Text that looks like a tag or an entity must not become one. */
const INLINE_MARK = /(?<=[\p{L}\p{N}])(_+)(?=[\p{L}\p{N}])|[\\*`[\]_]|^~(?=~~)|<(?=[a-z/!?])|&(?=#?\w+;)/giu;
/** The place for the backslash in a text that would begin an item, a quote, a heading or a rule. */
const BLOCK_MARK = /^(?:\d+(?=[.)](?:\s|$))|(?=>|[-+](?:\s|$)|-[-\s]*$|=+\s*$|#{1,6}(?:\s|$)))/;
/** What may stand before the start of a block in its line: the marks of the quotes, items and footnote around it. */
const BEFORE_BLOCK = /^(?:[ >]|- |\d+\. |\[\^[^\]]*\]: )*\d*$/;

/** Escapes a piece of text, whose place in its line is not known yet. */
export function escapeText(text: string): string {
  return text
    .replace(INLINE_MARK, (mark, inWord?: string) => inWord ?? `\\${mark}`)
    .replace(BLOCK_MARK, `$&${IF_AT_LINE_START}`);
}

/** Finishes the work of `escapeText`, once the lines are known. */
export function settleEscapes(markdown: string): string {
  if (!markdown.includes(IF_AT_LINE_START)) return markdown;
  const settle = (line: string): string => {
    const [before = '', ...rest] = line.split(IF_AT_LINE_START);
    return before + (rest.length > 0 && BEFORE_BLOCK.test(before) ? '\\' : '') + rest.join('');
  };
  return markdown.split('\n').map(settle).join('\n');
}
