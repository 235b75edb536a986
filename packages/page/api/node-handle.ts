import { type CallOptions, ignore, StaleNodeError, withCallerStack } from '../../base/index.ts';
import type { NodeId, Reads } from '../../injected/index.ts';
import type { Call, CallSpec } from '../call/call.ts';
import { callInPage } from '../call/in-page.ts';
import { asStale, enqueue, newGroupId, NodeGroup, staleError } from '../elements/node-group.ts';
import { checkSelector } from '../elements/queries.ts';
import { onTarget, type Target } from '../elements/target.ts';
import type { AwaitedDom } from './awaited-dom-types.ts';
import { awaitedDom } from './awaited-dom.ts';
import { ElementApi, type ReadArguments } from './element-api.ts';

type Relative = 'parent' | 'nextSibling' | 'previousSibling';

/** One live element. It never changes to another: once its node is gone, every call throws `StaleNodeError`. */
export class NodeHandle extends ElementApi implements AsyncDisposable {
  readonly #group: NodeGroup;
  readonly #index: number;
  #isDisposed = false;

  /** @internal */
  constructor(group: NodeGroup, index: number) {
    super();
    this.#group = group;
    this.#index = index;
  }

  /** @internal */
  get target(): Target {
    return { query: [{ node: this.id }], name: 'on a handle', document: this.#group.document };
  }

  /** @internal */
  get id(): NodeId {
    return [this.#group.id, this.#index];
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'NodeHandle';
  }

  /** The node as a chain of the awaited DOM: `await handle.dom.nextSibling.nodeValue`. */
  get dom(): AwaitedDom<HTMLElement> {
    return awaitedDom({ run: (spec, work) => this.run(spec, work), handlesOf }, this);
  }

  /** The parent element, the host at the top of a shadow tree, or `null` at the root. */
  parent(options?: CallOptions): Promise<NodeHandle | null> {
    return this.#relative('parent', options);
  }

  /** The next element with the same parent, or `null`. */
  nextSibling(options?: CallOptions): Promise<NodeHandle | null> {
    return this.#relative('nextSibling', options);
  }

  /** The previous element with the same parent, or `null`. */
  previousSibling(options?: CallOptions): Promise<NodeHandle | null> {
    return this.#relative('previousSibling', options);
  }

  /** The elements under this one, at any depth, that match. Begin the selector with `>` for direct children only. */
  childrenMatching(selector: string, options?: CallOptions): Promise<NodeHandle[]> {
    return this.#descendants('childrenMatching', selector, null, options);
  }

  /** The first element under this one that matches, or `null`. */
  async $(selector: string, options?: CallOptions): Promise<NodeHandle | null> {
    return (await this.#descendants('$', selector, 1, options))[0] ?? null;
  }

  /** The same as `childrenMatching`. */
  $$(selector: string, options?: CallOptions): Promise<NodeHandle[]> {
    return this.#descendants('$$', selector, null, options);
  }

  /** Whether the node is gone. */
  async isStale(options?: CallOptions): Promise<boolean> {
    try {
      return !(await this.ask('exists', options));
    } catch (error) {
      if (error instanceof StaleNodeError) return true;
      throw error;
    }
  }

  /** Frees the node now. That also happens on navigation, and when the handle is garbage-collected. */
  async dispose(options?: CallOptions): Promise<void> {
    const freed = this.run({ label: 'dispose', options }, (call) => this.#group.release(call, this.#index));
    this.#isDisposed = true;
    await freed.catch(ignore);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }

  /** @internal */
  async run<T>(spec: CallSpec, work: (call: Call) => Promise<T>): Promise<T> {
    const reason = this.#isDisposed ? 'disposed' : this.#group.staleReason;
    if (reason) throw staleError(spec.label, reason);
    try {
      return await this.#group.runner.run(spec, work);
    } catch (error) {
      const stale = asStale(error, spec.label, this.#group);
      throw stale === error ? error : withCallerStack(stale);
    }
  }

  /** @internal */
  protected read<N extends keyof Reads>(call: Call, name: N, ...args: ReadArguments<N>): Promise<ReturnType<Reads[N]>> {
    return enqueue(call, this.#group.document, [name, this.#group.id, this.#index, ...args]) as Promise<
      ReturnType<Reads[N]>
    >;
  }

  /** @internal */
  protected override withNode<T>(_call: Call, work: (id: NodeId) => Promise<T>): Promise<T> {
    return work(this.id);
  }

  #relative(name: Relative, options: CallOptions | undefined): Promise<NodeHandle | null> {
    return this.run(
      { label: name, options },
      async (call) => (await handlesOf(call, (group) => this.read(call, name, group)))[0] ?? null,
    );
  }

  #descendants(
    label: string,
    selector: string,
    most: number | null,
    options: CallOptions | undefined,
  ): Promise<NodeHandle[]> {
    return this.run({ label, options }, (call) =>
      handlesOf(call, (group) => this.read(call, 'descendants', group, checkSelector(label, selector), most)),
    );
  }
}

/** Makes handles for the nodes that `find` keeps under a new group, and counts. */
export async function handlesOf(call: Call, find: (group: number) => Promise<number>): Promise<NodeHandle[]> {
  const id = newGroupId();
  const { document } = call.frame;
  const size = await find(id);
  const group = size > 0 ? new NodeGroup(call, document, id, size) : null;
  return group ? Array.from({ length: size }, (_, index) => new NodeHandle(group, index)) : [];
}

/** Handles for what a target matches now. */
export function findHandles(call: Call, target: Target, most: number | null): Promise<NodeHandle[]> {
  return onTarget(call, target, () =>
    handlesOf(call, (group) => callInPage(call, 'nodes', 'find', target.query, group, most)),
  );
}
