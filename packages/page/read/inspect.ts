import type { Call } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { readWhenReady } from './content.ts';

/** Does a read once the page is complete, and looks for an interstitial in the same round trip. */
export function readGuarded<T>(call: Call, read: (reader: Call) => Promise<T>): Promise<T> {
  return readWhenReady(call, async (reader, request) => {
    const [value, evidence] = await Promise.all([read(reader), callInPage(reader, 'core', 'evidence', request)]);
    return [evidence, value];
  });
}
