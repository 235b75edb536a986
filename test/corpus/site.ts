// What a page of the corpus is made of, and building blocks for its server side.
import type { Server, ServerResponse } from 'node:http';
import type { Noise } from './noise.ts';

/** One request for data. */
export interface Call {
  query: URLSearchParams;
  body: string;
  res: ServerResponse;
  /** Of the visit that `?id=` names. */
  state: { calls?: number; startedAt?: number };
  /** Waits as long as an API answer takes, and `extra` ms more. */
  wait(extra?: number): Promise<void>;
}

/** An answer or a function that gives one, on arrival. A string is markup or text, and anything else is JSON. */
export type Endpoint = string | object | ((call: Call) => unknown);

/** What a page's markup may depend on. */
export interface Context {
  id: string;
  /** The origin of the second site. */
  other: string;
}

/**
 * A page, served at `/NAME/ID`. Each file `pages/NAME.*` is bundled and served as `/NAME/NAME.*.js`, and the files of
 * installed packages are under `/npm/` on both sites.
 */
export interface Site {
  title: string;
  lang?: string;
  head?(context: Context): string;
  body(context: Context): string | Promise<string>;
  /** What the HTML holds once the page is complete. */
  expected: string[];
  noise?: Noise[];
  /** Data, by its path under `/NAME/`. */
  api?: Record<string, Endpoint>;
  /** Bundles ES modules, with a chunk for each dynamic import, in place of classic scripts. */
  chunks?: boolean;
  /** Files of `pages/NAME/` that are served as they are. */
  files?: string[];
  /** Attaches a library's own server to one that gets all under `/NAME/live`, and gives a function that stops it. */
  live?(server: Server, wait: Call['wait']): Promise<() => unknown>;
}

/** Pages by name. */
export type Sites = Record<string, Site>;

const SECTIONS = ['Home', 'Shop', 'Guides', 'Trips', 'Journal', 'Community', 'Help', 'Sign in'];
const LINKS = SECTIONS.map((name) => `<a href="/${name.toLowerCase().replace(' ', '-')}">${name}</a>`).join(' ');

/** The site's navigation and footer around `main`, as a server renders them. */
export const layout = (main: string): string => `<header><b>Northbank</b><nav>${LINKS}</nav></header>
<main>${main}</main><footer><nav>${LINKS}</nav><p>Northbank Outfitters, 4 Quay Street. All rights reserved.</p></footer>`;

/** The mount point and the script of an application that is rendered in the browser. */
export const shell = (script: string, placeholder = ''): string =>
  `<div id="app">${placeholder}</div><script type="module" src="${script}"></script>`;

/** The text of a product page. */
export const DESCRIPTION = [
  'We took this out for two winters on the estuary before we agreed to stock it. It has been dropped on shingle, left out in sleet and carried for miles at the bottom of a rucksack, and it works as it did on the first day.',
  'Every part that wears can be replaced, and our workshop keeps spares for ten years after a model is withdrawn. Repairs in the first five years are free, whoever is to blame.',
  'Orders placed before noon leave the same day in paper packaging. If it does not suit you, send it back within sixty days and we will refund the postage both ways.',
];

/** The text of an article. */
export const STORY = [
  'The count began in 1962, when a retired lock keeper started to note every bird that he passed between the weir and the sea wall. His notebooks fill two shelves of the town library.',
  'Volunteers now walk the same route on the second Sunday of each month. They start an hour before high water, when the rising tide pushes the waders off the mud and towards the path.',
  'Mild winters have changed the list. Species that were once a reason to telephone a friend now breed in the reeds, while the geese arrive three weeks later than they used to.',
  'The figures go to the national survey, and have twice been quoted in planning inquiries. Anyone may join, and there are binoculars to borrow at the old customs house.',
];

/** Texts as paragraphs. */
export const paragraphs = (texts: string[]): string => texts.map((text) => `<p>${text}</p>`).join('');

/** A server-rendered product page, with `offer` under its heading and `more` under its description. */
export const product = (name: string, offer: string, more = ''): string =>
  layout(`<h1>${name}</h1><img src="/images/product.svg" width="240" height="160" alt="${name}">${offer}
<button>Add to basket</button><h2>Description</h2>${paragraphs(DESCRIPTION)}${more}`);

/** The ms since this visit first asked. A job is as old as the first question about it. */
export const ageOf = ({ state }: Call): number => Date.now() - (state.startedAt ??= Date.now());

/** Fails the call as an overloaded gateway does. */
export function unavailable({ res }: Call): object {
  res.statusCode = 503;
  return { error: 'Service unavailable' };
}

/** Sends the headers of an answer whose body the endpoint writes itself. */
export function openStream({ res }: Call, type: string): ServerResponse {
  res.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).flushHeaders();
  return res;
}
