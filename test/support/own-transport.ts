import { once } from 'node:events';
import WebSocket from 'ws';
import { CdpAdapter, SpiderPage } from '../../packages/index.ts';
import type { Target } from './target.ts';

/** A page over a socket of the test's own, which can count how many times a call had to wait for an answer. */
export async function overOwnTransport(t: Target) {
  const socket = t.closeLater(new WebSocket(t.browser.endpoint));
  await once(socket, 'open');
  let roundTrips = 0;
  let hasHeard = true;
  const send = (text: string) => {
    if (hasHeard) roundTrips++;
    hasHeard = false;
    socket.send(text);
  };
  // The copy of the state is taken on a timer, and would be counted with whichever call it met.
  const page = t.closeLater(new SpiderPage(new CdpAdapter({ send }), { keepStateCopy: false }));
  socket.on('message', (data: Buffer) => {
    hasHeard ||= data.toString().startsWith('{"id"');
    page.routeMessage(data);
  });
  const roundTripsOf = async (work: () => Promise<unknown>) => {
    [roundTrips, hasHeard] = [0, true];
    await work();
    return roundTrips;
  };
  return { page, roundTripsOf };
}
