import { CountUp } from 'countup.js';
import { getJson } from '../helpers.js';

getJson('api/figures').then((figures) => {
  for (const box of document.querySelectorAll('[data-figure]')) new CountUp(box, figures[box.dataset.figure]).start();
});
