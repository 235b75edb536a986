// A real Redis that loses nothing when it is killed, behind proxies that lose its commands and replies.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { listen, tempFolder } from '../../browser/support.ts';

/** Says of each packet whether its connection is cut in its place. A lost reply is of a command that has run. */
export type Cutter = (packet: 'command' | 'reply') => boolean;

export type FaultyRedis = Awaited<ReturnType<typeof startFaultyRedis>>;

export async function startFaultyRedis() {
  const folder = tempFolder();
  // A port could be taken by another test while the server is down.
  const socket = path.join(folder, 'redis.sock');
  const args = ['--port', '0', '--unixsocket', socket, '--dir', folder, '--save', ''];
  const proxies: { close(): void }[] = [];
  let server: ChildProcess;
  let outage: Promise<void> | undefined;
  let refusalsLeft = 0;
  let endOutage = () => {};

  function start() {
    server = spawn('redis-server', [...args, '--appendonly', 'yes', '--appendfsync', 'always']);
    return new Promise<void>((resolve, reject) => {
      server.on('error', reject).on('exit', () => reject(new Error('redis-server did not start.')));
      server.stdout!.on('data', (text) => /ready to accept/i.test(text) && resolve());
    });
  }

  async function kill() {
    server.kill('SIGKILL');
    await once(server, 'exit');
  }

  function forward(client: net.Socket, cuts: Cutter) {
    const upstream = net.connect(socket);
    const cut = () => [client, upstream].forEach((end) => end.destroy());
    upstream.on('error', () => --refusalsLeft === 0 && endOutage());
    client.setNoDelay().on('close', cut);
    upstream.on('close', cut);
    client.on('data', (data) => (cuts('command') ? cut() : upstream.write(data)));
    upstream.on('data', (data) => (cuts('reply') ? cut() : client.write(data)));
  }

  /** Ends an outage, if there is one. */
  async function recover() {
    endOutage();
    await outage;
  }

  await start();
  return {
    /** Another way to the server, with faults of its own. */
    async proxy(cuts: Cutter = () => false) {
      const proxy = await listen(net.createServer((client) => forward(client, cuts)));
      proxies.push(proxy);
      return { url: `redis://127.0.0.1:${proxy.port}`, close: proxy.close };
    },
    /** Kills the server, and starts it again once it has been missed `refusals` times. It gives `false` if it is down. */
    crash(refusals: number) {
      if (outage) return false;
      refusalsLeft = refusals;
      const missed = new Promise<void>((resolve) => (endOutage = resolve));
      outage = Promise.all([kill(), missed])
        .then(start)
        .then(() => (outage = undefined));
      return true;
    },
    recover,
    async [Symbol.asyncDispose]() {
      await recover();
      for (const proxy of proxies) proxy.close();
      await kill();
    },
  };
}
