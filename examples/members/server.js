// A site whose orders page needs a log-in by e-mailed code. Its mail goes to an event emitter in place of a mailbox.
import { randomInt, randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const escapeHtml = (value) => value.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const form = (title, action, label, name) =>
  `<h1>${title}</h1><form method="post" action="${action}">
    <label>${label} <input name="${name}" required></label> <button>Continue</button></form>`;

export async function startMembersSite() {
  const mailbox = new EventEmitter();
  const visitors = new Map();
  const server = createServer(async (request, response) => {
    const fields = new URLSearchParams(await text(request));
    const visitor = visitors.get(/\bsid=([\w-]+)/.exec(request.headers.cookie ?? '')?.[1]);
    const show = (html) => response.writeHead(200, { 'content-type': 'text/html' }).end(`<!doctype html>${html}`);
    const redirect = (location, headers) => response.writeHead(303, { location, ...headers }).end();
    switch (`${request.method} ${request.url}`) {
      case 'GET /login':
        return show(form('Log in', '/login', 'E-mail', 'email'));
      case 'POST /login': {
        const [sid, code, email] = [randomUUID(), String(randomInt(100_000, 1_000_000)), fields.get('email') ?? ''];
        visitors.set(sid, { email, code, isVerified: false });
        mailbox.emit('mail', { to: email, text: `Your code is ${code}.` });
        return redirect('/code', { 'set-cookie': `sid=${sid}; HttpOnly; SameSite=Lax` });
      }
      case 'GET /code':
        return show(form('Check your mail', '/code', 'Code', 'code'));
      case 'POST /code':
        if (visitor?.code !== fields.get('code')) return redirect('/code');
        visitor.isVerified = true;
        return redirect('/orders');
      case 'GET /orders':
        return visitor?.isVerified ? show(`<h1>Orders of ${escapeHtml(visitor.email)}</h1>`) : redirect('/login');
      default:
        return response.writeHead(404).end();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    nextMail: async () => (await once(mailbox, 'mail'))[0],
    close: () => server.close(),
  };
}
