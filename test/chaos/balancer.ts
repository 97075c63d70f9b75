import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { HostProcess } from './host-process.js';
import { waitFor } from './wait.js';
import { HERE, type Yard } from './yard.js';

/** haproxy, with the config that the manual shows. */
export async function startBalancer(yard: Yard, [a, b]: readonly HostProcess[]) {
  const address = `127.0.0.1:${await yard.port()}`;
  const socket = join(yard.folder, 'haproxy.sock');
  const haproxy = yard.start('haproxy', 'haproxy', ['-db', '-n', '200', '-f', join(HERE, 'haproxy.cfg')], {
    LISTEN: address,
    ADMIN_SOCKET: socket,
    HOST_A: a.address,
    HOST_A_HTTP_PORT: String(a.ports.http),
    HOST_B: b.address,
    HOST_B_HTTP_PORT: String(b.ports.http),
  });
  const command = (line: string): Promise<string> => text(connect(socket).end(`${line}\n`));
  await waitFor(() => {
    haproxy.requireRunning();
    return command('show info').then(
      () => [],
      () => ['the start of haproxy'],
    );
  });
  return {
    address,
    /** Breaks off the calls that are under way to either host. */
    async cutCalls(): Promise<void> {
      const refusal = (await command('shutdown sessions server hosts/a; shutdown sessions server hosts/b')).trim();
      if (refusal) throw new Error(`haproxy answered: ${refusal}`);
    },
  };
}
