import { expose } from 'comlink';
import { getJson } from '../helpers.js';

expose({
  async summarize(url) {
    const readings = (await getJson(url)).sort((a, b) => a - b);
    return { median: readings[readings.length >> 1], most: readings.at(-1) };
  },
});
