import { defineEvent, defineJob, defineSite, type Host, openHost } from 'polysite';
import { withClient } from '../harness.js';

export interface Sample {
  readonly n: number;
}

export const Sampled = defineEvent<Sample>('sampled', { key: ({ n }) => String(n) });
const Nightly = defineJob('nightly', { schedule: { cron: '30 2 * * *' } });

let databases = 0;

export async function newDatabase(serverUrl: string): Promise<string> {
  const name = `outbox_${++databases}`;
  await withClient(serverUrl, (client) => client.query(`create database ${name}`));
  return Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
}

/** A host with the default settings. It works once it listens. */
export function openOutboxHost(url: string, handle: (sample: Sample) => void): Promise<Host> {
  const site = defineSite({
    id: 'default',
    events: [Sampled, Sampled.handler('count').provide(({ data }) => handle(data))],
    jobs: [Nightly.provide(() => undefined)],
  });
  return openHost({ config: { servers: { main: { url } }, log: { level: 'warn' } }, sites: [site] });
}
