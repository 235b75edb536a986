import { type CallOptions, ElementNotFoundError, InvalidArgumentError, show } from '../../base/index.ts';
import type { ChainValue, DomPath, PathArgument } from '../../injected/index.ts';
import type { CallSpec } from '../call/call.ts';
import { acrossNavigations, callInPage } from '../call/in-page.ts';
import { holdNodes, staleError } from '../elements/node-group.ts';
import { noteInput } from '../elements/target.ts';
import { isHandle, isJson } from '../read/encode-argument.ts';
import type { ApiWork } from './api-core.ts';
import type { AwaitedDom } from './awaited-dom-types.ts';
import type { NodeHandle, toHandles } from './node-handle.ts';

/** Where chains start: a frame's document, or a handle's node. */
export interface ChainRoot {
  run<T>(spec: CallSpec, work: ApiWork<T>): Promise<T>;
  toHandles: typeof toHandles;
}

interface Link {
  root: ChainRoot;
  path: DomPath;
  /** Every handle that the path names. They are freed in the page if nothing here holds them. */
  handles: NodeHandle[];
  options?: CallOptions;
  fault?: Error;
}

const METHOD = 'document';
const READS =
  /^(?:querySelector|get|has|is[A-Z]|closest$|matches$|item$|namedItem$|contains$|compare|checkVis|trim$|slice$|includes$|startsWith$|to[LU])/;
const links = new WeakMap<object, Link>();

/** The awaited DOM from a handle's node, or with none from the document. */
export function awaitedDom<T>(root: ChainRoot, handle?: NodeHandle): AwaitedDom<T> {
  return chainOf({
    root,
    path: { node: handle?.id ?? null, steps: [] },
    handles: handle ? [handle] : [],
  }) as AwaitedDom<T>;
}

function chainOf(link: Link): unknown {
  const { path } = link;
  const isMember = typeof path.steps.at(-1) === 'string';
  const own: Record<string | symbol, unknown> = {
    then: (...handlers: []) => resolve(link).then(...handlers),
    catch: (handler: undefined) => resolve(link).catch(handler),
    finally: (handler: undefined) => resolve(link).finally(handler),
    withOptions: (options: CallOptions) => chainOf({ ...link, options }),
    as: () => chain,
    toJSON: () => structuredClone(path),
    [Symbol.toPrimitive]: () => '[a DOM chain that was not awaited]',
    async *[Symbol.asyncIterator]() {
      const list = await resolve(link);
      if (!Array.isArray(list)) throw new InvalidArgumentError(`${METHOD}: ${show(list)} is not a list.`);
      yield* list as unknown[];
    },
  };
  const chain: object = new Proxy(isMember ? () => {} : {}, {
    get(_target, name) {
      if (Object.hasOwn(own, name) || typeof name === 'symbol') return own[name];
      return chainOf({ ...link, path: { ...path, steps: [...path.steps, name] } });
    },
    apply(_target, _self, args: unknown[]) {
      const next = { ...link, handles: [...link.handles] };
      const step: DomPath['steps'][number] = [path.steps.at(-1) as string, ...args.map((each) => encode(each, next))];
      return chainOf({ ...next, path: { ...path, steps: [...path.steps.slice(0, -1), step] } });
    },
    set(_target, name) {
      const advice = 'since that cannot be awaited. Call a method, or use evaluate.';
      throw new InvalidArgumentError(`${METHOD}: ${String(name)} cannot be assigned, ${advice}`);
    },
  });
  links.set(chain, link);
  return chain;
}

function encode(argument: unknown, link: Link): PathArgument {
  const other = links.get(argument as object);
  if (other) {
    link.handles.push(...other.handles);
    link.fault ??= other.fault;
    return { path: other.path };
  }
  if (isHandle(argument)) {
    link.handles.push(argument as NodeHandle);
    return { path: { node: (argument as NodeHandle).id, steps: [] } };
  }
  if (argument === undefined || isJson(argument)) return { value: argument };
  link.fault ??= new InvalidArgumentError(
    `${METHOD}: an argument must be JSON, a NodeHandle or a chain, got ${show(argument)}.`,
  );
  return {};
}

function onlyReads({ steps }: DomPath): boolean {
  return steps.every(
    (step) =>
      typeof step === 'string' ||
      (READS.test(step[0]) &&
        step.slice(1).every((each) => typeof each === 'string' || !each.path || onlyReads(each.path))),
  );
}

function resolve({ root, path, handles, options, fault }: Link): Promise<unknown> {
  return root.run({ method: METHOD, kind: 'action', options }, async (call) => {
    if (fault) throw fault;
    for (const { target } of handles) {
      if (target.document?.gone) throw staleError(METHOD, target.document.gone);
      if (target.document !== call.frame.document)
        throw new InvalidArgumentError(`${METHOD}: a node of another frame or page cannot be an argument.`);
    }
    let value: ChainValue = ['value'];
    const find = async (group: number): Promise<number> => {
      const result = await callInPage(call, 'chain', 'run', path, group);
      if ('gap' in result) throw new ElementNotFoundError(`${METHOD}: ${result.gap}`);
      value = result.value;
      return result.size;
    };
    const run = (): Promise<NodeHandle[]> => root.toHandles(call, holdNodes(call, find));
    // A chain that may change the page is input: it is never repeated, and the next read waits for its effect.
    const isRead = onlyReads(path);
    if (!isRead) noteInput(call);
    const nodes = await (isRead && handles.length === 0 ? acrossNavigations(call, run) : run());
    return decode(value, nodes);
  });
}

function decode(value: ChainValue, nodes: NodeHandle[]): unknown {
  switch (value[0]) {
    case 'value':
      return value[1];
    case 'number':
      return Number(value[1]);
    case 'node':
      return nodes[value[1]];
    case 'list':
      return value[1].map((item) => decode(item, nodes));
    case 'record':
      return Object.fromEntries(value[1].map(([name, item]) => [name, decode(item, nodes)]));
  }
}
