import { safe } from '../dom/elements.ts';
import { compileSelector } from '../dom/selectors.ts';
import { groups, keep, type NodeId } from '../nodes/registry.ts';
import { fail, register, shared } from '../shared/module.ts';

/** A chain of DOM accesses, such as `page.document.body.children`, written as data. */
export interface DomPath {
  /** The node that the chain starts from, or `null` for the document. */
  node: NodeId | null;
  /** The accesses in order: a name for a property, and `[method, ...arguments]` for a call. */
  steps: (string | [method: string, ...args: PathArgument[]])[];
}

/** An argument: JSON, or another chain. With neither, `undefined`. */
export interface PathArgument {
  value?: unknown;
  path?: DomPath;
}

/** A result, with its nodes as places in a new group. */
export type ChainValue =
  | ['value', unknown?]
  | ['number', string]
  | ['node', number]
  | ['list', ChainValue[]]
  | ['record', [string, ChainValue][]];

const MAX_DEPTH = 4;
/** Nodes that a chain gave out while they were in no document. Their handles are not stale for that. */
const detachedNodes = shared('loose', () => new WeakSet<Node>());

class NullInChain extends Error {}

function startOf(id: NodeId | null): Node {
  const node = id ? groups.get(id[0])?.[id[1]] : document;
  return node && (safe(node).isConnected || detachedNodes.has(node))
    ? node
    : fail('detached', 'the node was removed from the document. Query for it again.');
}

/** A form's fields and a document's named elements are reached only where they hide nothing of the DOM's. */
function memberOf(owner: unknown, name: string): unknown {
  const isOwn = owner instanceof Node && name in (Object.getPrototypeOf(owner) as object);
  return ((isOwn ? safe(owner) : owner) as Record<string, unknown>)[name];
}

function invoke(owner: unknown, name: string, args: unknown[]): unknown {
  // Selectors mean here what they mean everywhere else: they see into open shadow roots.
  if (owner instanceof Node && name in owner && /^querySelector(?:All)?$/.test(name)) {
    const selector = compileSelector(String(args[0]));
    return name === 'querySelector' ? selector.first(owner) : selector.all(owner);
  }
  if (Array.isArray(owner) && name === 'item') return (owner as unknown[])[Number(args[0])] ?? null;
  const method = memberOf(owner, name);
  if (typeof method !== 'function')
    throw new TypeError(`${name} is not a method of ${Object.prototype.toString.call(owner)}`);
  try {
    return Reflect.apply(method, owner, args);
  } catch (error) {
    if ((error as Error).name === 'SyntaxError' && /^(?:matches|closest)$/.test(name))
      fail('InvalidSelectorError', (error as Error).message);
    throw error;
  }
}

function follow({ node, steps }: DomPath): unknown {
  let value: unknown = startOf(node);
  let last = 'the node';
  for (const step of steps) {
    const [name, ...args] = typeof step === 'string' ? [step] : step;
    if (value === null || value === undefined) throw new NullInChain(`${last} is ${value}, so it has no ${name}.`);
    if (typeof step === 'string') {
      value = memberOf(value, name);
      last = name;
    } else {
      const values = args.map((each) => (each.path ? follow(each.path) : each.value));
      value = invoke(value, name, values);
      last = `${name}(${args.map((each) => (each.path ? '…' : JSON.stringify(each.value))).join(', ')})`;
    }
  }
  return value;
}

function encode(value: unknown, nodes: Node[], depth: number): ChainValue {
  if (value instanceof Node) {
    if (!safe(value).isConnected) detachedNodes.add(value);
    return ['node', nodes.push(value) - 1];
  }
  if (typeof value === 'number' && !Number.isFinite(value)) return ['number', String(value)];
  if (value === undefined || typeof value === 'function' || value === window) return ['value'];
  if (typeof value !== 'object' || value === null) return ['value', value];
  if (depth > MAX_DEPTH) return ['value'];
  if (value instanceof CSSStyleDeclaration)
    return ['record', [...value].map((name): [string, ChainValue] => [name, ['value', value.getPropertyValue(name)]])];
  if (Symbol.iterator in value)
    return ['list', Array.from(value as Iterable<unknown>, (item) => encode(item, nodes, depth + 1))];
  const entries: [string, ChainValue][] = [];
  for (const name in value) {
    const member = (value as Record<string, unknown>)[name];
    if (typeof member !== 'function') entries.push([name, encode(member, nodes, depth + 2)]);
  }
  return ['record', entries];
}

export default register('chain', {
  async run(path: DomPath, group: number): Promise<{ value: ChainValue; size: number } | { gap: string }> {
    try {
      const nodes: Node[] = [];
      const result = follow(path);
      const value = encode(result instanceof Promise ? await result : result, nodes, 0);
      return { value, size: keep(group, nodes) };
    } catch (error) {
      if (error instanceof NullInChain) return { gap: error.message };
      throw error;
    }
  },
});
