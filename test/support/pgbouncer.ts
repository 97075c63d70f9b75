import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterFile } from './host.js';

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** PgBouncer in transaction mode, with so few server connections that every client's statements share them. */
export async function poolerFor(url) {
  const { hostname, port: serverPort, username, password } = new URL(url);
  const folder = mkdtempSync(join(tmpdir(), 'polysite-pgbouncer-'));
  afterFile(() => rmSync(folder, { recursive: true, force: true }));
  // It refuses to run as root, and the account that it takes on must be able to read its files.
  const account = process.getuid() === 0 ? ['-u', 'nobody'] : [];
  if (account.length > 0) chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'users'), `"${username}" "${password}"\n`);
  // Another test may take the port between the probe and the start.
  for (let tries = 1; ; tries++) {
    const port = await freePort();
    const settings = {
      listen_addr: '127.0.0.1',
      listen_port: port,
      unix_socket_dir: '',
      auth_type: 'scram-sha-256',
      auth_file: join(folder, 'users'),
      pool_mode: 'transaction',
      default_pool_size: 2,
      log_connections: 0,
      log_disconnections: 0,
    };
    const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}`);
    const file = join(folder, 'pgbouncer.ini');
    writeFileSync(file, ['[databases]', `* = host=${hostname} port=${serverPort}`, '[pgbouncer]', ...lines].join('\n'));
    const child = spawn('pgbouncer', [...account, file], { stdio: ['ignore', 'ignore', 'pipe'] });
    const closed = once(child, 'close');
    afterFile(() => child.kill('SIGKILL') && closed);
    let output = '';
    const up = await new Promise((resolve) => {
      child.stderr.on('data', (chunk) => {
        output += chunk;
        if (output.includes('process up')) resolve(true);
      });
      closed.then(() => resolve(false));
    });
    if (up) return Object.assign(new URL(url), { port }).href;
    if (tries === 3) throw new Error(`PgBouncer did not start:\n${output}`);
  }
}
