import { randomUUID } from 'node:crypto';
import type * as Bull from 'bullmq';
import { ignore, messageOf } from '../../base/index.ts';
import { MAX_STORED_COUNT } from './queue-shared.ts';
import type { RedisConnection } from './redis-connection.ts';
import { ID_LENGTH } from './redis-entries.ts';

/** A job of BullMQ that this worker has locked. */
export interface Lease {
  /** The id of the request. */
  readonly id: string;
  /** Tells this release of the request from its backlog from any other. */
  readonly ticket: string;
  /** Tells this worker's turn at the job from any other. */
  readonly holder: string;
  job: Bull.Job;
  token: string;
}

const QUEUE_NAME = 'jobs';
const MAX_EVENTS = 100;
const LOCK_IS_GONE = /missing (?:lock|key)|lock mismatch|not in the active state/i;

/** The requests that are due, as jobs of BullMQ, which leases them, takes them from a dead worker and delays retries. */
export class RedisJobs {
  readonly #queue: Bull.Queue;
  readonly #worker: Bull.Worker;
  readonly #leases = new Map<string | undefined, Lease>();
  readonly #renewal: NodeJS.Timeout;
  #isWorking = false;

  constructor(
    bull: typeof Bull,
    private readonly connection: RedisConnection,
    private readonly leaseMs: number,
  ) {
    // BullMQ's check of the server prints to the console. The queue makes its own.
    const shared = { connection: connection.redis, prefix: connection.prefix.slice(0, -1), skipVersionCheck: true };
    const leasing = {
      lockDuration: leaseMs,
      stalledInterval: Math.ceil(leaseMs / 4),
      maxStalledCount: MAX_STORED_COUNT,
    };
    this.#queue = new bull.Queue(QUEUE_NAME, { ...shared, streams: { events: { maxLen: MAX_EVENTS } } });
    this.#worker = new bull.Worker(QUEUE_NAME, null, { ...shared, ...leasing, autorun: false });
    // A lost connection shows in the calls that it holds up.
    this.#queue.on('error', ignore);
    this.#worker.on('error', ignore);
    this.#renewal = setInterval(() => this.#renew(), leaseMs / 4).unref();
  }

  /** Adds a job, unless it is there already. */
  async add(id: string, ticket: string): Promise<void> {
    await this.connection.wait(this.#queue.add('request', {}, { jobId: id + ticket, removeOnComplete: true }));
  }

  /** Locks a job that is new, whose delay is over, or whose worker has gone silent. */
  async lease(): Promise<Lease | null> {
    if (!this.#isWorking) {
      this.#isWorking = true;
      await this.connection.wait(this.#worker.startStalledCheckTimer());
    }
    for (;;) {
      const token = randomUUID();
      const job = await this.connection.wait(this.#worker.getNextJob(token, { block: false }));
      if (!job?.id) return null;
      const own = this.#leases.get(job.id);
      // After an outage, the silent worker may be this one, which still has the page open.
      if (own) Object.assign(own, { job, token });
      else {
        const lease = { id: job.id.slice(0, ID_LENGTH), ticket: job.id.slice(ID_LENGTH), holder: token, job, token };
        this.#leases.set(job.id, lease);
        return lease;
      }
    }
  }

  /** Gives a job back, to be handed out again after a delay. With no delay, it is removed. */
  async end({ job, token }: Lease, delay: number | null): Promise<void> {
    this.#leases.delete(job.id);
    const move =
      delay === null ? job.moveToCompleted(null, token, false) : job.moveToDelayed(Date.now() + delay, token);
    await this.connection.wait<unknown>(move).catch((error: unknown) => {
      // This worker was taken for dead. Whoever gets the job next finds out what has become of it.
      if (!LOCK_IS_GONE.test(messageOf(error))) throw error;
    });
  }

  /** Removes the jobs that no worker holds. */
  async drain(): Promise<void> {
    await this.connection.wait(this.#queue.drain(true));
  }

  async close(): Promise<void> {
    clearInterval(this.#renewal);
    await Promise.all([this.#worker.close(true), this.#queue.close()]);
  }

  #renew(): void {
    if (this.connection.redis.status !== 'ready') return;
    for (const { job, token } of this.#leases.values()) job.extendLock(token, this.leaseMs).catch(ignore);
  }
}
