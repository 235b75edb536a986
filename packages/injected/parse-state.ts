import { doc } from './dom.ts';

/** `interactive` is parsed, with deferred scripts still to run; `parsed` is past DOMContentLoaded. */
export type ParseState = 'loading' | 'interactive' | 'parsed' | 'loaded';

/** How far the document has loaded, by its own account. */
export function parseState(): ParseState {
  if (doc.readyState === 'complete') return 'loaded';
  const [timing] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
  // A late `document.write` opens the document again, and it stays `loading` for ever.
  if (doc.readyState === 'loading')
    return timing?.domContentLoadedEventStart || location.protocol === 'about:' ? 'loaded' : 'loading';
  return timing?.domContentLoadedEventStart === 0 ? 'interactive' : 'parsed';
}
