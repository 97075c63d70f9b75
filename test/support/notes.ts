import { pathToFileURL } from 'node:url';
import { defineEntity, defineSite, integer } from 'polysite';
import { newDatabase } from './database.js';
import { scratch, startHost } from './host.js';

export const Note = defineEntity({ name: 'Note', properties: { id: integer() }, key: ['id'] });
export const FIRST = {
  '1-notes': { up: (m) => m.createTable({ name: 'Note', properties: { id: integer() }, key: ['id'] }) },
};

/** A folder whose migrations are the given ones, by file name. */
export function folderOf(steps) {
  const id = `polysite.test.${Math.random()}`;
  globalThis[id] = steps;
  const files = Object.keys(steps).map((name) => [`${name}.js`, `export default globalThis['${id}']['${name}'];`]);
  return pathToFileURL(scratch(Object.fromEntries(files)));
}

/** Tenants with a schema each, that have had the first migration. `deploy` starts a host of a later release. */
export async function fleetOf(ids, { database = undefined, server = {} } = {}) {
  const db = database ?? (await newDatabase());
  const deploy = (steps, { config = {}, tenants = [], sites = [] } = {}) =>
    startHost({
      database: db,
      server: { idleTimeoutSeconds: 1, ...server },
      config,
      tenants,
      sites: [defineSite({ id: 'default', tables: [Note], migrations: folderOf({ ...FIRST, ...steps }) }), ...sites],
    });
  const first = await deploy({}, { tenants: ids.map((id) => ({ id, site: 'default', placement: 'schema' })) });
  return { db, deploy, first };
}
