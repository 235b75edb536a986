// Whether a message or an answer changed the document. Samples cannot tell, when both came between two of them.
import { apply } from './natives.ts';

const NativeObserver = MutationObserver;
const { observe, disconnect } = MutationObserver.prototype;
const CONTENT = { __proto__: null, subtree: true, childList: true, characterData: true };

let writes = 0;
let observer: MutationObserver | undefined;

/** Returns a function that says whether the document has been written to since now. It does not see into shadow roots. */
export function watchForWrite(): () => boolean {
  const writesBefore = writes;
  // It fires once, so a page that mutates heavily pays for one batch of records.
  observer ??= new NativeObserver(() => {
    apply(disconnect, observer, []);
    writes++;
  });
  apply(observe, observer, [document, CONTENT]);
  return () => writes > writesBefore;
}
