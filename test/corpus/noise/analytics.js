// Sends events in batches, a heartbeat, and timings once the page has loaded.
import { getJson } from '../helpers.js';

const { origin } = new URL(document.currentScript.src);
const queue = window.metrics;

function flush() {
  if (queue.length > 0) navigator.sendBeacon(`${origin}/noise/collect`, JSON.stringify(queue.splice(0)));
}

function reportTimings() {
  setTimeout(() => (new Image().src = `${origin}/images/pixel.svg?loaded=${Math.round(performance.now())}`), 500);
}

flush();
setInterval(flush, 1000);
addEventListener('pagehide', flush);
if (document.readyState === 'complete') reportTimings();
else addEventListener('load', reportTimings);
getJson(`${origin}/noise/settings`).then(
  ({ heartbeatSeconds }) => {
    queue.push(['engaged']);
    setInterval(() => queue.push(['heartbeat']), heartbeatSeconds * 1000);
  },
  () => {},
);
