// What the pages' own scripts have in common.

/** The id of this visit, which a page sends as a real one sends that of its product or job. */
export const visitId = () => location.pathname.split('/')[2];

/** Fetches JSON, and rejects on an error status. */
export async function getJson(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response.json();
}

/** An element that holds `text`. */
export const element = (tag, text = '') => Object.assign(document.createElement(tag), { textContent: text });

/** Replaces the content of `#app` with a list. */
export function showList(texts) {
  const list = element('ul');
  list.append(...texts.map((text) => element('li', text)));
  document.getElementById('app').replaceChildren(list);
}
