import type { ProxyOption } from '../base/index.ts';
import { type Browser, connect, launch } from '../browser/index.ts';
import type { LaunchReason, PoolEvents, PoolLink, PoolStats, RetireReason } from './events.ts';
import type { Settings, SourceOptions } from './options.ts';
import { type Home, Member } from './pooled-browser.ts';

const FIRST_BACKOFF = 250;
const LONGEST_BACKOFF = 30_000;
const CONNECT_TIMEOUT = 15_000;
/** A browser that is lost this soon counts against its source, so that one that always dies is not started in a tight loop. */
const INFANCY = 1000;

/** One place to get browsers. It has one that takes tasks, and any number that are draining. */
export class Source implements Home {
  readonly maxPages: number;
  readonly members = new Set<Member>();
  /** When the start that is under way began. */
  startingSince: number | null = null;
  failures = 0;
  lastError: unknown;
  failedAt = 0;
  retryAt = 0;
  hasStarted = false;
  #starting: Promise<void> = Promise.resolve();
  #wanted: LaunchReason | null = null;
  #earlyDeaths = 0;
  #retireReason: RetireReason | null = null;
  readonly #stopped = new AbortController();

  constructor(
    readonly id: string,
    readonly options: SourceOptions,
    private readonly settings: Settings,
    private readonly link: PoolLink & { nextProxy: Home['nextProxy'] },
  ) {
    this.maxPages = options.maxPages ?? 4;
  }

  /** The browser that takes tasks. */
  get current(): Member | undefined {
    for (const member of this.members) if (member.state === 'ready' && member.browser.connected) return member;
    return undefined;
  }

  /** Tabs in use. Those of a dead browser take up no room. */
  get pages(): number {
    return [...this.members].reduce((sum, { pages, state }) => sum + (state === 'closing' ? 0 : pages), 0);
  }

  get isDown(): boolean {
    return this.failures > 0 && !this.current;
  }

  get stats(): PoolStats['sources'][number] {
    const state = this.current ? 'ready' : this.startingSince !== null ? 'starting' : this.isDown ? 'down' : 'idle';
    return { id: this.id, maxPages: this.maxPages, state, failures: this.failures };
  }

  spareRoom(): number {
    return this.maxPages - this.pages - (this.current?.warmPages ?? 0);
  }

  nextProxy(avoid: ProxyOption | undefined): ProxyOption | undefined {
    return this.options.proxy ?? this.link.nextProxy(avoid);
  }

  emit<Name extends keyof PoolEvents>(name: Name, ...args: PoolEvents[Name]): void {
    this.link.emit(name, ...args);
  }

  wake(): void {
    this.link.wake();
  }

  onRetire(member: Member, reason: RetireReason): void {
    this.#earlyDeaths =
      reason === 'lost' && performance.now() - member.startedAt < INFANCY && member.served === 0
        ? this.#earlyDeaths + 1
        : 0;
    if (this.#earlyDeaths > 1) this.retryAt = performance.now() + backoff(this.#earlyDeaths - 1);
    if (reason !== 'idle') this.#wanted = 'replacement';
    this.wake();
  }

  /** Starts a browser if one is needed and may be tried now. Returns the milliseconds until it is worth asking again. */
  tend(hasDemand: boolean): number {
    if (this.current || this.startingSince !== null || this.#retireReason || !(hasDemand || this.#wanted))
      return Infinity;
    // An endpoint may allow only one connection, so the next waits until the last has gone.
    if (this.options.endpoint !== undefined && this.members.size > 0) return Infinity;
    // The loss of a browser is reported, with its reason, before its successor is started.
    if ([...this.members].some(({ state }) => state === 'ready')) return Infinity;
    const wait = this.retryAt - performance.now();
    if (wait > 0) return wait;
    this.#starting = this.#start(this.failures > 0 ? 'recovery' : (this.#wanted ?? 'demand'));
    return Infinity;
  }

  /** Starts no more browsers, and resolves when those that it has are drained and gone. */
  async stop(reason: RetireReason): Promise<void> {
    this.#retireReason ??= reason;
    this.#stopped.abort();
    for (const member of this.members) member.retire(reason);
    await this.#starting;
    await Promise.all([...this.members].map(({ ended }) => ended));
  }

  async #start(reason: LaunchReason): Promise<void> {
    this.startingSince = performance.now();
    try {
      const member = new Member(await this.#open(), this, this.settings);
      Object.assign(this, { failures: 0, lastError: undefined, hasStarted: true });
      this.#wanted = null;
      this.members.add(member);
      void member.ended.then(() => (this.members.delete(member), this.wake()));
      this.emit('launch', { source: this.id, pid: member.browser.pid, reason });
      if (this.#retireReason) member.retire(this.#retireReason);
      setImmediate(() => member.warmUp());
    } catch (error) {
      const retryIn = backoff(++this.failures);
      Object.assign(this, { lastError: error, failedAt: performance.now(), retryAt: performance.now() + retryIn });
      if (!this.#retireReason) this.emit('launchfailed', { source: this.id, error, retryIn });
    }
    this.startingSince = null;
    this.wake();
  }

  #open(): Promise<Browser> {
    const { endpoint, protocol, headers, capabilities } = this.options;
    const common = { heartbeat: this.settings.health, signal: this.#stopped.signal };
    if (endpoint === undefined) return launch({ protocol, ...common, ...this.options.launch });
    return connect(endpoint, { ...common, protocol, headers, capabilities, retries: 1, timeout: CONNECT_TIMEOUT });
  }
}

function backoff(failures: number): number {
  return Math.min(LONGEST_BACKOFF, FIRST_BACKOFF * 2 ** (failures - 1));
}
