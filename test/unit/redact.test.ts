import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { redactText } from '../../packages/base/redact.ts';

test('credentials and tokens in URLs are masked', () => {
  assert.equal(
    redactText('see https://me:pw@a.example/?page=2&api_key=k.'),
    'see https://***@a.example/?page=2&api_key=***.',
  );
  assert.equal(redactText('wss://grid.example/?t=secret'), 'wss://grid.example/?t=***');
});

test('DRAGLINE_DEBUG logs the protocol without its secrets', () => {
  const program = `
    import { CdpAdapter } from '${new URL('../../packages/protocol/index.ts', import.meta.url)}';
    const result = { targetInfo: { type: 'page', targetId: 'T' }, frameTree: { frame: { id: 'T', url: 'about:blank' } } };
    const adapter = new CdpAdapter({ send: (text) => adapter.routeMessage(JSON.stringify({ id: JSON.parse(text).id, result })) });
    await adapter.send('Network.setExtraHTTPHeaders', { headers: { Authorization: 'hunter2', Cookie: 'a=hunter2' } });
    await adapter.send('Input.insertText', { text: 'hunter2' });
    await adapter.send('Page.navigate', { url: 'https://a.example/?token=hunter2' });`;
  const node = `"${process.execPath}" --import tsx --input-type=module 2>&1`;
  const log = execFileSync('sh', ['-c', node], {
    input: program,
    encoding: 'utf8',
    env: { ...process.env, DRAGLINE_DEBUG: '1' },
  });
  assert.match(log, /→ .*setExtraHTTPHeaders[^]*→ .*insertText[^]*→ .*Page\.navigate/);
  assert.doesNotMatch(log, /hunter2/);
});
