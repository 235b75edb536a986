// A support chat that starts after the load event, and then listens for as long as the page is open.
import { element, getJson } from '../helpers.js';

const { origin } = new URL(document.currentScript.src);
const { transport } = document.currentScript.dataset;

async function poll() {
  for (;;) await getJson(`${origin}/noise/chat/messages?t=${Date.now()}`);
}

function connect(launcher) {
  const socket = new WebSocket(`${origin.replace('http', 'ws')}/noise/live`);
  const send = (type) => socket.send(JSON.stringify({ type }));
  socket.onopen = () => {
    send('hello');
    const pings = setInterval(send, 5000, 'ping');
    socket.onclose = () => clearInterval(pings);
  };
  socket.onmessage = ({ data }) => {
    if (JSON.parse(data).type === 'online') launcher.append(' Online now');
  };
}

async function start() {
  const { greeting } = await getJson(`${origin}/noise/chat/session`, { method: 'POST' });
  const launcher = element('button', greeting);
  launcher.style.cssText = 'position: fixed; right: 16px; bottom: 16px';
  document.body.append(launcher);
  await (transport === 'socket' ? connect(launcher) : poll());
}

const boot = () => start().catch(() => {});
if (document.readyState === 'complete') boot();
else addEventListener('load', boot);
