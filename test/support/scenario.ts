// A page and the server behind it, described in a few lines. `{{other}}` in the HTML is the server as a second site.
import { extname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROSE, startSite } from './site.ts';

const TYPES: Record<string, string> = { '.js': 'text/javascript', '.html': 'text/html' };

/** One answer. `events` makes it an event stream that stays open, with a pause in ms before each event. */
export interface Reply {
  delay?: number;
  /** Holds the answer until the test lets it go. */
  after?: Promise<unknown>;
  status?: number;
  body?: string;
  hang?: boolean;
  events?: [pause: number, data: string][];
}

/** How often this visit has asked for a path, which visit it is, and its age in ms. All count from 0. */
export interface Moment {
  hit: number;
  visit: number;
  age: number;
}

export interface Scenario {
  html: string | ((visit: number) => string);
  routes?: Record<string, Reply | ((moment: Moment) => Reply)>;
}

/** What a scenario's page shows once it is complete. No script holds it whole. */
export const PRICE = 'Price: 42';
export const SHOW = `(slot.textContent = 'Price: ' + 42)`;

/** A page that looks finished, with an empty `#slot`. */
export const withSlot = (script: string, more = '') =>
  `<main><h1>Oak lamp</h1>${PROSE}<div id="slot"></div></main>${more}<script>${script}</script>`;

/** A page that looks finished and has no place set aside. `add(text)` appends to it. */
export const withoutSlot = (script: string, more = '') =>
  `<main><h1>Oak lamp</h1>${PROSE}</main>${more}<script>
  const add = (text) => document.body.firstChild.append(text); ${script}</script>`;

export const ask = (url: string) => `fetch('${url}').then((r) => r.text())`;
export const fill = (url: string) => `${ask(url)}.then((text) => (slot.textContent = text))`;

/** A page's own time limit, which runs `action` only if its timer was run ahead. A timeout signal keeps real time. */
export const ifRunAhead = (action: string, ms: number) =>
  `((real) => setTimeout(() => real.aborted || ${action}, ${ms}))(AbortSignal.timeout(${ms - 500}))`;

/** Serves a scenario on a site of its own. Each request for `/` begins a visit. */
export async function startScenario({ html, routes = {} }: Scenario) {
  const site = await startSite();
  const hits: { path: string; age: number }[] = [];
  let [visit, began] = [-1, 0];
  site.route((_req, res) => {
    [began, hits.length] = [performance.now(), 0];
    const page = typeof html === 'string' ? html : html(visit + 1);
    visit++;
    res.writeHead(200, { 'content-type': 'text/html; charset=utf-8' });
    res.end(
      `<!doctype html><link rel="icon" href="data:,">${page.replaceAll('{{other}}', site.crossSite(site.origin))}`,
    );
  }, '/');
  for (const [path, route] of Object.entries(routes)) {
    site.route(async (_req, res) => {
      const moment = { hit: hits.filter((each) => each.path === path).length, visit, age: performance.now() - began };
      hits.push({ path, age: moment.age });
      const reply = typeof route === 'function' ? route(moment) : route;
      const { delay = 0, after, status = 200, body, hang, events } = reply;
      if (hang) return;
      await after;
      await sleep(delay, undefined, { ref: false });
      const type = events ? 'text/event-stream' : (TYPES[extname(path)] ?? 'text/plain');
      res.writeHead(status, { 'content-type': type, 'access-control-allow-origin': '*', 'cache-control': 'no-store' });
      if (!events) return void res.end(body);
      res.write(': open\n\n');
      for (const [pause, data] of events) res.write(`data: ${await sleep(pause, data, { ref: false })}\n\n`);
    }, path);
  }
  return { url: `${site.origin}/`, hits, close: site.close };
}
