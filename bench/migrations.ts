import knex, { type Knex } from 'knex';
import type pg from 'pg';
import { defineSite, type Host, openHost } from 'polysite';
import { inParallel } from '../src/core/collections.js';
import { type Bench, type Benchmark, type Session, withClient } from './harness.js';

const SCHEMAS = Array.from({ length: 1000 }, (_, n) => `tenant_t${n}`);
const PARALLEL = 4;
const STEPS = 3;

interface Runner {
  /** What exists before the first migration, besides the empty schemas. */
  prepare?(url: string): Promise<void>;
  /** A whole run, from opening the connections to closing them. Returns the number of steps that it applied. */
  run(url: string, schemas?: readonly string[]): Promise<number>;
  /** Gives the same state as a run, where a run would take too long. */
  catchUp?(url: string): Promise<void>;
}

function query(url: string, statements: readonly string[]): Promise<string | undefined> {
  return withClient(url, async (client) => {
    let last: pg.QueryResult | undefined;
    for (const sql of statements) last = await client.query(sql);
    return last?.rows?.[0]?.count;
  });
}

function open(url: string): Promise<Host> {
  const site = defineSite({ id: 'default', naming: 'snake_case', migrations: new URL('./fleet', import.meta.url) });
  return openHost({ config: { servers: { main: { url } } }, sites: [site] });
}

const polysite: Runner = {
  async prepare(url) {
    await (await open(url)).stop();
    // "tenant create" would migrate them.
    await query(url, [
      `insert into polysite.tenants (id, revision, site, placement, server, schema, adopted, status, settings, flags, retired)
       select 't' || n, 1, 'default', 'schema', 'main', 'tenant_t' || n, false, 'active', '{}', '{}', '[]'
       from generate_series(0, ${SCHEMAS.length - 1}) as n`,
    ]);
  },
  async run(url) {
    const host = await open(url);
    const report = await host.migrations.up({ parallel: PARALLEL }).finally(() => host.stop());
    const failed = report.find(({ error, pending }) => error ?? pending.length);
    if (failed || report.length !== SCHEMAS.length) throw new Error(`Polysite left work undone: ${failed?.error}`);
    return report.flatMap(({ applied }) => applied).length;
  },
};

/** The same table, policy, column and index as in ./fleet. */
function knexSteps(schema: string): Record<string, (db: Knex) => PromiseLike<unknown>> {
  const tenant = "nullif(current_setting('polysite.tenant', true), '')";
  return {
    '1-orders': (db) =>
      db.schema
        .withSchema(schema)
        .createTable('orders', (table) => {
          table.string('tenant_id', 64).notNullable().defaultTo(db.raw(tenant));
          table.string('id', 36).notNullable();
          table.decimal('amount', 18, 4).notNullable();
          table.primary(['tenant_id', 'id']);
        })
        .raw(`alter table ${schema}.orders enable row level security, force row level security;
          create policy polysite_tenant on ${schema}.orders using (tenant_id = ${tenant})`),
    '2-status': (db) => db.schema.withSchema(schema).alterTable('orders', (table) => table.string('status', 12)),
    '3-status-index': (db) =>
      db.schema.withSchema(schema).alterTable('orders', (table) => table.index(['tenant_id', 'status'])),
  };
}

const knexLoop: Runner = {
  async run(url, schemas = SCHEMAS) {
    const db = knex({ client: 'pg', connection: url, pool: { min: 0, max: 10 } });
    let applied = 0;
    await inParallel(schemas, PARALLEL, async (schemaName) => {
      const steps = knexSteps(schemaName);
      const migrationSource: Knex.MigrationSource<string> = {
        getMigrations: async () => Object.keys(steps),
        getMigrationName: (name) => name,
        getMigration: async (name) => ({ up: steps[name] as Knex.Migration['up'], down: async () => undefined }),
      };
      const [, names] = await db.migrate.latest({ schemaName, migrationSource });
      applied += names.length;
    }).finally(() => db.destroy());
    return applied;
  },
  async catchUp(url) {
    const [model, ...others] = SCHEMAS as [string, ...string[]];
    await knexLoop.run(url, [model]);
    const copy = (schema: string, table: string): string =>
      `create table ${schema}.${table} (like ${model}.${table} including all);
       insert into ${schema}.${table} table ${model}.${table};`;
    const tables = ['orders', 'knex_migrations', 'knex_migrations_lock'];
    const scripts = others.map((schema) => tables.map((table) => copy(schema, table)).join(''));
    await Promise.all(
      [0, 1].map((half) =>
        query(
          url,
          scripts.filter((_, n) => n % 2 === half),
        ),
      ),
    );
  },
};

const RUNNERS: Readonly<Record<string, Runner>> = { 'polysite-migrate': polysite, 'knex-migrate': knexLoop };
let databases = 0;

/** A database of empty schemas, so that no contender pays for another's catalog. */
async function newFleet(serverUrl: string, runner: Runner): Promise<string> {
  const name = `fleet_${++databases}`;
  await query(serverUrl, [`create database ${name}`]);
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  await query(url, [SCHEMAS.map((schema) => `create schema ${schema}`).join(';')]);
  await runner.prepare?.(url);
  return url;
}

async function timed(runner: Runner, url: string, expected: number): Promise<number> {
  const started = performance.now();
  const applied = await runner.run(url);
  const seconds = (performance.now() - started) / 1000;
  const indexed = await query(url, [
    "select count(*) from pg_indexes where tablename = 'orders' and indexdef like '%(tenant_id, status)'",
  ]);
  if (applied !== expected || Number(indexed) !== SCHEMAS.length)
    throw new Error(`A run applied ${applied} steps of ${expected}, and ${indexed} schemas have the last one's index.`);
  return SCHEMAS.length / seconds;
}

async function openApply({ url, quick }: Bench): Promise<Session> {
  return {
    rounds: quick ? 1 : 5,
    async measure(name) {
      const runner = RUNNERS[name] as Runner;
      return timed(runner, await newFleet(url, runner), STEPS * SCHEMAS.length);
    },
    close: async () => undefined,
  };
}

async function openNoop({ url, quick }: Bench, contenders: readonly string[]): Promise<Session> {
  const fleets = new Map<string, string>();
  for (const name of contenders) {
    const runner = RUNNERS[name] as Runner;
    const fleet = await newFleet(url, runner);
    await (runner.catchUp ?? runner.run)(fleet);
    fleets.set(name, fleet);
  }
  return {
    rounds: quick ? 1 : 5,
    measure: (name) => timed(RUNNERS[name] as Runner, fleets.get(name) as string, 0),
    close: async () => undefined,
  };
}

export const migrationBenchmarks: readonly Benchmark[] = [
  { ours: 'polysite-migrate', ratios: { migrate_apply_vs_knex: 'knex-migrate' }, unit: 'schemas/s', open: openApply },
  { ours: 'polysite-migrate', ratios: { migrate_noop_vs_knex: 'knex-migrate' }, unit: 'schemas/s', open: openNoop },
];
