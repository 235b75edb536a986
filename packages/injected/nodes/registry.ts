import { safe } from '../dom/elements.ts';
import { fail, shared } from '../shared/module.ts';

/** A handle's node: the query that found it, and its place in that query's result. */
export type NodeId = [group: number, index: number];

/** The nodes behind handles. They are held here, in the isolated world, so the DOM is never marked. */
export const groups = shared('groups', () => new Map<number, (Node | null)[]>());

/** Keeps nodes under an id that the caller chose, and returns how many there are. */
export function keep(group: number, nodes: (Node | null | undefined)[]): number {
  const found = nodes.filter((node) => !!node);
  if (found.length > 0) groups.set(group, found);
  return found.length;
}

/** The element behind a handle. */
export function elementOf([group, index]: NodeId): Element {
  const node = groups.get(group)?.[index];
  const isHere = node && safe(node).isConnected && (safe(node).ownerDocument ?? node) === document;
  return isHere ? (node as Element) : fail('detached', 'the node was removed from the document. Query for it again.');
}

/** Frees one node, or with no index a whole group. */
export function release(group: number, index?: number): void {
  const nodes = groups.get(group);
  if (nodes && index !== undefined) nodes[index] = null;
  else groups.delete(group);
}
