// Talks to the server for every open tab.
import { getJson } from '../helpers.js';

self.onconnect = ({ ports: [port] }) => {
  port.onmessage = async ({ data }) => port.postMessage(await getJson(`api/${data}`));
};
