import { element, getJson } from '../helpers.js';

function showBanner({ text }) {
  const banner = element('div', text);
  banner.setAttribute('role', 'dialog');
  banner.style.cssText = 'position: fixed; inset: auto 0 0; padding: 16px; background: #eee';
  for (const label of ['Accept all', 'Only necessary']) {
    banner.appendChild(element('button', label)).onclick = () => banner.remove();
  }
  document.body.append(banner);
}

getJson(new URL('consent', document.currentScript.src)).then(
  (settings) => setTimeout(showBanner, 400, settings),
  () => {},
);
