// Keeps the badge before this script up to date.
import { getJson } from '../helpers.js';

const badge = document.currentScript.previousElementSibling.querySelector('[data-poll]');

async function refresh() {
  try {
    badge.textContent = (await getJson(badge.dataset.poll)).count;
  } catch {
    badge.textContent = '';
  }
  setTimeout(refresh, badge.dataset.seconds * 1000);
}

refresh();
