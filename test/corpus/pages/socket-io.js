/* global io */
import { element, visitId } from '../helpers.js';

const socket = io({ path: '/socket-io/live' });
socket.on('connect', () => socket.emit('watch', visitId()));
socket.on('bids', (bids) => document.getElementById('bids').replaceChildren(...bids.map((bid) => element('li', bid))));
