// Building blocks for cases. The marker never stands whole in a script's source.
const SECTIONS = ['News', 'Guides', 'Reviews', 'Shop', 'Deals', 'Forum', 'Events', 'About', 'Careers', 'Contact'];
const links = SECTIONS.map(
  (name) => `<a class="site-link site-link--plain" href="/${name.toLowerCase()}">${name}</a>`,
).join(' ');

export const prose = Array.from(
  { length: 8 },
  (_, n) =>
    `<p>Survey ${n + 1} counted the herons on the north bank at dawn, noted the height of the water, and compared both with the spring before.</p>`,
).join('');

/** A page with the usual navigation and footer. `show(text)` writes into `#out`; `done()` shows the marker. */
export function page(id: string, main: string, script = '', head = ''): string {
  return `<!doctype html><html lang="en"><head><title>River survey</title><link rel="icon" href="data:,">${head}</head><body>
<header><nav>${links}</nav></header><main>${main}</main><footer>${links}</footer>
<script>
const id = '${id}';
const show = (text) => { document.getElementById('out').textContent = text; };
const done = () => show('DO' + 'NE-' + id);
const data = (ms) => fetch('/data?id=' + id + '&ms=' + ms).then((r) => r.json()).then((d) => d.text);
${script}
</script></body></html>`;
}

/** A page whose main area is empty, or holds only a placeholder, until its script fills it. */
export const shell = (id: string, script: string, placeholder = ''): string =>
  page(id, `<div id="out">${placeholder}</div>`, script);

/** A full article whose `#out` holds `text` at first. */
export const article = (id: string, text: string, script = '', extra = ''): string =>
  page(id, `<h1>Herons</h1>${prose}<div id="out">${text}</div>${extra}`, script);

/** The address of a script that holds `code` and arrives after `ms`. */
export const script = (ms: number, code: string): string =>
  `/script?ms=${ms}&code=${encodeURIComponent(code).replaceAll("'", '%27')}`;
