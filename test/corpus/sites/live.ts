// Content that comes over a socket or a stream.
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocketServer } from 'ws';
import { layout, openStream, paragraphs, product, shell, type Sites, STORY } from '../site.ts';

const FARES = [
  ['Skylark Air, €96', 'Fjord Wings, €121'],
  ['Baltic Hopper, €88'],
  ['Tern Express, €74', 'Polar Link, €143'],
];
const SUMMARY =
  'Volunteers have walked one route every month since 1962. Their counts show that milder winters bring new breeding species and later geese, and the figures have shaped two planning decisions.';

/** The pages whose content is pushed to them. */
export const live: Sites = {
  'graphql-ws': {
    title: 'River levels',
    body: () => shell('graphql-ws.js', '<p>Connecting…</p>'),
    noise: ['session'],
    async live(server, wait) {
      const [{ buildSchema }, { useServer }] = await Promise.all([import('graphql'), import('graphql-ws/use/ws')]);
      const schema = buildSchema('type Query { station: String! } type Subscription { level: String! }');
      async function* level() {
        for (;;) {
          await wait();
          yield { level: '1.42 m and falling' };
          await sleep(3000, undefined, { ref: false });
        }
      }
      const station = () => wait().then(() => 'Gauge at Teviot Bridge');
      const sockets = new WebSocketServer({ server });
      useServer({ schema, roots: { query: { station }, subscription: { level } } }, sockets);
      return () => sockets.close();
    },
    expected: ['Gauge at Teviot Bridge', '1.42 m and falling'],
  },
  'socket-io': {
    title: 'Lot 88: brass telescope',
    body: () => `${product('Lot 88: brass telescope', '<ol id="bids"></ol>')}
<script src="/npm/socket.io-client/dist/socket.io.min.js"></script><script src="socket-io.js"></script>`,
    noise: ['analytics', 'images'],
    async live(server, wait) {
      const { Server } = await import('socket.io');
      const io = new Server(server, { path: '/socket-io/live', serveClient: false });
      io.on('connection', (socket) =>
        socket.on('watch', async () => {
          await wait();
          socket.emit('bids', ['€410 from bidder 17', '€395 from bidder 4']);
        }),
      );
      return () => io.engine.close();
    },
    expected: ['€410 from bidder 17', '€395 from bidder 4'],
  },
  'event-source': {
    title: 'Flights to Bergen',
    body: () => `${layout('<h1>Flights to Bergen</h1><progress></progress><ul id="fares"></ul><p id="total"></p>')}
<script defer src="event-source.js"></script>`,
    noise: ['analytics', 'consent', 'carousel'],
    api: {
      async 'api/search'(call) {
        const stream = openStream(call, 'text/event-stream');
        for (const [index, batch] of FARES.entries()) {
          await call.wait(index * 250);
          stream.write(`event: fares\ndata: ${JSON.stringify(batch)}\n\n`);
        }
        stream.end('event: end\ndata:\n\n');
      },
    },
    expected: [...FARES.flat(), '5 flights found'],
  },
  'streamed-fetch': {
    title: 'Sixty years of counting',
    body: () =>
      `${layout(`<h1>Sixty years of counting</h1><h2>In short</h2><p id="summary">Thinking</p>
${paragraphs(STORY)}`)}<script type="module" src="streamed-fetch.js"></script>`,
    noise: ['chat-socket'],
    api: {
      async 'api/summary'(call) {
        const stream = openStream(call, 'text/plain');
        await call.wait();
        for (const word of SUMMARY.split(/(?= )/)) {
          stream.write(word);
          await sleep(35, undefined, { ref: false });
        }
        stream.end();
      },
    },
    expected: [SUMMARY],
  },
};
