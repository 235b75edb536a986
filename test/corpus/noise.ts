// What real pages carry beside their content. None of it is ever expected.
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocketServer } from 'ws';
import type { Context, Site } from './site.ts';

const LONG_POLL = 25_000;
const SLIDES = ['Free delivery over €50', 'New: waxed jackets', 'Guided walks every Sunday', 'Gift cards'];

const poller = (name: string, seconds: number, label: string): string =>
  `<p>${label} <span data-poll="/noise/${name}" data-seconds="${seconds}"></span></p><script defer src="/noise/poller.js"></script>`;

/** The markup of each kind of noise. The scripts that it names are the files of `noise/`. */
export const NOISE = {
  analytics: ({ other }) =>
    `<script>window.metrics = [['pageview']]</script><script async src="${other}/noise/analytics.js"></script>`,
  'chat-poll': ({ other }) => `<script async src="${other}/noise/chat.js" data-transport="poll"></script>`,
  'chat-socket': ({ other }) => `<script async src="${other}/noise/chat.js" data-transport="socket"></script>`,
  consent: ({ other }) => `<script async src="${other}/noise/consent.js"></script>`,
  carousel: () => `<link rel="stylesheet" href="/npm/swiper/swiper-bundle.min.css">
<div class="swiper"><div class="swiper-wrapper">${SLIDES.map((text) => `<div class="swiper-slide">${text}</div>`).join('')}</div>
<div class="swiper-pagination"></div></div><script defer src="/noise/carousel.js"></script>`,
  tagline: () => '<p>Made for <span id="tagline">walkers</span></p><script defer src="/noise/tagline.js"></script>',
  cart: () => poller('cart', 5, 'Basket'),
  notifications: () => poller('notifications', 2, 'Messages'),
  session: () => '<script defer src="/noise/session.js"></script>',
  images: () =>
    Array.from(
      { length: 16 },
      (_, n) => `<img loading="lazy" src="/images/gallery-${n}.svg" width="260" height="320" alt="From our gallery">`,
    ).join(''),
} satisfies Record<string, (context: Context) => string>;

/** A kind of noise. */
export type Noise = keyof typeof NOISE;

/** The server side of the noise, under `/noise/`. */
export const noiseBackend: Pick<Site, 'api' | 'live'> = {
  api: {
    collect: {},
    settings: { heartbeatSeconds: 5 },
    consent: { text: 'We use cookies to remember your basket and to count visits.' },
    cart: { count: 0 },
    notifications: { count: 2 },
    session: { signedIn: false },
    'chat/session': { greeting: 'Questions? Ask Maren.' },
    'chat/messages': () => sleep(LONG_POLL, [], { ref: false }),
  },
  async live(server, wait) {
    const sockets = new WebSocketServer({ server }).on('connection', (socket) => {
      socket.on('error', () => {});
      socket.on('message', async (data) => {
        await wait();
        socket.send(JSON.stringify({ type: JSON.parse(String(data)).type === 'ping' ? 'pong' : 'online' }));
      });
    });
    return () => sockets.close();
  },
};
