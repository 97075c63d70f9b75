import { Clock, defineEntity, defineSite, integer, text } from 'polysite';
import { expect } from 'vitest';
import { startHost, tablesFor } from '../../support/host.js';

export const Note = defineEntity({
  name: 'Note',
  properties: { id: integer({ identity: true }), text: text() },
  key: ['id'],
});
const migrations = tablesFor(Note);

export function createGate() {
  const gate = {};
  gate.promise = new Promise((resolve) => {
    gate.resolve = resolve;
  });
  return gate;
}

/** A clock that runs, and can be put forward. */
export function movableClock(start = Date.now()) {
  let offset = start - Date.now();
  return {
    now: () => new Date(Date.now() + offset),
    advance(ms) {
      offset += ms;
    },
    set(time) {
      offset = new Date(time).getTime() - Date.now();
    },
  };
}

/** A host whose default site has the table of notes and these lists. */
export async function startOutbox({
  lists,
  clock = undefined,
  sites = [],
  outbox = {},
  tenants = ['acme'],
  ...options
}) {
  const services = clock ? [Clock.replace({ create: () => clock })] : [];
  const started = await startHost({
    sites: [defineSite({ id: 'default', migrations, tables: [Note], services, ...lists }), ...sites],
    tenants: tenants.map((each) => (typeof each === 'string' ? { id: each, site: 'default' } : each)),
    config: { outbox },
    ...options,
  });
  return {
    ...started,
    async run() {
      await started.host.outbox.runPending();
      expect(started.logs.filter(({ msg }) => msg.includes('cannot be run'))).toEqual([]);
    },
    notes: (tenant = 'acme') =>
      started.as(tenant, [Note], async (notes) => (await notes.find({ orderBy: ['id'] })).map((each) => each.text)),
  };
}
