import { Readable } from 'node:stream';
import pg from 'pg';
import { Database } from 'polysite';
import { describe, expect, inject, test } from 'vitest';
import { examine } from '../../src/host/doctor.js';
import { failureOf } from '../support/client.js';
import { inspect, newDatabase, withDatabase } from '../support/database.js';
import { deferred } from '../support/deferred.js';
import { scratch, startHost } from '../support/host.js';
import { relayTo } from '../support/proxy.js';
import { addBill, Bill, defineFeeSite, readBills, SEEDED } from './fee-site.js';
import { makeStallable } from './stalling.js';
import { Notes, notesSite } from './tenants/notes-site.js';

const CONFIG_FILE = `${scratch({ 'polysite.yaml': '' })}/polysite.yaml`;
const OLD = { id: 1, fee: 25 };

/** Two servers, and a way to start more hosts on them. */
async function deploy() {
  const [home, far] = [await newDatabase(), await newDatabase()];
  const servers = { main: { url: home.url }, far: { url: far.url } };
  const start = (site = {}, more = {}) =>
    startHost({ database: home, config: { servers: { ...more, ...servers, ...more } }, sites: [defineFeeSite(site)] });
  const app = await start();
  const { tenants } = app.host;
  const create = async (id, place = {}) => {
    await tenants.create({ id, site: 'default', ...place });
    await addBill(app, id, OLD);
  };
  const listFailures = async () =>
    (await examine(app.host, CONFIG_FILE)).flatMap(({ level, message }) => (level === 'failure' ? message : []));
  return { home, far, start, app, tenants, create, listFailures };
}

/** Resolves once the tenant's transaction has written, and gives the function that commits it. */
async function holdWrite(app, id, bill) {
  const [written, finish] = [deferred(), deferred()];
  const done = app.as(id, [Database, Bill], (db, bills) =>
    db.transaction(() =>
      bills
        .insert(bill)
        .then(written.resolve)
        .then(() => finish.promise),
    ),
  );
  await Promise.race([written.promise, done]);
  return () => Promise.resolve(finish.resolve()).then(() => done);
}

const cutLocks = (database) =>
  database.sql(`select pg_terminate_backend(pid, 20000) from pg_locks where locktype = 'advisory' and granted
    and (classid::bigint << 32 | objid::bigint) = hashtextextended('polysite tenant "a"', 0)
    and database = (select oid from pg_database where datname = current_database())`);

describe.concurrent('an operation that has lost its lock', () => {
  test('does not drop the schema that a rival has moved the tenant into', async () => {
    const { home, start, app, tenants, create } = await deploy();
    await create('a', { placement: 'schema' });
    const { host } = await start();
    const stall = makeStallable(host);
    const preparing = deferred();
    const onProgress = (stage) =>
      stage === 'preparing' && preparing.resolve(stall.stopAt(/pg_namespace/, { hasLock: false }));
    const first = host.tenants.move('a', { server: 'far', onProgress }).catch((error) => error);
    const stopped = await preparing.promise;
    await stopped.reached;
    await cutLocks(home);
    await tenants.resumeMove('a');
    await addBill(app, 'a', { id: 2, fee: 2 });
    stopped.release();
    const outcome = await first;
    expect(await readBills(app, 'a')).toEqual([SEEDED, OLD, { id: 2, fee: 2 }]);
    expect(outcome).toMatchObject({ reason: 'LOCK_LOST' });
  });

  test('does not fence a tenant whose move was abandoned while it waited behind a long write', async ({ expect }) => {
    const { home, start, app, tenants, create, listFailures } = await deploy();
    await create('a', { placement: 'schema' });
    const [{ host }, fencing] = [await start(), deferred()];
    // An operator's job, which no change of the catalog stops.
    const operator = {
      as: async (id, keys, work) =>
        app.host.operations.enter(await tenants.get(id), (call) => work(...keys.map((key) => call.resolve(key)))),
    };
    const commit = await holdWrite(operator, 'a', { id: 2, fee: 2 });
    const onProgress = (stage) => stage === 'fencing' && fencing.resolve();
    const first = host.tenants.move('a', { server: 'far', onProgress }).catch((error) => error);
    await fencing.promise;
    await expect
      .poll(() => home.sql('select from pg_locks where not granted and relation = \'tenant_a."BILL"\'::regclass'))
      .not.toEqual([]);
    await cutLocks(home);
    await tenants.abandonMove('a');
    await commit();
    await first;
    await addBill(app, 'a', { id: 3, fee: 3 });
    expect(await readBills(app, 'a')).toHaveLength(4);
    expect(await listFailures()).toEqual([]);
  });

  test("cannot be a suspension that overwrites the tenant's successor, which has the same revision", async () => {
    const { start, tenants, create } = await deploy();
    await create('a', { plan: 'old' });
    const { host } = await start();
    const { reached, release } = makeStallable(host).stopAt(/^with written/, { hasLock: false });
    const suspending = host.tenants.suspend('a').catch((error) => error);
    await reached;
    await tenants.purge('a', { confirm: 'a' });
    await create('a');
    release();
    expect(await suspending).toMatchObject({ reason: 'STALE_VERSION' });
    expect(await tenants.get('a')).toMatchObject({ status: 'active', plan: null });
  });

  test('notices that, and stops, though no rival has come', async () => {
    const { home, tenants, create, app } = await deploy();
    await create('a');
    const pieces = [];
    await tenants.export('a', (text) => pieces.push(Buffer.from(text)));
    await addBill(app, 'a', { id: 2, fee: 2 });
    async function* file() {
      await cutLocks(home);
      yield* pieces;
    }
    await expect(tenants.import('a', file(), { replace: true })).rejects.toMatchObject({ reason: 'LOCK_LOST' });
    expect(await readBills(app, 'a')).toHaveLength(3);
  });
});

test('a move whose connection is ended at any statement says that the database is down, and loses nothing', async () => {
  const { app, tenants, create } = await deploy();
  await create('a', { placement: 'schema' });
  const stall = makeStallable(app.host);
  const outcomes = new Set();
  const stride = Number(process.env.CUT_EVERY ?? 37);
  for (let count = 0, wasCut = true; wasCut; count += stride) {
    const server = (await tenants.get('a')).server === 'far' ? 'main' : 'far';
    const stopCutting = stall.cutAfter(count);
    const outcome = await tenants.move('a', { server }).catch((error) => error);
    wasCut = stopCutting();
    outcomes.add(outcome instanceof Error ? (outcome.reason ?? outcome.code) : 'moved');
    if ((await tenants.get('a')).move || outcome.reason === 'MOVE_UNFINISHED') await tenants.abandonMove('a');
    await tenants.dropSources('a');
    expect(await readBills(app, 'a')).toEqual([SEEDED, OLD]);
  }
  // These two name the lost connection as their cause.
  for (const reason of ['MIGRATION_FAILED', 'MOVE_UNFINISHED']) outcomes.delete(reason);
  expect([...outcomes].sort()).toEqual(['DATABASE_UNAVAILABLE', 'moved']);
});

describe.concurrent('a move during a rolling deploy', () => {
  test.for([
    ['its source', { placement: 'schema' }, { server: 'far' }, 'a', 1025],
    ['its target', { placement: 'schema' }, { placement: 'shared' }, 'b', 25],
  ])('is refused where only %s has had a data migration', async ([, from, to, migrated, fee]) => {
    const { start, app, tenants, create } = await deploy();
    await Promise.all([create('a', from), create('b')]);
    const newer = await start({ newer: true });
    await newer.host.migrations.up({ tenant: migrated });
    await expect(tenants.move('a', to)).rejects.toMatchObject({
      reason: 'MIGRATIONS_DIFFER',
      message: expect.stringContaining('default/2-raise'),
    });
    expect((await readBills(app, 'a'))[1].fee).toBe(fee);
    await newer.host.migrations.up();
    await newer.host.tenants.move('a', to);
    expect((await readBills(newer, 'a'))[1].fee).toBe(1025);
  });

  test('is undone if its target is migrated during the copy', async () => {
    const { start, app, create } = await deploy();
    await Promise.all([create('a', { placement: 'schema' }), create('b')]);
    const [{ host }, newer] = [await start(), await start({ newer: true })];
    const stall = makeStallable(host);
    const stopped = deferred();
    const onProgress = (stage) => stage === 'switching' && stopped.resolve(stall.stopAt(/^begin/, { hasLock: false }));
    const moving = host.tenants.move('a', { placement: 'shared', onProgress });
    const { reached, release } = await stopped.promise;
    await reached;
    await newer.host.migrations.up({ tenant: 'b' });
    release();
    await expect(moving).rejects.toMatchObject({ reason: 'MIGRATIONS_DIFFER' });
    expect(await readBills(app, 'a')).toEqual([SEEDED, OLD]);
  });
});

describe.concurrent('a host that is cut off from the control database', () => {
  async function cutOff(placement) {
    const deployment = await deploy();
    await deployment.create('a', { placement });
    const relay = await relayTo(deployment.home.url);
    const stale = await deployment.start({}, { control: { url: relay.url } });
    await readBills(stale, 'a');
    relay.cut();
    return { ...deployment, stale, relay };
  }

  test.for(['shared', 'schema', 'database'])("reaches nothing of a %s tenant's successor", async (placement) => {
    const { app, tenants, stale } = await cutOff(placement);
    await tenants.purge('a', { confirm: 'a' });
    await tenants.create({ id: 'a', site: 'default', placement });
    const inTransaction = () => stale.as('a', [Database, Bill], (db, bills) => db.transaction(() => bills.count()));
    const byKey = () => stale.as('a', [Bill], (bills) => bills.get(0));
    for (const attempt of [() => readBills(stale, 'a'), byKey, inTransaction, () => addBill(stale, 'a', OLD)])
      await expect(attempt()).rejects.toMatchObject({ code: 'PERMISSION_DENIED' });
    expect(await readBills(app, 'a')).toEqual([SEEDED]);
  });

  test("does not take a deleted tenant's key for its successor's when the connection comes back", async () => {
    const { home, tenants, create, app } = await deploy();
    await Promise.all(['a', 'b'].map((id) => create(id)));
    const { key } = await app.host.keys.create({ tenants: ['a', 'b'] });
    const relay = await relayTo(home.url);
    const servers = { control: { url: relay.url }, main: { url: home.url } };
    const site = notesSite({ tables: [Bill], migrations: defineFeeSite().definition.migrations });
    const { client } = await (await startHost({ database: home, config: { servers }, sites: [site] })).serve();
    const ask = (id) => client.service(Notes, { 'x-api-key': key, 'x-tenant-id': id }).who();
    // The host now has the key in its cache, and not the tenant.
    await ask('b');
    relay.cut();
    await tenants.purge('a', { confirm: 'a' });
    await create('a');
    relay.up = true;
    expect(await failureOf(ask('a'))).toMatchObject({ code: 'PERMISSION_DENIED' });
  });

  test("does not show a successor's rows in a replica transaction that was open before", async () => {
    const { tenants, stale, create } = await cutOff('shared');
    const reading = stale.as('a', [Database, Bill], (db, bills) => {
      const work = async () => {
        await bills.count();
        await tenants.purge('a', { confirm: 'a' });
        await create('a');
        return bills.find();
      };
      return db.transaction(work, { replica: true });
    });
    await expect(reading).rejects.toMatchObject({ reason: 'TENANT_DENIED' });
  });

  test.for([
    ['no records', /^create schema "polysite_places"/, 'TENANT_MOVING'],
    ['no functions for its records', /create function "?polysite_places"?\.hold/, 'TENANT_MOVING'],
    ['no tables', /search_path = "public"/, 'TENANT_DENIED'],
  ])("is refused by a successor's database that has %s yet", async ([, statement, reason]) => {
    const { start, tenants, stale } = await cutOff('database');
    await tenants.purge('a', { confirm: 'a' });
    const { host } = await start();
    const { reached, release } = makeStallable(host).stopAt(statement);
    const creating = host.tenants.create({ id: 'a', site: 'default', placement: 'database' });
    await Promise.race([reached, creating]);
    const outcomes = await Promise.allSettled([readBills(stale, 'a'), addBill(stale, 'a', OLD)]);
    release();
    await creating;
    expect(outcomes).toMatchObject([{ reason: { reason } }, { reason: { reason } }]);
  });

  test('does not read a tenant as empty once its source is dropped', async () => {
    const { tenants, stale } = await cutOff('shared');
    await tenants.move('a', { server: 'far' });
    await tenants.dropSources('a');
    await expect(readBills(stale, 'a')).rejects.toMatchObject({ reason: 'TENANT_MOVING' });
  });
});

describe.concurrent('a neighbour in shared tables', () => {
  test('with an open import and an open export does not hold up a move, its undoing, or the drop of its source', async () => {
    const { app, tenants, create } = await deploy();
    await Promise.all(['a', 'importer', 'exporter'].map((id) => create(id)));
    const pieces = [];
    await tenants.export('importer', (text) => pieces.push(Buffer.from(text)));
    const [importing, exporting, finish] = [deferred(), deferred(), deferred()];
    async function* slowFile() {
      importing.resolve();
      await finish.promise;
      yield* pieces;
    }
    const neighbours = Promise.all([
      tenants.import('importer', slowFile(), { replace: true }),
      tenants.export(
        'exporter',
        (text) => text.includes('"row"') && Promise.resolve(exporting.resolve()).then(() => finish.promise),
      ),
    ]);
    await Promise.all([importing.promise, exporting.promise]);
    try {
      const onProgress = (stage) => {
        if (stage === 'switching') throw new Error('Give up.');
      };
      await expect(tenants.move('a', { server: 'far', onProgress })).rejects.toThrow(/^Give up.$/);
      await tenants.move('a', { server: 'far' });
      await tenants.dropSources('a');
    } finally {
      finish.resolve();
    }
    await neighbours;
    for (const id of ['a', 'importer']) expect(await readBills(app, id)).toEqual([SEEDED, OLD]);
  });
});

describe('another role of the cluster', () => {
  test('that is connected stops a hard delete before it begins, and is named', async () => {
    const { tenants, create } = await deploy();
    await create('a', { placement: 'database' });
    const client = new pg.Client(withDatabase(inject('superuserUrl'), (await tenants.get('a')).database));
    await client.connect();
    await expect(tenants.purge('a', { confirm: 'a' }).finally(() => client.end())).rejects.toThrow(
      'the role postgres is connected to it',
    );
    expect(await tenants.get('a')).toMatchObject({ status: 'active' });
    await expect
      .poll(() => tenants.purge('a', { confirm: 'a' }).catch((error) => error), { timeout: 20_000 })
      .toEqual([]);
  });

  test.for([
    ['createrole', 'served'],
    ['nocreaterole', 'ROLE_BYPASSES_POLICIES'],
  ])('that bypasses row-level security too, with %s, gives: %s', async ([right, expected]) => {
    const [first, own] = [await newDatabase(), await newDatabase()];
    const url = withDatabase(inject('superuserUrl'), first.name);
    await startHost({
      database: first,
      server: { url },
      sites: [defineFeeSite()],
      tenants: [{ id: 'a', site: 'default' }],
    });
    await inspect(
      'postgres',
      `create role ${own.name} login password 'p' bypassrls ${right}; alter database ${own.name} owner to ${own.name}`,
    );
    const server = { url: Object.assign(new URL(own.url), { username: own.name, password: 'p' }).href };
    const app = await startHost({ database: own, server, sites: [defineFeeSite()] });
    const outcome = app.host.tenants.create({ id: 'a', site: 'default' }).then(() => readBills(app, 'a'));
    expect(
      await outcome.then(
        () => 'served',
        ({ reason }) => reason,
      ),
    ).toBe(expected);
  });
});

describe.concurrent('doctor', () => {
  test.for([
    ['a record', "update polysite_places.records set state = 'closed' where place = 'site_default/a'"],
    [
      'a trigger of the first release',
      `set role polysite; set search_path = site_default;
       create function polysite_refuse() returns trigger language plpgsql as $$ begin raise exception 'moved' using errcode = 'PS001'; end $$;
       create trigger polysite_fence_a before insert on "BILL" for each statement
         when (current_setting('polysite.tenant', true) = 'a') execute function polysite_refuse()`,
    ],
  ])('finds %s that fences a tenant with no move, and its advice mends it', async ([, sql]) => {
    const { home, app, tenants, create, listFailures } = await deploy();
    await create('a');
    await expect(tenants.abandonMove('a')).rejects.toThrow('has no move under way');
    await home.sql(sql);
    await expect(addBill(app, 'a', { id: 2, fee: 2 })).rejects.toMatchObject({ reason: 'TENANT_MOVING' });
    expect(await listFailures()).toEqual([expect.stringContaining('Run "tenant move a --abandon" to lift it.')]);
    await tenants.abandonMove('a');
    await addBill(app, 'a', { id: 2, fee: 2 });
    expect(await listFailures()).toEqual([]);
  });

  test('finds a target that has lost rows, whose source is then kept, and gives them back', async () => {
    const { far, app, tenants, create, listFailures } = await deploy();
    await create('a');
    await tenants.move('a', { server: 'far' });
    await far.sql('delete from site_default."BILL"');
    const doubt = '"a" has 0 Bill rows where its move carried 2. If rows are lost, "tenant export a --source"';
    expect(await listFailures()).toEqual([expect.stringContaining(doubt)]);
    await expect(tenants.dropSources('a')).rejects.toMatchObject({
      reason: 'SOURCE_NEEDED',
      message: expect.stringContaining(doubt),
    });
    const pieces = [];
    await tenants.export('a', (text) => pieces.push(Buffer.from(text)), { source: true });
    await tenants.import('a', Readable.from(pieces));
    expect([await readBills(app, 'a'), await listFailures()]).toEqual([[SEEDED, OLD], []]);
    await app.as('a', [Bill], (bills) => bills.delete(1));
    expect(await tenants.dropSources('a', { force: true })).toHaveLength(1);
  });
});
