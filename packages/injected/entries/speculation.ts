const RULES = 'script[type*=speculationrules i]';
/** Past this many changes at once, one search of the document is cheaper than one of each added node. */
const MAX_RECORDS = 20;

/**
 * Turns off a document's inline speculation rules, because Chrome lets no protocol hold the requests that they make. It
 * runs before the page's scripts.
 */
export default function speculation(): void {
  // Only the top document may speculate.
  if (window !== top) return;
  const disable = (script: Element): void => {
    script.setAttribute('type', 'text/plain');
    // Rules that a script has added are in force already, until their element is taken out of the document.
    script.parentNode?.insertBefore(script, script.nextSibling);
  };
  const search = (node: Node): void => {
    if (node instanceof Element && node.matches(RULES)) disable(node);
    else if (node.firstChild) (node as ParentNode).querySelectorAll(RULES).forEach(disable);
  };
  new MutationObserver((records) => {
    if (records.length > MAX_RECORDS) search(document);
    else for (const { addedNodes } of records) addedNodes.forEach(search);
  }).observe(document, { childList: true, subtree: true });
}
