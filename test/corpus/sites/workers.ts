// Content that comes by way of a worker or a database.
import { layout, shell, type Sites } from '../site.ts';

/** The pages whose data does not go straight from the network to the document. */
export const workers: Sites = {
  comlink: {
    title: 'Wind statistics',
    body: () => layout(`<h1>Wind statistics</h1>${shell('comlink.js', 'Crunching the numbers')}`),
    noise: ['analytics'],
    api: { 'api/readings': Array.from({ length: 20_000 }, (_, n) => (n * 7) % 41) },
    expected: ['Median: 20 knots', 'Strongest: 40 knots'],
  },
  'shared-worker': {
    title: 'Posta in arrivo',
    lang: 'it',
    body: () => shell('shared-worker.js', '<p>Caricamento in corso</p>'),
    noise: ['notifications'],
    api: { 'api/inbox': ['Giulia: orari del traghetto', 'Marco: foto dei fenicotteri'] },
    expected: ['Giulia: orari del traghetto', 'Marco: foto dei fenicotteri'],
  },
  'service-worker': {
    title: 'Tide tables',
    body: () =>
      layout(`<h1>Tide tables</h1>${shell('service-worker.js', '<div class="bone"></div><div class="bone"></div>')}`),
    noise: ['analytics'],
    api: { 'api/tides': ['High water 06:12, 4.8 m', 'Low water 12:31, 0.9 m'] },
    expected: ['High water 06:12, 4.8 m', 'Low water 12:31, 0.9 m'],
  },
  dexie: {
    title: 'Species list',
    body: () => layout(`<h1>Species list</h1>${shell('dexie.js')}`),
    api: {
      'api/species': Array.from({ length: 400 }, (_, id) => ({
        id,
        name: `Specimen ${1000 + id}`,
        habitat: id % 20 === 0 ? 'marsh' : 'shore',
      })),
    },
    expected: ['Specimen 1000', 'Specimen 1380'],
  },
};
