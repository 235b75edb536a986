import { createHash } from 'node:crypto';
import { parseUrl } from '../../base/index.ts';
import type { Capture, SomDocument, SomRegion } from '../../injected/index.ts';
import { type Item, purposeOf } from './element.ts';

const SOM_VERSION = '0.1';

/** Gives the elements and regions of a capture their ids, and makes its Semantic Object Model document. */
export function buildModel(capture: Capture): { items: Item[]; document: SomDocument } {
  const origin = parseUrl(capture.head.url)?.origin ?? '';
  const regions = new Map<number, SomRegion>();
  const counts = new Map<string, number>();
  const unique = (id: string, firstSuffix: number): string => {
    const count = counts.get(id) ?? 0;
    counts.set(id, count + 1);
    return count === 0 ? id : `${id}_${count - 1 + firstSuffix}`;
  };
  const items = capture.elements.map((captured, index): Item => {
    const { som, region: regionIndex, ...facts } = captured;
    const head = capture.regions[regionIndex] ?? { role: 'content' };
    let region = regions.get(regionIndex);
    if (!region && !facts.ariaHidden) {
      region = { id: unique(`r_${head.role}`, 1), ...head, elements: [] };
      regions.set(regionIndex, region);
    }
    // A timestamp in a name would give its element a new id on every load.
    const name = (som.label ?? som.text ?? '')
      .toLowerCase()
      .replace(/\d{10,}/g, '#')
      .slice(0, 100);
    const hash = createHash('sha256').update([origin, som.role, name, facts.path].join('|')).digest('hex');
    const id = unique(`e_${hash.slice(0, 12)}`, 2);
    if (!facts.ariaHidden) region?.elements.push({ id, ...som });
    const [x, y, width, height] = facts.box;
    const purpose = purposeOf(captured);
    const place = {
      ref: `e${index + 1}`,
      region: region?.id ?? null,
      bounds: { x, y, width, height },
      visible: !facts.unseen,
    };
    return { ...facts, regionRole: head.role, element: { id, ...som, ...place, ...(purpose && { purpose }) } };
  });
  const { structured_data: data, ...head } = capture.head;
  const modelled = [...regions.values()].flatMap(({ elements }) => elements);
  const interactive = modelled.filter(({ actions }) => actions).length;
  const meta = {
    html_bytes: capture.htmlBytes,
    som_bytes: 0,
    element_count: modelled.length,
    interactive_count: interactive,
  };
  const document: SomDocument = {
    som_version: SOM_VERSION,
    ...head,
    regions: [...regions.values()],
    meta,
    ...(data && { structured_data: data }),
  };
  return { items, document };
}
