// Frameworks other than React, and applications that come whole from npm.
import { layout, product, shell, type Sites, unavailable } from '../site.ts';
import { react } from './react.ts';

const operation = (summary: string): object => ({ summary, responses: { 200: { description: 'Done' } } });

// These two lay out the whole window themselves.
const FULL_WIDTH = '<style>body { margin: 0 }</style>';

/** The pages that a framework other than React renders. */
export const frameworks: Sites = {
  vue: { ...react.react!, body: () => shell('vue.js') },
  'vue-router': {
    title: 'Rezepte',
    lang: 'de',
    chunks: true,
    body: () => shell('vue-router.js'),
    noise: ['analytics', 'consent', 'images'],
    api: {
      'api/user': { name: 'Gast' },
      'api/recipe': { name: 'Linsensuppe mit Spätzle', steps: ['Linsen einweichen', 'Mit Essig abschmecken'] },
    },
    expected: ['Linsensuppe mit Spätzle', 'Linsen einweichen', 'Mit Essig abschmecken'],
  },
  preact: {
    title: 'Buscar alojamiento',
    lang: 'es',
    body: () => shell('preact.js'),
    noise: ['analytics', 'carousel'],
    api: { 'api/search': ['Casa del Faro, 84 € por noche', 'Hostal Las Salinas, 52 € por noche'] },
    expected: ['Casa del Faro, 84 € por noche', 'Hostal Las Salinas, 52 € por noche'],
  },
  'lit-task': {
    title: 'Carbon tripod',
    head: () => '<script type="module" src="lit-task.js"></script>',
    body: ({ id }) => product('Carbon tripod', `<p>€149.00</p><store-stock sku="${id}"></store-stock>`),
    noise: ['analytics', 'chat-socket', 'images'],
    api: { 'api/stock': ['Leith: 4 in stock', 'Whitby: last one'] },
    expected: ['Leith: 4 in stock', 'Whitby: last one'],
  },
  alpine: {
    title: 'Waxed jacket',
    head: ({ other }) =>
      `<script defer src="alpine.js"></script><script defer src="${other}/npm/alpinejs/dist/cdn.min.js"></script>`,
    body: ({ id }) =>
      product(
        'Waxed jacket',
        `<div x-data="offer('${id}')"><p x-text="price"></p>
<ul><template x-for="size in sizes"><li x-text="size"></li></template></ul></div>`,
      ),
    noise: ['carousel', 'cart', 'consent'],
    api: { 'api/offer': { price: '€212.50', sizes: ['Medium: ready to ship', 'Large: back in May'] } },
    expected: ['€212.50', 'Medium: ready to ship', 'Large: back in May'],
  },
  knockout: {
    title: 'Openingstijden',
    lang: 'nl',
    body: () => `${layout(`<h1>Onze winkels</h1><p data-bind="visible: busy">Even geduld a.u.b.</p>
<ul data-bind="foreach: shops"><li data-bind="text: $data"></li></ul>`)}
<script src="/npm/knockout/build/output/knockout-latest.js"></script><script src="knockout.js"></script>`,
    noise: ['session', 'chat-poll'],
    api: {
      'api/shops': (call) =>
        (call.state.calls = (call.state.calls ?? 0) + 1) === 1
          ? unavailable(call)
          : ['Harlingen: open tot 18.00 uur', 'Vlissingen: maandag gesloten'],
    },
    expected: ['Harlingen: open tot 18.00 uur', 'Vlissingen: maandag gesloten'],
  },
  docsify: {
    title: 'Handbook',
    head: () => `<link rel="stylesheet" href="/npm/docsify/lib/themes/pure.css">${FULL_WIDTH}`,
    body: () => `<div id="app"></div><script>$docsify = { loadSidebar: true, basePath: '/docsify/' }</script>
<script src="/npm/docsify/lib/docsify.min.js"></script>`,
    api: {
      'README.md': '# Field handbook\n\nCount at dawn from the north bank.\n',
      '_sidebar.md': '- [Home](/)\n- [Choosing binoculars](binoculars.md)\n',
    },
    expected: ['Field handbook', 'Count at dawn from the north bank.', 'Choosing binoculars'],
  },
  'swagger-ui': {
    title: 'API reference',
    head: () => `<link rel="stylesheet" href="/npm/swagger-ui-dist/swagger-ui.css">${FULL_WIDTH}`,
    body: () => `<div id="app"></div><script src="/npm/swagger-ui-dist/swagger-ui-bundle.js"></script>
<script>onload = () => SwaggerUIBundle({ url: 'openapi.json', dom_id: '#app', validatorUrl: null })</script>`,
    api: {
      'openapi.json': {
        openapi: '3.0.3',
        info: { title: 'Heron Survey API', version: '1.0.0' },
        paths: {
          '/sightings': { get: operation('List every sighting') },
          '/sightings/latest': { delete: operation('Remove one sighting') },
        },
      },
    },
    expected: ['Heron Survey API', 'List every sighting', 'Remove one sighting'],
  },
};
