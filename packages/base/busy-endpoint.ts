import { DisconnectedError } from './errors.ts';
import { parseRetryAfter } from './retry-after.ts';

/** A browser's endpoint has no room for now. Callers see a plain `DisconnectedError`. */
export class BusyEndpointError extends DisconnectedError {
  constructor(
    message: string,
    /** How long the endpoint asked to wait, in milliseconds, or `null` if it did not say. */
    readonly retryAfter: number | null,
  ) {
    super(message);
  }
}

/** The error for an answer of a browser's endpoint that says to come back later, or `null` for any other answer. */
export function busyEndpointError(
  endpoint: string,
  status: number,
  retryAfterHeader: string | undefined,
): BusyEndpointError | null {
  if (status !== 429 && status !== 503) return null;
  const retryAfter = parseRetryAfter(retryAfterHeader);
  const advice =
    retryAfter === null ? 'It may be busy or still starting.' : `It asked to wait ${Math.ceil(retryAfter / 1000)} s.`;
  return new BusyEndpointError(`Could not connect to ${endpoint}: it answered HTTP ${status}. ${advice}`, retryAfter);
}
