import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterFile } from './host.js';

/** A TCP relay on loopback in front of PostgreSQL, which can be cut, and which counts connections and Syncs. */
export async function relayTo(url) {
  const target = new URL(url);
  const sockets = new Set();
  const clients = new Set();
  const relay = {
    url: '',
    up: true,
    syncs: 0,
    mostAtOnce: 0,
    cut() {
      relay.up = false;
      for (const socket of sockets) socket.destroy();
    },
  };
  const server = createServer((client) => {
    if (!relay.up) return client.destroy();
    relay.mostAtOnce = Math.max(relay.mostAtOnce, clients.add(client).size);
    for (const event of ['end', 'close']) client.on(event, () => clients.delete(client));
    const upstream = connect(Number(target.port), target.hostname);
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from
        .on('error', () => to.destroy())
        .on('close', () => sockets.delete(from) && to.destroy())
        .pipe(to);
    }
    let pending = Buffer.alloc(0);
    // The first message has no type byte.
    let typeBytes = 0;
    client.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= typeBytes + 4 && pending.length >= typeBytes + pending.readInt32BE(typeBytes)) {
        if (typeBytes === 1 && 'SQ'.includes(String.fromCharCode(pending[0]))) relay.syncs++;
        pending = pending.subarray(typeBytes + pending.readInt32BE(typeBytes));
        typeBytes = 1;
      }
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  relay.url = Object.assign(new URL(url), { port: server.address().port }).href;
  afterFile(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
