import { randomUUID } from 'node:crypto';
import { DEFAULT_TIMEOUT_MS } from '../../base/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { isFatal, isHostFailure, JobFailure, JobPostponed } from '../model/job-errors.ts';
import type { BreakerOptions } from '../model/options.ts';
import { TROUBLE_PREFIX } from '../model/shared-values.ts';
import { breakerSettings, MAX_PAUSE_MS } from './limits.ts';

/** What is stored for a host whose last request failed. A healthy host has nothing. */
interface Circuit {
  /** The failures in a row, until the circuit opens. */
  failures: number;
  /** The pauses in a row. The circuit is open if there are any. */
  openings: number;
  /** When it last changed, by the clock of the worker that changed it. */
  changedAt: number;
}

/** A host's failures are forgotten after this long without another. */
const CIRCUIT_TTL_MS = 2 * MAX_PAUSE_MS;
/** What a trial gets beyond a page's time to load, before its worker is taken for dead. */
const TRIAL_MARGIN_MS = 10_000;
/** How soon a page asks again while another makes the trial. */
const TRIAL_POLL_MS = 250;
const PAUSED = 'paused';

const circuitName = (host: string): string => `${TROUBLE_PREFIX}circuit ${host}`;
/** It is there during a pause and during a trial. A pause ends when it expires, so workers need not agree on the time. */
const lockName = (host: string): string => `${TROUBLE_PREFIX}trial ${host}`;
const parse = (text: string | null): Circuit | null => (text === null ? null : (JSON.parse(text) as Circuit));

/** A circuit breaker for each host, which all workers share. A healthy host costs one read for each request. */
export class HostBreakers {
  readonly #settings: Required<BreakerOptions>;
  readonly #startedAt = Date.now();

  constructor(private readonly crawl: CrawlRun) {
    this.#settings = breakerSettings(crawl.options.breaker);
  }

  /** Makes a request, unless its host is being left alone. */
  async run<T>(host: string, request: () => Promise<T>): Promise<T> {
    const circuit = await this.#read(host);
    const trial = circuit && circuit.openings > 0 ? await this.#claimTrial(host, circuit) : null;
    const onAnswer = async (): Promise<void> => {
      // An answer to a request from before the pause does not end it.
      if (circuit) await this.#update(host, (now) => (now.openings > 0 && !trial ? now : null));
    };
    try {
      const result = await request().catch(async (error: unknown) => {
        const saysNothing = error instanceof JobPostponed || isFatal(error) || this.crawl.signal.aborted;
        if (!saysNothing) await (isHostFailure(error) ? this.#onFailure(host, trial) : onAnswer());
        throw error;
      });
      await onAnswer();
      return result;
    } finally {
      if (trial) await this.crawl.shared.swap(lockName(host), trial, null, 0);
    }
  }

  /** A host that was given up before this run began gets a new start. */
  async #read(host: string): Promise<Circuit | null> {
    const { shared } = this.crawl;
    const text = await shared.get(circuitName(host));
    const circuit = parse(text);
    if (!circuit || circuit.openings < this.#settings.giveUpAfter || circuit.changedAt > this.#startedAt)
      return circuit;
    if (await shared.swap(circuitName(host), text, null, 0)) await shared.swap(lockName(host), PAUSED, null, 0);
    return null;
  }

  /** Gives the value of the lock, if the pause is over and no other request is making the trial. Otherwise it throws. */
  async #claimTrial(host: string, { openings, changedAt }: Circuit): Promise<string> {
    const { cooldown, giveUpAfter } = this.#settings;
    const { timeout = DEFAULT_TIMEOUT_MS } = this.crawl.options;
    const trial = randomUUID();
    if (await this.crawl.shared.swap(lockName(host), null, trial, timeout + TRIAL_MARGIN_MS)) return trial;
    if (openings >= giveUpAfter)
      throw new JobFailure('host-down', `${host} failed every trial over ${giveUpAfter} pauses.`, false);
    throw new JobPostponed(Math.max(TRIAL_POLL_MS, Math.min(cooldown, changedAt + cooldown - Date.now())));
  }

  async #onFailure(host: string, trial: string | null): Promise<void> {
    const { failures: mostFailures, cooldown, giveUpAfter } = this.#settings;
    const { before, after } = await this.#update(host, async (now) => {
      // Requests that were under way when the circuit opened add nothing.
      if (now.openings > 0 && !trial) return now;
      const failures = now.failures + 1;
      if (now.openings === 0 && failures < mostFailures) return { ...now, failures, changedAt: Date.now() };
      // The lock comes first, so that nobody sees an open circuit without it and begins a trial.
      await this.crawl.shared.swap(lockName(host), trial, PAUSED, cooldown);
      return { failures, openings: now.openings + 1, changedAt: Date.now() };
    });
    if (!after || after.openings === before.openings || after.openings >= giveUpAfter) return;
    this.crawl.onCircuitOpen(host, cooldown);
    await this.crawl.queue.hold(host, cooldown);
  }

  /** Changes a host's circuit, and starts over if another worker was first. */
  async #update(
    host: string,
    change: (now: Circuit) => Circuit | null | Promise<Circuit | null>,
  ): Promise<{ before: Circuit; after: Circuit | null }> {
    const { shared } = this.crawl;
    const ttlMs = this.#settings.cooldown + CIRCUIT_TTL_MS;
    for (;;) {
      const text = await shared.get(circuitName(host));
      const before = parse(text) ?? { failures: 0, openings: 0, changedAt: 0 };
      const after = await change(before);
      if (after === before || (await shared.swap(circuitName(host), text, after && JSON.stringify(after), ttlMs)))
        return { before, after };
    }
  }
}
