import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { build } from '../../scripts/build.mjs';
import { PROSE, type Site, startSite } from '../support/site.ts';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
let site: Site;
before(async () => void ([site] = await Promise.all([startSite(), build({ types: false })])));
after(() => site.close());

async function clientOver(t, transport) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(transport);
  t.after(() => client.close());
  const call = (name: string, input = {}): Promise<any> => client.callTool({ name, arguments: input });
  const text = async (name: string, input = {}, isError = false) => {
    const result = await call(name, input);
    assert.equal(!!result.isError, isError, result.content[0].text);
    return result.content[0].text as string;
  };
  return { client, call, text };
}

test('over stdio: a login, an extraction, errors that can be recovered from, and a browser that dies', async (t) => {
  const html = { 'content-type': 'text/html' };
  const orders = site.route((req, res) =>
    res
      .writeHead(200, html)
      .end(
        req.headers.cookie === 'user=ada'
          ? `<h1>Orders</h1><li>Lamp</li><li>Stool</li>${PROSE.repeat(9)}`
          : '<h1>Who?</h1>',
      ),
  );
  const check = site.route((req, res) =>
    res
      .writeHead(302, { location: orders, ...(req.url!.endsWith('u=ada&p=heron&s=b') && { 'set-cookie': 'user=ada' }) })
      .end(),
  );
  const form = site.html(
    `<form action="${check}"><input name="u"><input name="p" type="password"><select name="s"><option>a<option value="b">Bee</select><button>Log in</button></form>`,
  );
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: [COMMAND, 'mcp', '--max-chars', '1000'],
    env: process.env as any,
  });
  const { client, call, text } = await clientOver(t, transport);
  assert.deepEqual(
    (await client.listTools()).tools.map(({ name }) => name),
    'navigate snapshot search find extract_fields markdown click fill press scroll screenshot'.split(' '),
  );

  await text('navigate', { url: form });
  const [, user, password, submit] = /can login: username (\w+), password (\w+), submit (\w+)/.exec(
    await text('snapshot'),
  )!;
  await text('fill', { ref: user, value: 'ada' });
  await text('fill', { ref: password, value: 'heron' });
  await text('fill', { selector: 'select', value: 'Bee' });
  assert.doesNotMatch(await text('snapshot'), /heron/);
  await text('click', { ref: submit });
  const items = { fields: { items: { selector: 'li', all: true } } };
  assert.deepEqual(JSON.parse(await text('extract_fields', items)), { items: ['Lamp', 'Stool'] });
  assert.deepEqual(
    [
      JSON.parse(await text('search', { pattern: 'stool' })).total,
      JSON.parse(await text('find', { selector: 'li' })).total,
    ],
    [1, 2],
  );
  const [, offset] = /Output cut.*offset (\d+)/.exec(await text('markdown'))!;
  assert.match(await text('markdown', { offset: Number(offset) }), /herons/);
  for (const [name, input] of [
    ['scroll', {}],
    ['press', { key: 'Home' }],
  ] as const)
    await text(name, input);
  assert.equal((await call('screenshot')).content[0].mimeType, 'image/jpeg');

  assert.match(await text('click', { ref: submit }, true), /snapshot/);
  assert.match(await text('find', { selector: '[[' }, true), /InvalidSelectorError/);
  for (const url of ['file:///etc/hosts', ' FILE:/etc/hosts', '/etc/hosts', 'view-source:file:///etc/hosts'])
    assert.match(await text('navigate', { url }, true), /--allow-files/);

  const children = execFileSync('pgrep', ['-a', '-P', String(transport.pid)], { encoding: 'utf8' }).split('\n');
  process.kill(-parseInt(children.find((line) => line.includes('remote-debugging'))!), 'SIGKILL');
  assert.deepEqual(JSON.parse(await text('extract_fields', items)), { items: ['Lamp', 'Stool'] });

  const askInVain = `fetch('${site.reply(500, {})}').then((r) => r.ok)`;
  const failure = /may be incomplete.*status 500/;
  assert.match(await text('navigate', { url: site.html(`${PROSE}<script>${askInVain}</script>`) }), failure);
  await text('navigate', { url: site.html(`${PROSE}<button onclick="${askInVain}">Show the price</button>`) });
  assert.equal((await call('markdown')).content.length, 1);
  await text('click', { selector: 'button' });
  const [fields, warning] = (await call('extract_fields', { fields: { price: 'b' } })).content;
  assert.deepEqual(JSON.parse(fields.text), { price: null });
  assert.match(warning.text, failure);

  await text('navigate', { url: site.html(`<button onclick="confirm('Sure?')">Go</button>`) });
  assert.match(await text('click', { selector: 'button' }), /confirm was dismissed: "Sure\?"/);
  await text('navigate', { url: site.html('<button onclick="setTimeout(() => { for (;;); }, 300)">Go</button>') });
  await call('click', { selector: 'button' });
  await text('navigate', { url: orders });
  assert.match(await text('markdown'), /Orders/);
});

test('over HTTP: health, and no way in for a web page', async (t) => {
  const server = spawn(process.execPath, [COMMAND, 'mcp', '--http', '0', '--allow-files']);
  t.after(() => server.kill());
  const url = /http\S+/.exec(String((await once(server.stderr, 'data'))[0]))![0];
  const statusOf = async (path: string, headers = {}) =>
    (await once(get(new URL(path, url), { headers, agent: false }), 'response'))[0].resume().statusCode;
  assert.deepEqual(
    [
      await statusOf('/health'),
      await statusOf('/mcp', { origin: 'https://shop.example' }),
      await statusOf('/mcp', { host: 'shop.example' }),
      await statusOf('/mcp', { origin: 'null' }),
    ],
    [200, 403, 403, 403],
  );
  const { text } = await clientOver(t, new StreamableHTTPClientTransport(new URL(url)));
  await text('navigate', { url: new URL('../data/local.html', import.meta.url).href });
  assert.match(await text('snapshot'), /local\.html/);
});
