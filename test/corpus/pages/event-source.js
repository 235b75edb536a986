import { element } from '../helpers.js';

const list = document.getElementById('fares');
const search = new EventSource('api/search?to=BGO');
search.addEventListener('fares', ({ data }) => list.append(...JSON.parse(data).map((fare) => element('li', fare))));
search.addEventListener('end', () => {
  search.close();
  document.querySelector('progress').remove();
  document.getElementById('total').textContent = `${list.children.length} flights found`;
});
