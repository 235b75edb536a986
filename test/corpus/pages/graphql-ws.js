import { createClient } from 'graphql-ws';
import { showList } from '../helpers.js';

const client = createClient({ url: `ws://${location.host}/graphql-ws/live` });
const gauge = { station: '', level: '–' };

async function follow(query) {
  for await (const { data } of client.iterate({ query })) showList(Object.values(Object.assign(gauge, data)));
}

Promise.all([follow('{ station }'), follow('subscription { level }')]).catch(() => showList(['Connection lost']));
