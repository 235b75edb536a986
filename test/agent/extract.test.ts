import assert from 'node:assert/strict';
import { json } from 'node:stream/consumers';
import { after, before, test } from 'node:test';
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import { jsonSchema } from 'ai';
import { z } from 'zod';
import { extract } from '../../packages/agent/index.ts';
import { type Browser, launch, type SpiderPage } from '../../packages/index.ts';
import { type Site, startSite } from '../support/site.ts';

let site: Site, browser: Browser, page: SpiderPage;
before(async () => {
  [site, browser] = await Promise.all([startSite(), launch()]);
  page = await browser.newPage();
  await page.goto(site.html('<h1>Heron lamp</h1><p>€189</p>'));
});
after(() => (site.close(), browser.close()));

/** A provider's real client, over a server that gives these answers in turn. A number is a status, and `null` silence. */
function modelSaying(...answers: (string | number | null)[]) {
  const asked: any[] = [];
  site.route(async (req, res) => {
    const content = answers[asked.push(await json(req)) - 1];
    if (content === null) return;
    res.writeHead(typeof content === 'number' ? content : 200, { 'content-type': 'application/json' });
    res.end(JSON.stringify({ choices: [{ message: { role: 'assistant', content }, finish_reason: 'stop' }] }));
  }, '/chat/completions');
  const model = createOpenAICompatible({ name: 'mock', baseURL: site.origin, supportsStructuredOutputs: true })('mock');
  return { asked, options: { model, description: 'The price' } };
}
const schema = z.object({ price: z.number() });

test('the model reads markdown, and is told what was wrong with an answer', async () => {
  const { asked, options } = modelSaying(500, '{"price":"€189"}', '```json\n{"price":189}\n```');
  assert.deepEqual(await extract(page, { ...options, schema }), { price: 189 });
  assert.match(asked[0].messages.at(-1).content, /# Heron lamp\n\n€189[^]*The price/);
  assert.match(asked[2].messages.at(-1).content, /expected number/);
});

test('text without a schema, and a bare JSON Schema is checked too', async () => {
  assert.equal(await extract(page, modelSaying('€189\n').options), '€189');
  const list = jsonSchema<number[]>({ type: 'array', items: { type: 'number' } });
  assert.deepEqual(await extract(page, { ...modelSaying('["x"]', '[189]').options, schema: list }), [189]);
});

test('three attempts at most, one for a refusal, and a deadline', async () => {
  for (const [answers, count] of [
    [['a', 'b', 'c', '{"price":1}'], 3],
    [[401, '{"price":1}'], 1],
  ] as const) {
    const { asked, options } = modelSaying(...answers);
    await assert.rejects(extract(page, { ...options, schema }), { name: 'ExtractionError' });
    assert.equal(asked.length, count);
  }
  await assert.rejects(extract(page, { ...modelSaying(null).options, timeout: 1000 }), { name: 'TimeoutError' });
  await assert.rejects(extract(page, { ...modelSaying().options, maxChars: 5 }), { name: 'LimitError' });
});
