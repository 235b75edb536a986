// A random site on three hosts, in which each URL's right end is known.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { listen } from '../../browser/support.ts';
import { linking } from '../support.ts';
import type { Dice } from './dice.ts';

type End = { state: 'record' } | { state: 'failed' | 'skipped'; cause: string };

const RECORD: End = { state: 'record' };

/** The kinds of URL, each with its right end. */
export const ENDS = {
  page: RECORD,
  /** It gives a few errors, and then its page. */
  flaky: RECORD,
  /** It redirects to a page that nothing links to. */
  moved: RECORD,
  /** It redirects to a page that is linked to as well, so it is a duplicate unless it gets there first. */
  twin: RECORD,
  gone: { state: 'failed', cause: 'http-404' },
  broken: { state: 'failed', cause: 'http-500' },
  /** It kills every worker that handles it. */
  deadly: { state: 'failed', cause: 'killed-process' },
  forbidden: { state: 'skipped', cause: 'robots' },
  'to-forbidden': { state: 'skipped', cause: 'robots' },
  'to-excluded': { state: 'skipped', cause: 'out-of-scope' },
  empty: { state: 'skipped', cause: 'no-content' },
} satisfies Record<string, End>;

type Kind = keyof typeof ENDS;

const HTML = { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' };
const refuse =
  (status: number, headers = {}) =>
  (response: ServerResponse) =>
    void response.writeHead(status, { ...HTML, ...headers }).end(linking('Sorry'));

const ERRORS = {
  500: refuse(500),
  502: refuse(502),
  503: refuse(503, { 'retry-after': '0' }),
  429: refuse(429, { 'retry-after': '0' }),
  reset: (response: ServerResponse) => void response.socket?.resetAndDestroy(),
};
export const MAX_ERRORS_IN_A_ROW = 2;

export interface SiteUrl {
  url: string;
  kind: Kind;
  /** Where it redirects to. */
  target?: string;
  links: string[];
  /** The errors that it has yet to give. */
  errors: (keyof typeof ERRORS)[];
  requests: number;
}

const HOSTS = ['a', 'b', 'c'];
const COMMON_KINDS: Kind[] = ['page', 'page', 'page', 'flaky', 'flaky', 'moved', 'twin', 'gone', 'forbidden'];
const WITH_LINKS: Kind[] = ['page', 'flaky', 'moved'];

/** Every kind occurs. Each URL has one link that leads to it for sure, so a page whose links are lost shows. */
function planOf(dice: Dice, size: number, port: number): SiteUrl[] {
  const kinds = Object.keys(ENDS) as Kind[];
  while (kinds.length < size - HOSTS.length) kinds.push(dice.pick(COMMON_KINDS));
  const plan: SiteUrl[] = [];
  for (const [index, kind] of [...HOSTS.map((): Kind => 'page'), ...dice.shuffle(kinds)].entries()) {
    const origin = `http://${HOSTS[index] ?? dice.pick(HOSTS)}.localhost:${port}`;
    const entry: SiteUrl = { url: `${origin}/${kind}/${index}`, kind, links: [], errors: [], requests: 0 };
    if (kind === 'moved') entry.target = `${origin}/new/${index}`;
    if (kind.startsWith('to-')) entry.target = `${origin}/${kind.slice(3)}/${index}`;
    for (let left = kind === 'flaky' ? 1 + dice.below(MAX_ERRORS_IN_A_ROW) : 0; left > 0; left--)
      entry.errors.push(dice.pick(Object.keys(ERRORS)) as keyof typeof ERRORS);
    if (index >= HOSTS.length) dice.pick(plan.filter((each) => WITH_LINKS.includes(each.kind))).links.push(entry.url);
    plan.push(entry);
  }
  for (const entry of plan) {
    if (entry.kind === 'twin') entry.target = dice.pick(plan.filter(({ kind }) => kind === 'page')).url;
    if (dice.chance(0.5)) entry.links.push(`${dice.pick(plan).url}#again`);
  }
  return plan;
}

/** `onRequest` hears of each request for a URL of the plan, and gives headers for the page that the URL leads to. */
export async function startRandomSite(
  dice: Dice,
  size: number,
  onRequest: (entry: SiteUrl, request: IncomingMessage) => Record<string, string>,
) {
  /** Requests that robots.txt or `exclude` should have prevented. */
  const trespasses: string[] = [];
  const headersOfTargets = new Map<string, Record<string, string>>();
  let robotsErrors = 1;

  function answer(request: IncomingMessage, response: ServerResponse) {
    const url = `http://${request.headers.host}${request.url}`;
    if (request.url === '/robots.txt')
      return robotsErrors-- > 0 ? ERRORS[503](response) : response.end('User-agent: *\nDisallow: /forbidden/');
    if (/^\/(?:forbidden|excluded)\//.test(request.url!)) trespasses.push(url);
    const sendPage = ({ links }: SiteUrl, headers = {}) =>
      response.writeHead(200, { ...HTML, ...headers }).end(linking(url, ...links));
    const entry = plan.find((each) => each.url === url);
    if (!entry) {
      const moved = plan.find(({ target }) => target === url);
      const headers = headersOfTargets.get(url);
      headersOfTargets.delete(url);
      return moved ? sendPage(moved, headers) : response.writeHead(404).end();
    }
    entry.requests++;
    const headers = onRequest(entry, request);
    if (entry.kind === 'moved') headersOfTargets.set(entry.target!, headers);
    if (entry.errors.length > 0) return ERRORS[entry.errors.shift()!](response);
    if (entry.target) return response.writeHead(302, { location: entry.target }).end();
    if (entry.kind === 'gone') return refuse(404)(response);
    if (entry.kind === 'broken') return ERRORS[500](response);
    return entry.kind === 'empty' ? response.writeHead(204).end() : sendPage(entry, headers);
  }

  const server = await listen(createServer(answer));
  const plan = planOf(dice, size, server.port);
  return { ...server, plan, trespasses, starts: plan.slice(0, HOSTS.length).map(({ url }) => url) };
}
