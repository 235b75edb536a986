import {
  BrokenCircuitError,
  circuitBreaker,
  type CircuitBreakerPolicy,
  CircuitState,
  ConsecutiveBreaker,
  handleWhen,
} from 'cockatiel';
import { JobFailure, isHostFailure, JobPostponed } from '../model/job-errors.ts';
import type { BreakerOptions } from '../model/options.ts';

interface Circuit {
  policy: CircuitBreakerPolicy;
  openings: number;
  nextTrialAt: number;
}

const MAX_CIRCUITS = 10_000;

/** A circuit breaker for each host. */
export class HostBreakers {
  readonly #circuits = new Map<string, Circuit>();

  constructor(
    private readonly options: BreakerOptions,
    /** Keeps every worker off the host meanwhile. */
    private readonly onOpen: (host: string, cooldown: number) => Promise<void>,
  ) {}

  async run<T>(host: string, request: () => Promise<T>): Promise<T> {
    const { cooldown = 10_000, giveUpAfter = 10 } = this.options;
    const circuit = this.#circuitOf(host, cooldown);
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
      if (circuit.openings > openings && circuit.openings < giveUpAfter) await this.onOpen(host, cooldown);
      throw error;
    }
  }

  #circuitOf(host: string, cooldown: number): Circuit {
    let circuit = this.#circuits.get(host);
    if (!circuit) {
      const breaker = new ConsecutiveBreaker(this.options.failures ?? 5);
      const policy = circuitBreaker(handleWhen(isHostFailure), { halfOpenAfter: cooldown, breaker });
      const made = (circuit = { policy, openings: 0, nextTrialAt: 0 });
      policy.onBreak(() => Object.assign(made, { openings: made.openings + 1, triesAt: Date.now() + cooldown }));
      policy.onReset(() => (made.openings = 0));
    }
    this.#circuits.delete(host);
    this.#circuits.set(host, circuit);
    if (this.#circuits.size > MAX_CIRCUITS) this.#circuits.delete(this.#circuits.keys().next().value as string);
    return circuit;
  }
}
