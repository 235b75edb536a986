import { Deadline, DisconnectedError, ignore } from '../../base/index.ts';
import type { HeartbeatOptions } from '../contract/session.ts';
import type { Connection } from './connection.ts';

/**
 * Ends a connection that has gone silent. It asks with a protocol command, since a proxy would answer a WebSocket ping
 * for a dead browser. It counts ticks and not time, so a stall of this process is not blamed on the browser.
 */
export function startHeartbeat(connection: Connection, method: string, options: HeartbeatOptions = {}): void {
  const { interval = 3000, timeout = 12_000 } = options;
  if (!Number.isFinite(interval) || !Number.isFinite(timeout)) return;
  const tick = Math.max(1, Math.min(interval, timeout) / 3);
  const ticksBeforeAsking = Math.ceil(interval / tick);
  const ticksBeforeEnding = ticksBeforeAsking + Math.ceil(timeout / tick);
  let lastSigns = connection.signsOfLife;
  let silentTicks = 0;
  const timer = setInterval(() => {
    silentTicks = connection.signsOfLife === lastSigns ? silentTicks + 1 : 0;
    lastSigns = connection.signsOfLife;
    if (silentTicks === ticksBeforeAsking) {
      connection.send({ method, params: {} }, new Deadline('heartbeat', timeout)).catch(ignore);
    } else if (silentTicks >= ticksBeforeEnding) {
      const message = `The browser did not answer a heartbeat for ${timeout} ms: it is frozen, or the network is cut.`;
      connection.end(new DisconnectedError(message));
    }
  }, tick).unref();
  connection.onEnd(() => clearInterval(timer));
}
