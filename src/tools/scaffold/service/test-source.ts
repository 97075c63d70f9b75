import { toSource } from '../../../core/source-text.js';
import type { Layout } from '../../../data/model/layout.js';
import { TableRepository } from '../../../data/repository/repository.js';
import { formatValue } from '../../../data/repository/requests/reply-message.js';
import { SourceFile, type WrittenFile } from '../../infer/source-file.js';
import { madeUpRow } from '../../testing/made-up-rows.js';
import { nameMethod } from './handler-source.js';
import { toCamel } from './names.js';
import { type ServicePlan, WRITER_ROLE } from './service-plan.js';

export interface TestTarget {
  readonly path: string;
  /** The file of generated types. */
  readonly types: string;
  readonly site: string;
  readonly existingSchema: Layout['existingSchema'];
  /** The config's file, and its `sites`. Both are relative to the project. */
  readonly config: string;
  readonly patterns: readonly string[];
}

/** Undefined where a row needs another row first, or a value that cannot be made up. */
function makeUpMessage({ table, fields }: ServicePlan): object | undefined {
  // Checking values runs no SQL, so it needs no session.
  const repository = new TableRepository(table, undefined as never);
  const row = madeUpRow(repository, table);
  const referring = table.shape.references?.flatMap(({ from }) => from) ?? [];
  const isLinked = referring.some((path) => table.byPath.get(path)?.spec.nullable === false);
  if (isLinked || row.extras || repository.check(row).length > 0) return undefined;
  return Object.fromEntries(
    fields.map(({ member, mapped: { spec, property } }) => {
      const value = Object.hasOwn(row, property) ? row[property] : undefined;
      if (spec.kind === 'instant') return [member, value && new Date(value as string)];
      return [member, spec.kind === 'json' || spec.element ? formatValue(spec, value) : value];
    }),
  );
}

function writeChecks(plan: ServicePlan, service: string, hasTables: boolean): string[] {
  const { methods, at, plural } = plan;
  const list = nameMethod(methods.list);
  const writes = [methods.create, methods.update, methods.delete].flatMap((method) => method ?? []);
  const message = hasTables && methods.create && makeUpMessage(plan);
  return [
    `const client = tenant.client(${service});`,
    `await assert.rejects(tenant.as(null).client(${service}).${list}({}), { code: 'UNAUTHENTICATED' });`,
    ...writes.map((method) => `await assert.rejects(client.${nameMethod(method)}({}), { code: 'PERMISSION_DENIED' });`),
    ...(message
      ? [
          '',
          `const created = await writer.client(${service}).${nameMethod(methods.create as string)}({`,
          `  ${toCamel(at)}: ${toSource(message)},`,
          '});',
          `const page = await client.${list}({});`,
          `assert.ok(page.${toCamel(plural)}.some((row) => isDeepStrictEqual(row, created)));`,
        ]
      : []),
    ...(hasTables && !message ? [`await assert.doesNotReject(client.${list}({}));`] : []),
  ];
}

export function writeTestFile(plans: readonly ServicePlan[], target: TestTarget): WrittenFile {
  const { existingSchema, site, config, patterns } = target;
  const hasTables = !existingSchema || existingSchema.template?.postgres !== undefined;
  const file = new SourceFile(target.path);
  const tests = plans.flatMap((plan) => {
    const service = file.use({ from: target.types, name: `${plan.name}Service` });
    const title = `${service} needs a credential to read${plan.methods.create ? ', and a role to write' : ''}`;
    const checks = writeChecks(plan, service, hasTables).map((line) => line && `  ${line}`);
    // A service that only reads has no use for the client unless there are tables.
    return ['', `test('${title}', async () => {`, ...checks.slice(checks.length > 2 ? 0 : 1), '});'];
  });
  const isWriting = tests.some((line) => line.includes('await writer.'));
  file.use({ from: 'node:assert/strict', name: 'default' }, 'assert');
  for (const name of ['after', 'test']) file.use({ from: 'node:test', name });
  if (isWriting) file.use({ from: 'node:util', name: 'isDeepStrictEqual' });
  file.use({ from: 'polysite/testing', name: 'openTestHost' });

  file.add('');
  if (!hasTables)
    file.comment(
      '',
      'This host has no database. To test with rows, give the site template: { postgres: url } with a schema-only dump, and call openTestHost() with no options.',
    );
  const options = { config: hasTables ? config : { sites: patterns, catalog: { store: 'memory' } } };
  file.add(
    `const app = await openTestHost(${toSource(options)});`,
    'after(() => app.close());',
    `const tenant = await app.tenant(${toSource(site)});`,
    ...(isWriting ? [`const writer = tenant.as({ id: 'writer', roles: ['${WRITER_ROLE}'] });`] : []),
    ...tests,
  );
  return file.finish();
}
