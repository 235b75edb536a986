import { doc } from './elements.ts';

/** `interactive` is parsed, with deferred scripts still to run; `parsed` is past DOMContentLoaded. */
export type ParseState = 'loading' | 'interactive' | 'parsed' | 'loaded';

/** How far the document has loaded, by its own account. */
export function parseState(): ParseState {
  if (doc.readyState === 'complete') return 'loaded';
  // Firefox may round the 0 of a time that has not come up to 1. Only times since the epoch cannot be mistaken for that.
  const { domContentLoadedEventStart, navigationStart } = performance.timing;
  const wasParsed = domContentLoadedEventStart >= navigationStart || location.protocol === 'about:';
  // A late `document.write` opens the document again, and it stays `loading` for ever.
  if (doc.readyState === 'loading') return wasParsed ? 'loaded' : 'loading';
  return wasParsed ? 'parsed' : 'interactive';
}
