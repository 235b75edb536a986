// A vendor's embed: it comes from the second site, and asks that site's API with a key, which takes a preflight.
import { element, getJson } from '../helpers.js';

const base = document.currentScript.src;
const ask = (path) => getJson(new URL(path, base), { headers: { 'x-shop': 'northbank' } });

async function fill(box) {
  const { product } = box.dataset;
  const { text, pageSize } = await ask(`v1/summary?id=${product}`);
  box.append(element('h2', text));
  const reviews = await ask(`v1/reviews?id=${product}&limit=${pageSize}`);
  box.append(...reviews.map((review) => element('blockquote', review)));
}

const start = () => document.querySelectorAll('.verdict-widget').forEach(fill);
if (document.readyState === 'loading') document.addEventListener('DOMContentLoaded', start);
else start();
