// Assets come from the cache, and data from the network for as long as there is one.
const opened = caches.open('tides');

async function networkFirst(request) {
  const cache = await opened;
  try {
    const response = await fetch(request);
    await cache.put(request, response.clone());
    return response;
  } catch {
    return (await cache.match(request)) ?? Response.error();
  }
}

const cacheFirst = async (request) => (await caches.match(request)) ?? fetch(request);

self.addEventListener('install', (event) =>
  event.waitUntil(opened.then((cache) => cache.addAll(['/site.css', 'service-worker.js']))),
);
self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));
self.addEventListener('fetch', (event) => {
  const { origin, pathname } = new URL(event.request.url);
  if (origin === location.origin)
    event.respondWith((pathname.includes('/api/') ? networkFirst : cacheFirst)(event.request));
});
