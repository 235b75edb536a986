// Firefox sends these orders of events only within a few milliseconds' window, so a recording stands in for it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BidiAdapter, SpiderPage } from '../../packages/index.ts';

const URL = 'http://127.0.0.1:1/';
const context = 'tab';
const ANSWERS = {
  'session.new': { capabilities: { browserName: 'firefox', browserVersion: '1' } },
  'browsingContext.getTree': { contexts: [{ context, url: 'about:blank', userContext: 'default', children: [] }] },
  'storage.getCookies': { cookies: [] },
};

/** A page whose navigate command is never answered, and causes these events. */
function replaying(events: [method: string, params: object][]) {
  const reply = (message: object) => setImmediate(() => adapter.routeMessage(JSON.stringify(message)));
  const send = (text: string) => {
    const { id, method } = JSON.parse(text);
    if (method !== 'browsingContext.navigate') return reply({ id, result: ANSWERS[method] ?? {} });
    for (const [method, params] of events) reply({ method, params: { context, url: URL, ...params } });
  };
  const adapter = new BidiAdapter({ send }, { context });
  return new SpiderPage(adapter);
}

test("a navigation that is credited with the last page's load still ends", async (t) => {
  const request = { request: '1', url: URL, method: 'GET', headers: [], destination: 'document' };
  const page = replaying([
    ['browsingContext.navigationStarted', { navigation: 'first' }],
    ['network.beforeRequestSent', { navigation: 'first', request }],
    ['browsingContext.load', { navigation: 'first', url: 'about:blank' }],
    ['network.fetchError', { navigation: 'first', request, errorText: 'NS_ERROR_CONNECTION_REFUSED' }],
    ['browsingContext.navigationStarted', { navigation: 'second' }],
    ['browsingContext.navigationCommitted', { navigation: 'second', url: `about:neterror?u=${URL}` }],
  ]);
  t.after(() => page.close());
  await assert.rejects(page.goto(URL, { timeout: 5000 }), { name: 'NavigationError', reason: 'connection' });
});
