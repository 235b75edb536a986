import { BrokenCircuitError, circuitBreaker, CircuitState, ConsecutiveBreaker, handleWhen } from 'cockatiel';
import { LRUCache } from 'lru-cache';
import type { CrawlRun } from '../model/crawl-run.ts';
import { isHostFailure, JobFailure, JobPostponed } from '../model/job-errors.ts';

interface Circuit {
  policy: ReturnType<typeof circuitBreaker>;
  openings: number;
  nextTrialAt: number;
}

const MAX_CIRCUITS = 10_000;
const DEFAULT_COOLDOWN_MS = 10_000;

/** A circuit breaker for each host. */
export class HostBreakers {
  readonly #circuits = new LRUCache<string, Circuit>({ max: MAX_CIRCUITS, memoMethod: () => this.#newCircuit() });

  constructor(private readonly crawl: CrawlRun) {}

  /** Makes a request, unless its host is being left alone. */
  async run<T>(host: string, request: () => Promise<T>): Promise<T> {
    const { cooldown = DEFAULT_COOLDOWN_MS, giveUpAfter = 10 } = this.crawl.options.breaker ?? {};
    const circuit = this.#circuits.memo(host);
    const { openings, policy } = circuit;
    // The breaker takes any error that is not the host's for a success, so a trial must not begin early.
    const isTooSoon = policy.state === CircuitState.Open && Date.now() < circuit.nextTrialAt;
    try {
      if (isTooSoon) throw new BrokenCircuitError();
      return await policy.execute(request);
    } catch (error) {
      if (error instanceof BrokenCircuitError) {
        if (circuit.openings < giveUpAfter) throw new JobPostponed(circuit.nextTrialAt - Date.now());
        throw new JobFailure('host-down', `${host} failed every trial over ${giveUpAfter} pauses.`, false);
      }
      if (circuit.openings > openings && circuit.openings < giveUpAfter) {
        this.crawl.onCircuitOpen(host, cooldown);
        // This keeps the other workers off the host too.
        await this.crawl.queue.hold(host, cooldown);
      }
      throw error;
    }
  }

  #newCircuit(): Circuit {
    const { failures = 5, cooldown = DEFAULT_COOLDOWN_MS } = this.crawl.options.breaker ?? {};
    const breaker = new ConsecutiveBreaker(failures);
    const policy = circuitBreaker(handleWhen(isHostFailure), { halfOpenAfter: cooldown, breaker });
    const circuit = { policy, openings: 0, nextTrialAt: 0 };
    policy.onBreak(() => {
      circuit.openings++;
      circuit.nextTrialAt = Date.now() + cooldown;
    });
    policy.onReset(() => (circuit.openings = 0));
    return circuit;
  }
}
