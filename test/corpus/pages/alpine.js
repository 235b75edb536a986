/* global Alpine */
import { getJson } from '../helpers.js';

document.addEventListener('alpine:init', () => {
  Alpine.data('offer', (id) => ({
    price: '',
    sizes: [],
    async init() {
      Object.assign(this, await getJson(`api/offer?id=${id}`));
    },
  }));
});
