import { setTimeout as sleep } from 'node:timers/promises';
import { defineHostRoute, defineModule, defineSite, loadRpc } from 'polysite';

const load = (name) =>
  loadRpc(`shelf.v1.${name}`, { file: 'shelf.proto', roots: [new URL('proto/', import.meta.url)] });
const [Shelves, Racks, Mistakes] = ['Shelves', 'Racks', 'Mistakes'].map(load);

async function echo({ updateMask, ...request }, _, { method, signal }) {
  if (request.name === 'slow') await sleep(60_000, undefined, { signal });
  return { ...request, method: method.slice('shelf.v1.'.length), paths: updateMask?.paths };
}

export const SITES = [
  defineSite({
    id: 'default',
    rpc: [Shelves.provide({ handlers: { find: echo, newest: echo, save: echo, plain: echo } })],
    policies: [Shelves.allow({ newest: { roles: ['Librarian'] } })],
  }),
  defineSite({
    id: 'racks',
    rpc: [Shelves.omit('find'), Racks.provide({ handlers: { browse: echo } })],
    policies: [Racks.allow({ browse: 'public' })],
  }),
  defineSite({ id: 'mistaken', rpc: [Mistakes.provide({ handlers: { bad: echo, rival: echo, async *watch() {} } })] }),
];

export const NOTES = defineModule({
  name: 'notes',
  setUp: () => ({
    routes: [defineHostRoute('GET /notes/:id', { allow: 'public', run: () => Response.json('a note') })],
  }),
});
