import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const PROGRAM = fileURLToPath(new URL('program', import.meta.url));
export const STORED = fileURLToPath(new URL('stored', import.meta.url));
export const EMAIL = 'ann@example.com';
export const FORMATS = ['json', 'dmn', 'csv', 'tsv', 'xlsx'];
const BIN = fileURLToPath(new URL('../../bin/polysite.js', import.meta.url));

/**
 * The program and its licence server on one database. They are driven by commands and HTTP alone, so that no change
 * within the package calls for a change here. Each machine has a data folder in `folder`.
 */
export function deploymentOf(databaseUrl, folder) {
  const env = {
    ...process.env,
    DATABASE_URL: databaseUrl,
    POLYSITE_LICENSE_ADMIN_KEY: 'an-admin-key-for-the-compatibility-tests',
    POLYSITE_GRPC_PORT: '',
    POLYSITE_HTTP_PORT: '',
    POLYSITE_API_KEY: undefined,
  };
  const stops = [];
  const optionsOf = ({ machine = 'online', ...more } = {}) => ({
    cwd: PROGRAM,
    env: { ...env, MACHINE: machine, POLYSITE_DATA_DIR: join(folder, machine), ...more },
  });

  async function start(args, given = undefined) {
    const child = spawn(process.execPath, [BIN, ...args], { ...optionsOf(given), stdio: ['ignore', 'ignore', 'pipe'] });
    const closed = once(child, 'close');
    stops.push(() => {
      child.kill();
      return closed;
    });
    let log = '';
    const address = await new Promise((resolve, reject) => {
      child.stderr.on('data', (chunk) => {
        log += chunk;
        const found = /"httpAddress":"([^"]+)"/.exec(log);
        if (found) resolve(found[1]);
      });
      closed.then(() => reject(new Error(`polysite ${args.join(' ')} has ended:\n${log}`)));
    });
    return `http://${address}`;
  }

  return {
    /** Runs a command, and gives what it prints with `--json`. */
    async run(words, given = undefined) {
      const args = [BIN, ...(Array.isArray(words) ? words : words.split(' ')), '--json'];
      return JSON.parse((await promisify(execFile)(process.execPath, args, optionsOf(given))).stdout);
    },
    /** It comes before all else. Hosts pin `rootKey`, or else the one that the server has. */
    async startVendor(rootKey = undefined) {
      const url = await start(['license', 'serve', '--config', 'license-server.yaml'], { machine: 'vendor' });
      env.ROOT_KEY = rootKey ?? (await ask(`${url}/api/v1/signing-keys`)).rootKey;
      Object.assign(env, { LICENSE_SERVER: url, POLYSITE_LICENSE_SERVER: url });
      return { url, rootKey: env.ROOT_KEY };
    },
    /** As the machine that was activated by file, whose proof has no end in sight. */
    startHost: () => start(['serve'], { machine: 'offline' }),
    startOnlineHost: () => start(['serve']),
    stop: () => Promise.all(stops.splice(0).map((stop) => stop())),
  };
}

/** A POST where there is a body. It throws unless it succeeds. */
export async function ask(url, headers = {}, body = undefined) {
  const response = await fetch(url, {
    method: body ? 'POST' : 'GET',
    headers: { 'content-type': 'application/json', ...headers },
    body: body && JSON.stringify(body),
  });
  const answer = await response.json();
  if (response.ok) return answer;
  throw new Error(`${answer.details?.[0]?.debug.reason}: ${answer.message}`);
}

export function send(host, headers, code, weight) {
  return ask(`${host}/post.v1.ParcelService/Send`, headers, { code, weight });
}
