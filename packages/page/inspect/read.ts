import { callInPage } from '../in-page.ts';
import { readWhenReady } from '../read/content.ts';
import type { Call } from '../scope.ts';

/** Does a read once the page is complete, and looks for an interstitial in the same round trip. */
export function readGuarded<T>(call: Call, read: (reader: Call) => Promise<T>): Promise<T> {
  return readWhenReady(call, async (reader, request) => {
    const [value, evidence] = await Promise.all([read(reader), callInPage(reader, 'core', 'evidence', request)]);
    return [evidence, value];
  });
}
