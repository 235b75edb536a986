// Calls that change nothing, or only load a URL, and so may be made again after the page has moved.
const RESUMABLE = new Set(
  `goto gotoFast gotoDom url title content rawContent contentWithEarlyReturn contentWithNetworkIdle extractFields
  querySelector querySelectorAll textContent $ $$ screenshot pdf cookies saveState
  waitForReady waitForNetworkIdle waitForDomStable waitForContent waitForSelector waitForUrl waitForLoadState waitForPaintingStable
  waitFor count attr attrMap innerText innerHtml outerHtml inputValue isChecked isVisible isDisabled isEditable ancestors
  visibility boundingBox computedStyle elementHandle elementHandles
  searchPage findElements snapshot visibleText markdown tables links metadata`.split(/\s+/),
);

/** Whether a call that its browser died under may go on in another. Input and a caller's script never may. */
export function isResumable(label: string): boolean {
  return RESUMABLE.has(label.split(' ', 1)[0] ?? '');
}
