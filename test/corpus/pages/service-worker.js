import { getJson, showList } from '../helpers.js';

async function start({ serviceWorker }) {
  const controlled = serviceWorker.controller ?? new Promise((resolve) => (serviceWorker.oncontrollerchange = resolve));
  await serviceWorker.register('service-worker.worker.js');
  // The first tables must pass through the worker too, or they would be missing offline.
  await controlled;
  showList(await getJson('api/tides'));
}

start(navigator);
