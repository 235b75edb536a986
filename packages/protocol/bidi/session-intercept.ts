import { Deadline, DEFAULT_TIMEOUT_MS, ignore } from '../../base/index.ts';
import type { BidiMethod, BidiParams, BidiResult } from './types.ts';

type Send = <M extends BidiMethod>(method: M, params: BidiParams<M>, deadline: Deadline) => Promise<BidiResult<M>>;

/** It is kept this long after its last user, since a pool's next page is likely to want it again. */
const LINGER_MS = 5000;

/** Holds the requests of every tab. BiDi does not hold a popup at its start, so an intercept of its own would come late. */
export class SessionIntercept {
  readonly #users = new Set<object>();
  #added: Promise<{ intercept: string }> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly send: Send) {}

  /** Resolves once requests are held. */
  async retain(user: object, deadline: Deadline): Promise<void> {
    this.#users.add(user);
    clearTimeout(this.#timer);
    if (!this.#added) {
      this.#added = this.send('network.addIntercept', { phases: ['beforeRequestSent'] }, limit());
      this.#added.catch(() => (this.#added = undefined));
    }
    await deadline.race(this.#added);
  }

  release(user: object): void {
    if (!this.#users.delete(user) || this.#users.size > 0) return;
    this.#timer = setTimeout(() => {
      this.#added?.then((id) => this.send('network.removeIntercept', id, limit())).catch(ignore);
      this.#added = undefined;
    }, LINGER_MS).unref();
  }
}

const limit = (): Deadline => new Deadline('hold requests', DEFAULT_TIMEOUT_MS);
