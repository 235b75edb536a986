import { type CallOptions, is } from '../../base/index.ts';
import type { FoundElement, Modules, PageLink, PageMetadata } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import { type ArgumentsOf, callInPage, type ResultOf } from '../call/in-page.ts';
import { newGroupId } from '../elements/node-group.ts';
import { checkSelector } from '../elements/queries.ts';
import { readWhenReady } from './content.ts';
import { dataOf, queryableDataOf } from './data-source.ts';
import { fillFrames, type FrameReader, type FrameWalk, placeFrames, startFrameWalk } from './frames.ts';
import { dataWithout, type PagePartOptions, partRequestOf } from './page-part.ts';

/** Does a read once the page is complete, and looks for an interstitial in the same round trip. */
export function readGuarded<T>(call: Call, read: (reader: Call) => Promise<T>): Promise<T> {
  return readWhenReady(call, async (reader, request) => {
    const [value, evidence] = await Promise.all([read(reader), callInPage(reader, 'core', 'evidence', request)]);
    return [evidence, value];
  });
}

/** The options of `findElements`. */
export interface FindOptions extends CallOptions {
  /** The attributes to read. Default: all. */
  attributes?: readonly string[];
  /** The most elements to return, 20 by default. */
  maxResults?: number;
  /** Whether to read each element's text, `true` by default. */
  includeText?: boolean;
}

export const FIND_RULES = { attributes: is.arrayOf(is.text), maxResults: is.count, includeText: is.boolean };

/** Calls a function of the in-page module `inspect`, once the page is complete. */
export function inspect<N extends keyof Modules['inspect']>(
  call: Call,
  name: N,
  ...args: ArgumentsOf<Modules['inspect'][N]>
): Promise<ResultOf<Modules['inspect'][N]>> {
  return readGuarded(call, (reader) => callInPage(reader, 'inspect', name, ...args));
}

export function findElements(
  call: Call,
  selector: string,
  options: FindOptions = {},
): Promise<{ elements: FoundElement[]; total: number }> {
  const { attributes, maxResults = 20, includeText = true } = options;
  checkSelector(call, selector);
  return readGuarded(call, async (reader) => {
    await queryableDataOf(reader);
    return callInPage(
      reader,
      'inspect',
      'findElements',
      selector,
      attributes ? [...attributes] : null,
      maxResults,
      includeText,
    );
  });
}

/** The text that the page shows. That of a page which is only frames is theirs. */
export async function visibleText(
  call: Call,
  options: PagePartOptions = {},
  walk: FrameWalk = startFrameWalk(),
): Promise<string> {
  const part = partRequestOf(options);
  const reading = await readGuarded(call, async (reader) => {
    const data = await dataOf(reader);
    if (data) return (await dataWithout(reader, data, part?.exclude)).text();
    const group = newGroupId();
    const text = part
      ? await callInPage(reader, part.mainOnly ? 'content' : 'inspect', 'partText', part, group)
      : await callInPage(reader, 'inspect', 'pageText', group);
    return typeof text === 'string' ? text : placeFrames(reader, text, group);
  });
  if (typeof reading === 'string') return reading;
  const note: FrameReader['note'] = ({ url, title }, reason) => `(The frame ${url || title} was not read: ${reason})`;
  const read: FrameReader['read'] = (inner, innerWalk) => visibleText(inner, options, innerWalk);
  const text = await fillFrames(call, reading, { read, note }, walk);
  return text.replace(/\n{2,}/g, '\n').trim();
}

export function links(call: Call): Promise<PageLink[]> {
  return readGuarded(call, async (reader) => (await dataOf(reader))?.links() ?? callInPage(reader, 'inspect', 'links'));
}

export function metadata(call: Call): Promise<PageMetadata> {
  return readGuarded(
    call,
    async (reader) => (await dataOf(reader))?.metadata() ?? callInPage(reader, 'inspect', 'metadata'),
  );
}
