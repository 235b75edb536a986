import { showList } from '../helpers.js';

const { port } = new SharedWorker('shared-worker.worker.js');
port.onmessage = ({ data }) => showList(data);
port.postMessage('inbox');
