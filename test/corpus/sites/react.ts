// React, with the usual ways to get data into it.
import { ageOf, DESCRIPTION, layout, shell, type Sites, unavailable } from '../site.ts';

/** The pages that are built on React. */
export const react: Sites = {
  react: {
    title: 'Birds',
    body: () => shell('react.js'),
    api: {
      'api/birds': [
        { id: 'heron', name: 'Grey heron' },
        { id: 'egret', name: 'Little egret' },
      ],
      'api/birds/heron': { count: 41 },
      'api/birds/egret': { count: 17 },
    },
    expected: ['Grey heron', 'Little egret', 'Seen 41 times', 'Seen 17 times'],
  },
  'react-lazy': {
    title: 'Sales dashboard',
    chunks: true,
    body: () => shell('react-lazy.js'),
    noise: ['analytics', 'session'],
    api: {
      'api/summary': { headline: 'Revenue rose 12% in March' },
      'api/regions': ['Highlands: 412 orders', 'Fenland: 288 orders', 'Cornwall: 197 orders'],
    },
    expected: ['Revenue rose 12% in March', 'Highlands: 412 orders', 'Cornwall: 197 orders'],
  },
  'react-hydrate': {
    title: 'Estuary 8x42 binoculars',
    async body({ id }) {
      const [{ createElement }, { renderToString }, { Product }] = await Promise.all([
        import('react'),
        import('react-dom/server'),
        import('../pages/react-hydrate/product.jsx'),
      ]);
      const props = { id, name: 'Estuary 8x42 binoculars', description: DESCRIPTION };
      return `${layout(`<div id="app">${renderToString(createElement(Product, props))}</div>`)}
<script id="props" type="application/json">${JSON.stringify(props)}</script><script async src="react-hydrate.js"></script>`;
    },
    noise: ['analytics', 'consent', 'carousel', 'cart', 'images'],
    api: { 'api/offer': { price: '€329.00', delivery: 'Arrives on Thursday' } },
    expected: ['€329.00', 'Arrives on Thursday'],
  },
  'query-dependent': {
    title: 'Your projects',
    body: () => shell('query-dependent.js'),
    noise: ['analytics', 'chat-socket'],
    api: {
      'api/me': { name: 'Ines Okafor', team: 7 },
      'api/teams/7/projects': [
        { id: 31, name: 'Reed bed survey' },
        { id: 32, name: 'Hide repairs' },
      ],
      'api/projects/31/activity': ['Tom uploaded 14 photographs', 'Priya closed the north transect'],
    },
    expected: ['Ines Okafor', 'Reed bed survey', 'Hide repairs', 'Priya closed the north transect'],
  },
  'query-retry': {
    title: 'Your orders',
    body: () => layout(`<h1>Your orders</h1>${shell('query-retry.js')}`),
    noise: ['analytics', 'notifications'],
    api: {
      // An outage and not a count, so that the default back-off fits into 15 s at every speed.
      'api/orders': (call) =>
        ageOf(call) < 2000 ? unavailable(call) : ['Order 5512: dispatched', 'Order 5498: delivered'],
    },
    expected: ['Order 5512: dispatched', 'Order 5498: delivered'],
  },
  'query-job': {
    title: 'Site audit',
    body: () => shell('query-job.js'),
    noise: ['chat-poll'],
    api: {
      'api/audit': (call) =>
        ageOf(call) < 1800
          ? { status: 'running', percent: Math.round(ageOf(call) / 18) }
          : { status: 'done', findings: ['3 broken links', '11 images lack a description'] },
    },
    expected: ['3 broken links', '11 images lack a description'],
  },
  swr: {
    title: 'Departures',
    body: () => shell('swr.js'),
    noise: ['consent'],
    api: {
      'api/departures': () => ({
        at: new Date().toISOString(),
        boats: ['09:10 to Holy Island', '09:45 to Seal Sands', '10:30 to Outer Farne'],
      }),
      'api/notice': { text: 'The east pier is closed for dredging' },
    },
    expected: ['09:10 to Holy Island', '10:30 to Outer Farne', 'The east pier is closed for dredging'],
  },
  urql: {
    title: 'Offres d’emploi',
    lang: 'fr',
    body: () => shell('urql.js'),
    noise: ['analytics', 'consent', 'chat-poll'],
    api: {
      async graphql({ query, body }) {
        const { buildSchema, graphql } = await import('graphql');
        const request = body ? JSON.parse(body) : { query: query.get('query') };
        return graphql({
          schema: buildSchema('type Job { id: ID!, title: String!, city: String! } type Query { jobs: [Job!]! }'),
          source: request.query,
          rootValue: {
            jobs: [
              { id: 1, title: 'Garde du littoral', city: 'Saint-Malo' },
              { id: 2, title: 'Guide naturaliste', city: 'Aigues-Mortes' },
            ],
          },
        });
      },
    },
    expected: ['Garde du littoral', 'Guide naturaliste', 'Aigues-Mortes'],
  },
};
