import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import { cli } from '../../../support/command-line.js';
import { newDatabase } from '../../../support/database.js';
import { scratch } from '../../../support/host.js';

const { url } = await newDatabase();
const shelves = JSON.stringify(fileURLToPath(new URL('shelves.ts', import.meta.url)));
const folder = scratch(
  Object.fromEntries(
    ['default', 'racks', 'mistaken'].map((id, at) => [
      `${id}/index.ts`,
      `import { SITES } from ${shelves};\nexport default SITES[${at}];`,
    ]),
  ),
);

function run(args, config = {}) {
  const text = JSON.stringify({ sites: join(folder, '*'), servers: { main: { url } }, http: {}, ...config });
  return cli([...args, '--config', join(scratch({ 'polysite.yaml': text }), 'polysite.yaml')]);
}

async function describeSite(args, config = {}) {
  const { stdout, stderr } = await run(['openapi', ...args], config);
  expect(await new Validator().validate(JSON.parse(stdout))).toEqual({ valid: true });
  return { ...JSON.parse(stdout), stderr };
}

test("the document has each route, and protobuf's JSON mapping with the comments", async () => {
  const { paths, components, tags, stderr } = await describeSite([]);
  expect(Object.entries(paths).map(([path, item]) => `${Object.keys(item).sort()} ${path}`)).toEqual([
    'post /shelf.v1.Shelves/Plain',
    'get /v1/any/{anyId}/{name}/last/{isbn}:peek',
    'get /v1/books',
    'get /v1/books/newest',
    'delete,get,patch,put /v1/books/{book.id}',
    'post /v1/books/{isbn}:save',
    'get /v1/every',
    'get /v1/files/{name}',
    'get /v1/shelves/{shelvesId}/books/{booksId}',
    'get,post /v1/tags',
  ]);
  expect(stderr).toMatch(/^warning: the route "REPORT \/v1\/books" of .* OpenAPI cannot describe it.\n$/);
  expect(tags).toEqual([{ name: 'shelf.v1.Shelves', description: 'Every method answers with its request.' }]);
  expect(paths['/v1/shelves/{shelvesId}/books/{booksId}'].get).toMatchObject({
    operationId: 'Shelves_Find',
    description: 'Finds a book.',
  });
  const listQuery = ({ parameters }) => parameters.flatMap((each) => (each.in === 'query' ? each.name : [])).join(' ');
  expect(listQuery(paths['/v1/books'].get)).toContain('name isbn book.id book.pageCount book.genre book.authors');
  expect(listQuery(paths['/v1/books/{book.id}'].patch)).toMatch(/^name isbn tags .* updateMask /);
  expect(listQuery(paths['/v1/books/{isbn}:save'].post)).toBe('');
  const { schemas } = components;
  expect(schemas['shelf.v1.Genre'].enum).toEqual(['GENRE_UNSPECIFIED', 'PROSE', 'POETRY']);
  expect(schemas['shelf.v1.Book']).toMatchObject({
    properties: {
      pageCount: { type: 'integer', description: 'The number of pages.' },
      sequel: { $ref: '#/components/schemas/shelf.v1.Book' },
      extras: { additionalProperties: { type: 'string' } },
    },
    dependentSchemas: { cloth: { properties: { paper: false } }, paper: { properties: { cloth: false } } },
  });
  expect(schemas['shelf.v1.Ask'].properties).toMatchObject({
    isbn: { type: 'string', format: 'int64' },
    grams: { anyOf: [{ type: 'number' }, { type: 'string' }] },
    since: { format: 'date-time' },
    limit: { type: 'integer' },
  });
});

test('the site, the credentials and the ways to name a tenant are those of the config', async () => {
  const { paths, security, servers, components } = await describeSite(['--site', 'racks'], {
    auth: { issuers: [{ issuer: 'https://id.example.com', audience: 'shelves' }] },
    metadata: { tenant: 'x-org' },
    resolvers: ['metadata', { path: 'org' }, { query: 'org' }],
  });
  expect(paths['/v1/books/{book.id}'].get).toMatchObject({ operationId: 'Racks_Browse', security: [] });
  expect(paths['/v1/books']).toBeUndefined();
  expect(security).toEqual([{ apiKey: [] }, { bearer: [] }]);
  expect(servers.map(({ url }) => url)).toEqual(['http://127.0.0.1:8080', 'http://127.0.0.1:8080/org/{tenant}']);
  expect(components.parameters).toMatchObject({
    tenant: { name: 'x-org' },
    tenantQuery1: { name: 'org', in: 'query' },
  });
  expect((await describeSite([], { auth: { mode: 'none' } })).security).toEqual([]);
  expect(await run(['openapi', '--site', 'rack'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Did you mean "racks"?'),
  });
});

test('site check warns of a mistaken route, and passes', async () => {
  const { code, stderr } = await run(['site', 'check']);
  expect(code).toBe(0);
  expect(stderr).toContain(
    'warning: site "mistaken": the route "GET /bad/{nmae}" of shelf.v1.Mistakes/Bad is left out',
  );
});
