import Turndown from 'turndown';

const service = new Turndown({
  headingStyle: 'atx',
  codeBlockStyle: 'fenced',
  bulletListMarker: '-',
  hr: '---',
  emDelimiter: '*',
});
const escapeMarks = service.escape.bind(service);
// Text that looks like a tag or an entity must not become one.
service.escape = (text) => escapeMarks(text).replace(/<(?=[a-z/!?])|&(?=#?\w+;)/gi, '\\$&');

service.addRule('item', {
  filter: 'li',
  replacement(content, node) {
    const list = node.parentNode as HTMLElement;
    const isOrdered = list.nodeName === 'OL';
    const mark = isOrdered
      ? `${Number(list.getAttribute('start') ?? 1) + Array.prototype.indexOf.call(list.children, node)}. `
      : '- ';
    return `${mark}${content.trim().replace(/\n(?=.)/g, `\n${' '.repeat(mark.length)}`)}\n`;
  },
});
service.addRule('struck', { filter: ['del', 's'], replacement: (content) => `~~${content}~~` });
service.addRule('table', {
  filter: 'table',
  replacement(_content, node) {
    const cellOf = (cell: Element): string =>
      service
        .turndown(cell as HTMLElement)
        .replace(/\s*\n\s*/g, ' ')
        .replaceAll('|', '\\|');
    const [head = [], ...body] = Array.from((node as HTMLTableElement).rows, (row) => Array.from(row.cells, cellOf));
    return `\n\n${[head, head.map(() => '---'), ...body].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n\n`;
  },
});

/** Markdown from the plain HTML that the page gives. */
export function toMarkdown(html: string): string {
  return service.turndown(html);
}
