import { doc, shadowOf } from '../dom.ts';

/** What tells a page from others of its site that look as finished. Each trait is a hash. */
export interface Traits {
  /** The kinds of empty container that it has, in which something may be about to appear. */
  vacancies: number[];
  /** Its scripts, apart from their numbers and ids. */
  code: number;
}

const CONTAINERS =
  'div, section, article, aside, ul, ol, dl, table, tbody, p, span[id], td[id], dd[id], output, [id]:empty';
const NEVER_FILLED = /^(?:a|img|input|textarea|br|hr|iframe|script|style|link|meta|canvas|video|audio|source)$/;
const VARIABLE_PART = /[\da-f]{8,}|\d+/gi;
const LONGEST_SCRIPT = 20_000;

function hash(text: string): number {
  const shape = text.replace(VARIABLE_PART, '#');
  let value = 0x811c9dc5;
  for (let index = 0; index < shape.length; index++) value = Math.imul(value ^ shape.charCodeAt(index), 0x01000193);
  return value;
}

function nameOf(element: Element): string {
  return `${element.localName}#${element.getAttribute('id') ?? ''}.${element.getAttribute('class') ?? ''}`;
}

export function traitsOf(roots: (Document | ShadowRoot)[]): Traits {
  const vacancies = new Set<string>();
  for (const root of roots) {
    for (const element of root === document ? doc.querySelectorAll(CONTAINERS) : root.querySelectorAll(CONTAINERS)) {
      if (element.childElementCount !== 0 || !(element instanceof HTMLElement)) continue;
      if (NEVER_FILLED.test(element.localName) || /\S/.test(element.textContent) || shadowOf(element)) continue;
      vacancies.add(nameOf(element));
    }
  }
  const scripts = [...doc.querySelectorAll('script:not([type*="json"], [type*="template"])')];
  const code = scripts.map((script) => script.getAttribute('src') ?? script.textContent.slice(0, LONGEST_SCRIPT));
  return { vacancies: [...new Set([...vacancies].map(hash))], code: hash(code.join('\n')) };
}
