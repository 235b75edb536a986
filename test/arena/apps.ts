// Real client-rendered applications from npm, served on loopback. No expected text is in the HTML as served.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** An application, and the texts that its HTML holds once it is complete. */
export interface App {
  name: string;
  url: string;
  expected: string[];
}

type Files = Record<string, string | Buffer>;

const DATA_DELAY = 120;
const TYPES: Record<string, string> = {
  '': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.md': 'text/markdown',
};
// Themes and badges name other hosts; this keeps the browser from asking them.
const LOOPBACK_ONLY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:";

const EXPECTED: Record<string, string[]> = {
  'swagger-ui': ['Heron Survey API', 'List every sighting', 'Remove one sighting'],
  docsify: ['Field handbook', 'Count at dawn from the north bank.', 'Choosing binoculars'],
  react: ['Grey heron', 'Little egret', 'Seen 41 times', 'Seen 17 times'],
  vue: ['Grey heron', 'Little egret', 'Seen 41 times', 'Seen 17 times'],
};

const REACT_APP = `
  import { Suspense, use, useEffect, useState } from 'react';
  import { createRoot } from 'react-dom/client';
  const get = (path) => fetch(path).then((response) => response.json());
  const Count = ({ details }) => <p>Seen {use(details).count} times</p>;
  function Bird({ id, name }) {
    const [details] = useState(() => get('/api/' + id + '.json'));
    return <li><h2>{name}</h2><Suspense fallback={<p>…</p>}><Count details={details} /></Suspense></li>;
  }
  function App() {
    const [birds, setBirds] = useState();
    useEffect(() => void get('/api/birds.json').then(setBirds), []);
    return <main><h1>Birds</h1>{birds ? <ul>{birds.map((bird) => <Bird key={bird.id} {...bird} />)}</ul> : 'Loading…'}</main>;
  }
  createRoot(document.getElementById('app')).render(<App />);`;

const VUE_APP = `
  import { createApp, h, onMounted, ref } from 'vue';
  const load = (path) => {
    const data = ref();
    onMounted(async () => (data.value = await (await fetch(path)).json()));
    return data;
  };
  const Bird = {
    props: ['id', 'name'],
    setup(props) {
      const details = load('/api/' + props.id + '.json');
      return () => h('li', [h('h2', props.name), details.value && h('p', 'Seen ' + details.value.count + ' times')]);
    },
  };
  createApp({
    setup() {
      const birds = load('/api/birds.json');
      return () => h('main', [h('h1', 'Birds'), h('ul', birds.value?.map((bird) => h(Bird, bird)))]);
    },
  }).mount('#app');`;

const html = (body: string): string =>
  `<!doctype html><html lang="en"><head><title>App</title><link rel="icon" href="data:,"></head><body>${body}</body></html>`;

const fromPackage = (path: string): Promise<Buffer> => readFile(createRequire(import.meta.url).resolve(path));

async function swaggerUi(): Promise<Files> {
  const operation = (summary: string): object => ({ summary, responses: { 200: { description: 'Done' } } });
  return {
    '/swagger-ui/': html(`<link rel="stylesheet" href="ui.css"><div id="app"></div><script src="ui.js"></script>
      <script>onload = () => SwaggerUIBundle({ url: 'openapi.json', dom_id: '#app', validatorUrl: null })</script>`),
    '/swagger-ui/ui.css': await fromPackage('swagger-ui-dist/swagger-ui.css'),
    '/swagger-ui/ui.js': await fromPackage('swagger-ui-dist/swagger-ui-bundle.js'),
    '/swagger-ui/openapi.json': JSON.stringify({
      openapi: '3.0.3',
      info: { title: 'Heron Survey API', version: '1.0.0' },
      paths: {
        '/sightings': { get: operation('List every sighting') },
        '/sightings/latest': { delete: operation('Remove one sighting') },
      },
    }),
  };
}

async function docsify(): Promise<Files> {
  return {
    '/docsify/': html(`<link rel="stylesheet" href="theme.css"><div id="app"></div>
      <script>$docsify = { loadSidebar: true }</script><script src="docsify.js"></script>`),
    '/docsify/theme.css': await fromPackage('docsify/lib/themes/pure.css'),
    '/docsify/docsify.js': await fromPackage('docsify/lib/docsify.min.js'),
    '/docsify/README.md': '# Field handbook\n\nCount at dawn from the north bank.\n',
    '/docsify/_sidebar.md': '- [Home](/)\n- [Choosing binoculars](binoculars.md)\n',
  };
}

async function bundled(name: string, contents: string): Promise<Files> {
  const { outputFiles } = await build({
    stdin: { contents, loader: 'jsx', resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
    bundle: true,
    minify: true,
    write: false,
    jsx: 'automatic',
    define: { 'process.env.NODE_ENV': '"production"' },
  });
  return {
    [`/${name}/`]: html('<div id="app"></div><script type="module" src="app.js"></script>'),
    [`/${name}/app.js`]: outputFiles[0]?.text ?? '',
  };
}

/** Serves swagger-ui, docsify, and a React and a Vue application that fetch a list and then each item. */
export async function startApps(): Promise<{ apps: App[]; close(): void }> {
  const files: Files = {
    '/api/birds.json': '[{"id":"heron","name":"Grey heron"},{"id":"egret","name":"Little egret"}]',
    '/api/heron.json': '{"count":41}',
    '/api/egret.json': '{"count":17}',
  };
  Object.assign(
    files,
    ...(await Promise.all([swaggerUi(), docsify(), bundled('react', REACT_APP), bundled('vue', VUE_APP)])),
  );
  const server = createServer(async (req, res) => {
    const { pathname } = new URL(req.url ?? '/', 'http://apps');
    const extension = extname(pathname);
    const body = files[pathname];
    if (body === undefined) return void res.writeHead(404).end();
    if (extension === '.json' || extension === '.md') await sleep(DATA_DELAY);
    res.writeHead(200, {
      'content-type': `${TYPES[extension]}; charset=utf-8`,
      'content-security-policy': LOOPBACK_ONLY,
    });
    res.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    apps: Object.entries(EXPECTED).map(([name, expected]) => ({ name, url: `${origin}/${name}/`, expected })),
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
