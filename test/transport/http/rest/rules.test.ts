import { expect, test } from 'vitest';
import { startHost } from '../../../support/host.js';
import { send } from '../support.js';
import { NOTES, SITES } from './shelves.js';

async function start(config) {
  const tenants = SITES.map(({ id }) => ({ id: `${id}-one`, site: id }));
  const { host, keys, logs, serve } = await startHost({ sites: SITES, tenants, config });
  await serve();
  const call = (line, body = undefined, headers = {}) => {
    const [method, path] = line.split(' ');
    return send(host.httpAddress, path, { method, body, headers: { 'x-api-key': keys['default-one'], ...headers } });
  };
  return { call, keys, logs };
}

const resolvers = ['metadata', 'api-key', { path: '/t' }, { query: 'tenant' }];
const { call, keys, logs } = await start({ http: {}, modules: [NOTES], resolvers, limits: { messageBytes: 4096 } });

test.each([
  ['GET /v1/shelves/1/books/a%20b%2fc%3A', { name: 'shelves/1/books/a b%2fc:' }],
  ['GET /v1/books/a%2Fb+%C3%A9%252F', { name: 'a/b+é%2F' }],
  ['GET /v1/files/a/b%2Fc', { name: 'a/b%2Fc' }],
  ['GET /v1/files', {}],
  ['GET /v1/any/x/a/b/last/9007199254740993:peek', { name: 'a/b', isbn: '9007199254740993' }],
  ['DELETE /v1/books/7', { book: { id: '7' } }],
  ['REPORT /v1/books', {}],
  ['PUT /v1/every', {}],
  ['GET /t/default-one/v1/books/7', { name: '7' }],
  ['GET /v1/books?tenant=default-one', {}],
  ['GET /v1/books?book.page_count=3&book.sequel.pageCount=4', { book: { pageCount: 3, sequel: { pageCount: 4 } } }],
  ['GET /v1/books?tags=a,b&tags=c+d&signed=true', { tags: ['a,b', 'c d'], signed: true }],
  ['GET /v1/books?book.genre=POETRY&book.sequel.genre=1', { book: { genre: 'POETRY', sequel: { genre: 'PROSE' } } }],
  ['GET /v1/books?isbn=-9223372036854775808&grams=1.5e3', { isbn: '-9223372036854775808', grams: 1500 }],
  ['GET /v1/books?cursor=-_8&limit=0&within=1.5s', { cursor: '+/8=', limit: 0, within: '1.500s' }],
  ['GET /v1/books?since=2026-01-02T04:04:05%2B01:00', { since: '2026-01-02T03:04:05Z' }],
])('%s', async (line, request) => {
  expect((await call(line)).json).toEqual({ ...request, method: 'Shelves/Find' });
});

test.each([
  ['GET /v1/books/7:burn', 404, 'Nothing is served'],
  ['GET /v1/books/', 404, 'Nothing is served'],
  ['POST /v1/books/7', 405, 'only GET, HEAD, PUT, PATCH, DELETE'],
  ['GET /v1/books/newest', 403, 'Librarian'],
  ['REPORT /v1/books/%E9', 400, 'The URL is malformed'],
  ['GET /v1/books?name=%E9', 400, 'The URL is malformed'],
  ['GET /v1/books?nmae=1&__proto__.x=1', 400, 'nmae is not a field of the request; __proto__.x is not'],
  ['GET /v1/books?book.pageCount=1&book.page_count=2', 400, 'book.page_count must be given once'],
  ['GET /v1/books/7?name=8', 400, 'name is set by the path'],
  ['PUT /v1/books/7?book.genre=1', 400, 'book.genre belongs in the body'],
  ['GET /v1/books?book=1&book.extras.a=1', 400, 'cannot hold; book.extras.a cannot name a part of extras'],
  [
    'GET /v1/books?isbn=0x10&signed=yes&grams=',
    400,
    'whole number; signed must be true or false; grams must be a number',
  ],
  ['GET /v1/books?isbn=9223372036854775808', 400, 'isbn'],
  ['GET /v1/books?book.genre=DRAMA', 400, 'must be one of GENRE_UNSPECIFIED, PROSE, POETRY'],
  ['GET /v1/books?cursor=a+bc', 400, 'cursor must be base64'],
  ['GET /v1/books?book.cloth=a&book.paper=b', 400, 'cover'],
  ['GET /t/racks-one/v1/books/7', 403, 'no access to that tenant'],
])('%s is refused', async (line, status, message) => {
  expect(await call(line)).toMatchObject({ status, json: { message: expect.stringContaining(message) } });
});

test('a body is a field, a list or the whole request, and a reply can be one field', async () => {
  expect((await call('PUT /v1/books/7', { page_count: 3 })).json).toEqual({ id: '7', pageCount: 3 });
  expect((await call('POST /v1/tags?name=n', '["a"]')).json).toMatchObject({ name: 'n', tags: ['a'] });
  expect((await call('POST /v1/books/7:save', { name: 'n' })).json).toMatchObject({ name: 'n', isbn: '7' });
  expect((await call('POST /v1/books/7:save', undefined, { 'content-type': '' })).json.isbn).toBe('7');
  expect((await call('GET /v1/tags?tags=a')).json).toEqual(['a']);
  expect((await call('GET /v1/tags')).json).toEqual([]);
  expect(await call('HEAD /v1/books')).toMatchObject({ status: 200, bytes: Buffer.alloc(0) });
  expect((await call('PUT /v1/every', { name: 'n' })).json.message).toContain('takes no body');
  expect((await call('PUT /v1/books/7', '[]')).reason).toBe('BAD_MESSAGE');
  expect((await call('PUT /v1/books/7', '{}', { 'content-type': 'text/plain' })).status).toBe(415);
});

test("a body may repeat the path's value or have the default, and may not differ", async () => {
  for (const isbn of [7, '7', 0, null]) expect((await call('POST /v1/books/7:save', { isbn })).json.isbn).toBe('7');
  expect((await call('PUT /v1/books/7', { id: '8' })).json.message).toBe(
    'book.id has one value in the path and another in the body.',
  );
});

test('a PATCH with no mask gets that of its body, and a given mask is kept', async () => {
  const book = { id: '7', pageCount: 0, sequel: { genre: 1, sequel: {} }, authors: [], notes: { a: 1 }, cloth: null };
  expect((await call('PATCH /v1/books/7?updateMask=', book)).json.paths).toEqual([
    'page_count',
    'sequel.genre',
    'authors',
    'notes',
    'cloth',
  ]);
  const extras = { shelfMark: 'a', 'a.b': 'c' };
  expect((await call('PATCH /v1/books/7', { extras })).json.paths).toEqual(['extras.shelfMark', 'extras.`a.b`']);
  const given = 'update_mask=pageCount,extras.shelfMark&updateMask=sequel.page_count,extras.`a,B`';
  expect((await call(`PATCH /v1/books/7?${given}`, { genre: 1 })).json).toMatchObject({
    book: { id: '7', genre: 'PROSE' },
    paths: ['page_count', 'extras.shelfMark', 'sequel.page_count', 'extras.`a,B`'],
  });
  expect((await call('PATCH /v1/books/7', { id: '7' })).json.message).toBe('book has no field to change.');
});

test('ignoreUnknownFields skips unknown names, which then clear nothing', async () => {
  const lenient = (await start({ http: { ignoreUnknownFields: true } })).call;
  expect((await lenient('GET /v1/books?other=1&book.other=2')).json).toEqual({ method: 'Shelves/Find' });
  expect((await lenient('GET /v1/books?book.genre=DRAMA')).status).toBe(400);
  expect((await lenient('PATCH /v1/books/7', { other: 1, genre: 'DRAMA', paper: 'a' })).json.paths).toEqual(['paper']);
});

test('the limits on size, nesting and time hold', async () => {
  expect((await call(`GET /v1/books?name=${'a'.repeat(4096)}`)).reason).toBe('MESSAGE_TOO_LARGE');
  expect((await call('PUT /v1/books/7', { cloth: 'a'.repeat(4096) })).reason).toBe('MESSAGE_TOO_LARGE');
  expect((await call(`GET /v1/books?book.${'sequel.'.repeat(100)}id=1`)).json.message).toContain('100 levels');
  expect((await call('PUT /v1/books/7', `${'{"sequel":'.repeat(101)}{}${'}'.repeat(101)}`)).reason).toBe('BAD_MESSAGE');
  expect((await call('GET /v1/books/slow', undefined, { 'connect-timeout-ms': '20' })).status).toBe(504);
});

test("the tenant's own site decides the method, and whether it is public", async () => {
  const racks = { 'x-api-key': keys['racks-one'] };
  expect((await call('GET /v1/books/7', undefined, racks)).json).toEqual({ book: { id: '7' }, method: 'Racks/Browse' });
  expect(await call('GET /v1/books', undefined, racks)).toMatchObject({
    status: 501,
    json: { message: 'Site "racks" does not offer this route.' },
  });
  const asStranger = (tenant) => call(`GET /t/${tenant}/v1/books/7`, undefined, { 'x-api-key': '' });
  expect((await asStranger('racks-one')).json.method).toBe('Racks/Browse');
  for (const tenant of ['default-one', 'nobody']) expect((await asStranger(tenant)).reason).toBe('CREDENTIAL_MISSING');
});

test('a page of another origin cannot call by a form or a link', async () => {
  const open = (await start({ http: {}, auth: { mode: 'none' } })).call;
  const page = { 'x-api-key': '', 'x-tenant-id': 'default-one', 'content-type': '', 'sec-fetch-site': 'same-site' };
  expect((await open('POST /v1/books/7:save', undefined, { ...page, origin: 'http://localhost:1' })).status).toBe(415);
  expect((await open('GET /v1/every', undefined, page)).reason).toBe('ORIGIN_DENIED');
});

test('each mistaken route is left out with a warning, and the others are served', async () => {
  const warnings = logs.filter(({ msg }) => msg.includes('is left out')).map(({ msg }) => msg);
  expect(warnings).toEqual(
    [
      ['GET /bad/{nmae}', 'Bad', 'shelf.v1.Ask has no field "nmae". Did you mean "name"?'],
      ['GET /bad/{tags}/list', 'Bad', 'the variable tags is a list, a map or a message, which a path cannot hold.'],
      ['GET bad/{name', 'Bad', 'the path is not a template such as /v1/{name=shelves/*}/books/{id}:verb.'],
      ['GET /bad/body', 'Bad', 'a GET has no body.'],
      ['POST /bad/body', 'Bad', 'a body must be a top-level field, and "book.author" is not.'],
      ['GET /watch', 'Watch', 'the method is a stream, and only unary methods have REST routes.'],
      ['GET /healthz', 'Bad', 'the host serves GET /healthz itself.'],
      ['GET /notes/{name}', 'Bad', 'the host serves GET /notes/:id itself.'],
      ['GET /twice/{name}', 'Bad', 'shelf.v1.Mistakes/Rival has the same route.'],
      ['GET /twice/{isbn}', 'Rival', 'shelf.v1.Mistakes/Bad has the same route.'],
    ].map(
      ([route, name, why]) => `site "mistaken": the route "${route}" of shelf.v1.Mistakes/${name} is left out: ${why}`,
    ),
  );
  const get = (path) => call(`GET ${path}`, undefined, { 'x-api-key': keys['mistaken-one'] });
  expect((await get('/fine')).json.method).toBe('Mistakes/Bad');
  expect((await get('/notes/1')).json).toBe('a note');
  expect((await get('/twice/1')).status).toBe(404);
});
