import {
  Database,
  defineCommand,
  defineEntity,
  defineRpc,
  defineRuleSet,
  defineService,
  defineSite,
  integer,
  observability,
  PolysiteError,
  sql,
  text,
  uuid,
} from 'polysite';
import { Gauge, register } from 'prom-client';
import { Firing, listBackground, Receipt, Written } from './background.js';
import { ENTRIES, type EntryRow, type Reply, UNDONE } from './contract.js';

export interface SiteOptions {
  readonly host?: string;
  /** The file in which a handler notes each event. */
  readonly journal?: string;
  /** The second release, which has one more migration. */
  readonly migrated?: boolean;
  /** The mistake that the run must be able to catch. */
  readonly forgetsTenant?: boolean;
}

/** A move would refuse writes if the release's entity did not describe the release's column. */
function defineEntry(migrated: boolean) {
  const properties = { id: uuid({ generated: true }), owner: text(), marks: text(), version: integer({ default: 1 }) };
  return defineEntity({
    name: 'Entry',
    properties: { ...properties, ...(migrated && { note: text({ nullable: true }) }) },
    key: ['id'],
    version: 'version',
  });
}

const Create = defineCommand<{ owner: string; mark: string; isUndone?: boolean }, EntryRow>('create');
const Update = defineCommand<{ id: string; mark: string }, EntryRow>('update');

export const editionRules = (edition: number) => ({ rules: [{ name: 'only', outputs: { edition } }] });
const Edition = defineRuleSet('EDITION', editionRules(0));

/** Every call has one, so those that were never disposed count the scopes that have leaked. */
const Answer = defineService<(call, entries: EntryRow[]) => Promise<Reply>>('answer');
const openScopes = (register.getSingleMetric('chaos_scopes') ??
  new Gauge({ name: 'chaos_scopes', help: 'Call scopes that have not been disposed.' })) as Gauge;

export function siteOf({ host = '', journal = '', migrated = false, forgetsTenant = false }: SiteOptions) {
  const Entry = defineEntry(migrated);
  const { id, owner, marks } = Entry.properties;
  const newest = sql`select [[id]] as id, [[owner]] as owner, [[marks]] as marks from [[Entry]]
    where ${forgetsTenant ? sql`true` : sql`[[tenant]]`} order by [[id]] desc limit 20`;
  return defineSite({
    id: 'default',
    tables: [Entry, Receipt, Firing],
    ...listBackground(journal),
    migrations: {
      default: new URL('migrations', import.meta.url),
      ...(migrated && { later: new URL('later-migrations', import.meta.url) }),
    },
    rules: [Edition],
    behaviors: [observability()],
    services: [
      Answer.provide({
        lifetime: 'call',
        needs: { rules: Edition },
        create({ rules }) {
          openScopes.inc();
          return async ({ tenant, plan }, entries) => {
            const { edition } = await rules.enforce({});
            return { host, tenant, plan, edition: Number(edition), entries };
          };
        },
        dispose: () => openScopes.dec(),
      }),
    ],
    handlers: [
      Create.provide({
        needs: { entries: Entry, written: Written },
        async run({ owner, mark, isUndone }, { entries, written }) {
          const entry = await entries.insert({ owner, marks: mark });
          await written.publish({ id: entry.id, mark });
          if (isUndone) throw new PolysiteError('ABORTED', UNDONE);
          return entry;
        },
      }),
      Update.provide({
        needs: { entries: Entry, written: Written },
        async run({ id, mark }, { entries, written }) {
          // It comes first, so that an update which meets another is rolled back with its event.
          await written.publish({ id, mark });
          const { marks, version } = await entries.get(id);
          return entries.update(id, { marks: `${marks} ${mark}` }, { version });
        },
      }),
    ],
    rpc: [
      defineRpc(ENTRIES).provide({
        needs: { answer: Answer, create: Create, update: Update, entries: Entry, db: Database },
        handlers: {
          create: async (request, { answer, create }, call) => answer(call, [await create(request)]),
          update: async (request, { answer, update }, call) => answer(call, [await update(request)]),
          read: async ({ id }, { answer, entries }, call) => answer(call, await entries.find({ where: { id } })),
          list: async (_, { answer, db }, call) => answer(call, await db.query(newest, { id, owner, marks })),
          async *stream({ from }, { answer, entries }, call) {
            const where = from ? { id: { gte: from } } : {};
            for await (const batch of entries.batches({ where, batchSize: 25 })) yield answer(call, batch);
          },
        },
      }),
    ],
  });
}
