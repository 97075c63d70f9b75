import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { applyChange, planTypes } from '../../../src/tools/generate/type-files.js';
import { helloProject } from '../../package/project.js';
import { ROOT, scratch } from '../../support/host.js';
import { polysite, run } from '../../support/programs.js';
import { ROOT as PROTOS } from '../../transport/protobuf/support.js';

const edit = (path, from, to) => writeFileSync(path, readFileSync(path, 'utf8').replace(from, to));
const service = (name, more = '') =>
  `syntax = "proto3"; package ${name}; ${more} service Yard { rpc Echo(Box) returns (Box); } message Box {}`;

test("the repository's own types are current", () => {
  const { files, changes, problems } = planTypes(
    ['sites', 'examples'].map((folder) => join(ROOT, folder)).flatMap(listSites),
  );
  expect([changes, problems]).toEqual([[], []]);
  expect(files.length).toBeGreaterThan(2);
});

function listSites(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((path) => /(^|sites\/)[\w-]+\/index\.ts$/.test(path) && !path.includes('node_modules'))
    .map((path) => join(folder, path, '..'));
}

test.concurrent('--check finds a changed contract, and writes nothing', async () => {
  const folder = helloProject();
  const [proto, types] = ['proto', 'gen.ts'].map((end) => join(folder, `sites/default/library.${end}`));
  const generate = (...args) => polysite(['generate', ...args, '--config', join(folder, 'polysite.yaml')]);
  for (const file of [proto, types]) edit(file, /\n/g, '\r\n');
  expect(await generate('--check')).toMatchObject({ code: 0, stdout: 'The types are up to date.\n' });
  edit(proto, 'int32 days', 'int32 term');
  expect(await generate('--check')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Out of date: .*library.gen.ts/),
  });
  expect(readFileSync(types, 'utf8')).not.toContain('term');
  expect(JSON.parse((await generate('--json')).stdout).changed).toEqual([expect.stringContaining('library.gen.ts')]);
  edit(proto, 'int32 term', 'int33 term');
  expect(await generate()).toMatchObject({ code: 1, stderr: expect.stringMatching(/library.proto:16:3:.*int33/) });
  expect(readFileSync(types, 'utf8')).toContain('term: number');
});

test("imports are found in other sites and in the project's proto folder, and only its own files are removed", () => {
  const folder = scratch({
    'package.json': '{}',
    'proto/money.proto': 'syntax = "proto3"; message Money {}',
    'sites/a/proto/a/v1/yard.proto': service('a.v1'),
    'sites/a/mine.gen.ts': '// Written by hand.',
    'sites/b/yard.proto': service('b', 'import "a/v1/yard.proto"; import "money.proto";'),
  });
  const sites = ['a', 'b'].map((id) => join(folder, 'sites', id));
  expect(planTypes(sites).changes.map(applyChange)).toEqual([
    expect.stringMatching(/^Wrote .*a\/v1\/yard.gen.ts$/),
    expect.stringMatching(/^Wrote .*b\/yard.gen.ts$/),
  ]);
  rmSync(join(folder, 'sites/b/yard.proto'));
  expect(planTypes(sites).changes.map(applyChange)).toEqual([expect.stringMatching(/^Removed .*b\/yard.gen.ts$/)]);
  writeFileSync(join(folder, 'sites/a/mine.proto'), service('mine'));
  expect(planTypes([...sites, join(folder, 'gone')]).problems).toEqual([
    expect.stringContaining('mine.gen.ts was not written by this command'),
    expect.stringContaining('gone is no folder or .proto file'),
  ]);
});

test.concurrent('a handler or a call that disagrees with its .proto does not compile', async () => {
  const folder = helloProject();
  cpSync(fileURLToPath(PROTOS), join(folder, 'sites/default'), { recursive: true });
  writeFileSync(
    join(folder, 'sites/default/odd.proto'),
    `syntax = "proto3"; package odd; import "every.proto"; import "google/protobuf/timestamp.proto";
    // A comment that ends early */ and goes on.
    service Odd { rpc New(stream Request) returns (stream Reply); rpc Delete(Date) returns (Part); }
    message Request { Date date = 1; } message Reply { repeated Date dates = 1; every.v1.Part part = 2; }
    message Date { google.protobuf.Timestamp at = 1; } message Part {}`,
  );
  for (const change of planTypes([join(folder, 'sites/default')]).changes) applyChange(change);
  writeFileSync(
    join(folder, 'uses.ts'),
    `import { connect } from 'polysite/client';
    import type { TestTenant } from 'polysite/testing';
    import * as edition from './sites/default/edition.gen.js';
    import * as every from './sites/default/every.gen.js';
    import { LoanService } from './sites/default/library.gen.js';
    import { Odd } from './sites/default/odd.gen.js';
    import * as second from './sites/default/second.gen.js';

    every.Mirror.provide({ handlers: { echo: (request) => ({ ...request, oneInt64: 1n, knownTimestamp: new Date(), onePart: null }) } });
    second.Mirror.provide({ handlers: { echo: (request) => ({ ...request, count: request.count + 1 }) } });
    edition.Mirror.provide({ handlers: { echo: ({ count }) => ({ implicit: count, loose: [], inner: null }) } });
    Odd.provide({ handlers: { async *new(requests) { for await (const { date } of requests) yield { dates: date && [date], part: null }; } } });
    // @ts-expect-error A field of the reply is misspelt.
    LoanService.provide({ handlers: { borrow: () => ({ id: 'a', dayz: 1 }) } });
    // @ts-expect-error A field of the reply has another type.
    LoanService.provide({ handlers: { borrow: () => ({ id: 'a', days: '1' }) } });
    // @ts-expect-error The request has no such field.
    LoanService.provide({ handlers: { borrow: ({ isbn }) => ({ id: isbn, days: 1 }) } });
    // @ts-expect-error The service has no such method.
    LoanService.provide({ handlers: { lend: () => ({}) } });
    // @ts-expect-error The enum has no such value.
    every.Mirror.provide({ handlers: { echo: (request) => ({ ...request, oneEnum: 'REDD' as const }) } });
    // @ts-expect-error The method answers with a stream.
    Odd.provide({ handlers: { new: () => ({ dates: [], part: null }) } });

    const loans = connect({ address: '' }).client(LoanService);
    export const days: number = (await loans.borrow({ barcode: 'B-1' })).days;
    export const test = async (tenant: TestTenant): Promise<number> => (await tenant.client(LoanService).borrow({})).days;
    // @ts-expect-error The request has no such field.
    await loans.borrow({ isbn: '1' });`,
  );
  expect(await run('node_modules/.bin/tsc', ['-p', folder])).toMatchObject({ code: 0, stdout: '' });
});
