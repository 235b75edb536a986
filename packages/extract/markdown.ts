import Turndown from 'turndown';
import { escapeText, settleEscapes } from './markdown-escapes.ts';

/** A converter with the project's style of markdown. Each rule takes time in proportion to its own element. */
export function createConverter(): Turndown {
  const converter = new Turndown({ headingStyle: 'atx', bulletListMarker: '-', hr: '---', emDelimiter: '*' });
  const convert = converter.turndown.bind(converter);
  converter.escape = escapeText;
  converter.turndown = (html) => settleEscapes(convert(html));
  converter.addRule('item', { filter: 'li', replacement: listItem });
  converter.addRule('struck', { filter: ['del', 's'], replacement: (content) => `~~${content}~~` });
  converter.addRule('code', { filter: 'pre', replacement: (_content, node) => `\n\n${codeBlock(node)}\n\n` });
  converter.addRule('formula', {
    filter: (node) => node.nodeName === 'CODE' && node.className === 'verbatim',
    replacement: (content) => content,
  });
  converter.addRule('footnote mark', {
    filter: (node) => node.nodeName === 'A' && node.hasAttribute('data-footnote'),
    replacement: (_content, node) => `[^${node.getAttribute('data-footnote')}]`,
  });
  converter.addRule('footnote', {
    filter: (node) => node.nodeName === 'DIV' && node.hasAttribute('data-footnote'),
    replacement: footnote,
  });
  converter.addRule('break in a cell', {
    filter: (node) => node.nodeName === 'WBR' && node.className === 'break',
    replacement: () => '<br>',
  });
  converter.addRule('cell', {
    filter: ['th', 'td'],
    replacement: (content) => ` ${content.trim().replace(/\s+/g, oneLine).replaceAll('|', '\\|')} |`,
  });
  converter.addRule('row', { filter: 'tr', replacement: (content) => `\n|${content}\n` });
  converter.addRule('rows', { filter: ['thead', 'tbody', 'tfoot'], replacement: (content) => content });
  converter.addRule('table', { filter: 'table', replacement: table });
  return converter;
}

const oneLine = (space: string): string => (space.includes('\n') ? ' ' : space);

const itemNumbers = new WeakMap<Node, number>();

function listItem(content: string, item: HTMLElement): string {
  const list = item.parentNode as HTMLElement;
  if (list.nodeName === 'OL' && !itemNumbers.has(item)) {
    let number = Number(list.getAttribute('start') ?? 1);
    for (let each = list.firstElementChild; each; each = each.nextElementSibling) itemNumbers.set(each, number++);
  }
  const mark = list.nodeName === 'OL' ? `${itemNumbers.get(item)}. ` : '- ';
  return `${mark}${content.trim().replace(/\n(?=.)/g, `\n${' '.repeat(mark.length)}`)}\n`;
}

function footnote(content: string): string {
  const note = content.trim().replace(/^(\[\^.*?\])\s*/, '$1: ');
  return `\n\n${note.replace(/\n(?=.)/g, '\n    ')}\n\n`;
}

function codeBlock(pre: HTMLElement): string {
  if (pre.className === 'verbatim') return pre.textContent;
  return fenced(pre.textContent, /language-(\S+)/.exec(pre.firstElementChild?.className ?? '')?.[1] ?? '');
}

function table(content: string, element: HTMLElement): string {
  const lines = content.split('\n').filter(Boolean);
  const head = lines.findIndex((line) => line.startsWith('|'));
  if (head < 0) return `\n\n${content}\n\n`;
  const columns = element.querySelector('tr')?.children.length ?? 0;
  const grid = [lines[head], `|${' --- |'.repeat(columns)}`, ...lines.slice(head + 1)];
  return `\n\n${lines.slice(0, head).join('\n')}\n\n${grid.join('\n')}\n\n`;
}

/** A block of code, between fences that are longer than any that could end it early. */
export function fenced(code: string, language: string): string {
  const longest = (code.match(/`{3,}/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}${language}\n${code.replace(/\r?\n$/, '')}\n${fence}`;
}

const converter = createConverter();

/** Markdown from the plain HTML that the page gives. */
export function toMarkdown(html: string): string {
  return converter.turndown(html);
}
