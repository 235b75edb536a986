import { type CallOptions, ignore, StaleNodeError, type StaleReason } from '../../base/index.ts';
import type { NodeId, Reads } from '../../injected/index.ts';
import { CallRunner } from '../call/call-runner.ts';
import type { Call, CallSpec } from '../call/call.ts';
import { startCall } from '../call/start-call.ts';
import { asStale, enqueue, holdNodes, type NodeGroup, staleError } from '../elements/node-group.ts';
import { checkSelector } from '../elements/queries.ts';
import type { Target } from '../elements/target.ts';
import type { ApiCall, ApiCore, ApiWork } from './api-core.ts';
import type { AwaitedDom } from './awaited-dom-types.ts';
import { awaitedDom } from './awaited-dom.ts';
import { ElementApi, type ReadArguments } from './element-api.ts';

type Relative = 'parent' | 'nextSibling' | 'previousSibling';

/** One live element. It never changes to another: once its node is gone, every call throws `StaleNodeError`. */
export class NodeHandle extends ElementApi implements AsyncDisposable {
  readonly #runner: CallRunner<ApiCore>;
  readonly #group: NodeGroup;
  readonly #index: number;
  #isDisposed = false;

  /** @internal */
  constructor(runner: CallRunner<ApiCore>, group: NodeGroup, index: number) {
    super();
    this.#runner = runner;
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

  /**
   * The node as a chain of DOM accesses that runs in the page when it is awaited, as in
   * `await handle.dom.nextSibling.nodeValue`.
   */
  get dom(): AwaitedDom<HTMLElement> {
    return awaitedDom({ run: (spec, work) => this.run(spec, work), toHandles }, this);
  }

  /** Returns the parent element, the host at the top of a shadow tree, or `null` at the root. */
  parent(options?: CallOptions): Promise<NodeHandle | null> {
    return this.#relative('parent', options);
  }

  /** Returns the next element with the same parent, or `null`. */
  nextSibling(options?: CallOptions): Promise<NodeHandle | null> {
    return this.#relative('nextSibling', options);
  }

  /** Returns the previous element with the same parent, or `null`. */
  previousSibling(options?: CallOptions): Promise<NodeHandle | null> {
    return this.#relative('previousSibling', options);
  }

  /** Returns the elements under this one, at any depth, that match. Begin the selector with `>` for direct children only. */
  childrenMatching(selector: string, options?: CallOptions): Promise<NodeHandle[]> {
    return this.#descendants('childrenMatching', selector, null, options);
  }

  /** Returns the first element under this one that matches, or `null`. */
  async $(selector: string, options?: CallOptions): Promise<NodeHandle | null> {
    return (await this.#descendants('$', selector, 1, options))[0] ?? null;
  }

  /** The same as `childrenMatching`. */
  $$(selector: string, options?: CallOptions): Promise<NodeHandle[]> {
    return this.#descendants('$$', selector, null, options);
  }

  /** Says whether the node is gone. */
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
    const freed = this.run({ method: 'dispose', kind: 'action', options }, (call) =>
      this.#group.release(call, this.#index),
    );
    this.#isDisposed = true;
    await freed.catch(ignore);
  }

  /** Frees the node, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }

  /** @internal */
  run<T>(spec: CallSpec, work: ApiWork<T>): Promise<T> {
    const reason = this.#staleReason();
    if (!reason) return this.#runner.run(spec, work);
    // A stale handle says so, whatever its options are.
    return startCall(this.#runner.page, { ...spec, options: {} }, () =>
      Promise.reject(staleError(spec.method, reason)),
    );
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

  #staleReason(): StaleReason | null {
    if (this.#isDisposed) return 'disposed';
    if (this.#runner.page.failure) return 'closed';
    return this.#runner.isSwapped ? 'swapped' : this.#group.document.gone;
  }

  #relative(method: Relative, options: CallOptions | undefined): Promise<NodeHandle | null> {
    return this.run({ method, kind: 'read', options }, (call) => {
      const group = holdNodes(call, (id) => this.read(call, method, id));
      return toHandle(call, group);
    });
  }

  #descendants(
    method: string,
    selector: string,
    maxCount: number | null,
    options?: CallOptions,
  ): Promise<NodeHandle[]> {
    return this.run({ method, kind: 'read', options }, (call) => {
      const group = holdNodes(call, (id) =>
        this.read(call, 'descendants', id, checkSelector(call, selector), maxCount),
      );
      return toHandles(call, group);
    });
  }
}

export function runnerFor({ page, tab, frame }: ApiCall, group: NodeGroup): CallRunner<ApiCore> {
  return new CallRunner(page, { tab, frame, translate: (error, method) => asStale(error, method, group) });
}

/** Makes a handle for each node that a query holds. */
export async function toHandles(call: ApiCall, found: Promise<NodeGroup | null>): Promise<NodeHandle[]> {
  const group = await found;
  if (!group) return [];
  const runner = runnerFor(call, group);
  return Array.from({ length: group.size }, (_, index) => new NodeHandle(runner, group, index));
}

export async function toHandle(call: ApiCall, found: Promise<NodeGroup | null>): Promise<NodeHandle | null> {
  return (await toHandles(call, found))[0] ?? null;
}
