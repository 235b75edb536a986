import { wrap } from 'comlink';
import { showList } from '../helpers.js';

const statistics = wrap(new Worker('comlink.worker.js'));
statistics
  .summarize('api/readings')
  .then(({ median, most }) => showList([`Median: ${median} knots`, `Strongest: ${most} knots`]));
