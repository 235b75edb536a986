import { eachElement, parentOf, safe } from './elements.ts';

/** One compound selector, and how it relates to the one before it. */
interface Compound {
  combinator: string;
  compound: string;
}

const CLOSERS: Record<string, string> = { '(': ')', '[': ']' };

/** Splits a valid selector list at its top-level commas and combinators. */
function parseSelectorList(selector: string): Compound[][] {
  const chains: Compound[][] = [[]];
  const open: string[] = [];
  let combinator = ' ';
  let compound = '';
  const flush = (): void => {
    if (!compound) return;
    chains.at(-1)?.push({ combinator, compound });
    combinator = ' ';
    compound = '';
  };
  for (const [token] of selector.matchAll(/\\[\da-f]{1,6}\s?|\\.|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|./gis)) {
    if (token === open.at(-1)) open.pop();
    else if (token in CLOSERS) open.push(CLOSERS[token] ?? '');
    else if (open.length === 0 && /^[\s>+~,]$/.test(token)) {
      flush();
      if (token === ',') chains.push([]);
      else if (token.trim()) combinator = token;
      continue;
    }
    compound += token;
  }
  flush();
  return chains;
}

/** Like `querySelectorAll`, but combinators cross the borders of open shadow roots. */
export function queryThroughShadow(scope: Node, selector: string): Element[] {
  const chains = parseSelectorList(selector);
  const matches = (element: Element, chain: Compound[], index: number): boolean => {
    const step = chain[index];
    if (!step) return true;
    if (step.compound === ':scope' ? element !== scope : !safe(element).matches(step.compound)) return false;
    if (index === 0) return true;
    const isSibling = step.combinator === '+' || step.combinator === '~';
    const isDirect = step.combinator === '+' || step.combinator === '>';
    const next = (from: Element): Element | null => (isSibling ? safe(from).previousElementSibling : parentOf(from));
    for (let other = next(element); other; other = isDirect ? null : next(other)) {
      if (matches(other, chain, index - 1)) return true;
    }
    return false;
  };
  const found: Element[] = [];
  eachElement(scope, (element) => {
    if (chains.some((chain) => matches(element, chain, chain.length - 1))) found.push(element);
  });
  return found;
}
