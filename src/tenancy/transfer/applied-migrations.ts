import type { CallScope } from '../../core/call.js';
import { failedPrecondition } from '../../core/errors.js';
import { getSession } from '../../data/connections/session.js';
import { LEDGER } from '../../data/schema/stored-schema.js';
import { NO_ARGUMENTS, Statement } from '../../data/sql/statement.js';
import type { Standing } from '../migrate/ledger.js';
import { listMigratingSites, OWN_HISTORY, stepId } from '../migrate/plan.js';
import type { Operations } from '../tenants/lifecycle.js';
import type { Tenant } from '../tenants/tenant.js';

/** The applied migrations by history and name, each with what it may change. */
export type Applied = Record<string, Record<string, 'rows' | 'schema'>>;

const READ_LEDGER = new Statement(['select history, name from ', `.${LEDGER} order by history, name`]);

/** Reads the ledger in the call's transaction. A migration that this code does not know may have changed rows. */
export async function readApplied(
  { provisioner, hosted }: Operations,
  tenant: Tenant,
  { pending, unknown }: Standing,
  call: CallScope,
): Promise<Applied> {
  const steps = provisioner.listSteps(tenant);
  // A schema that Polysite has never migrated has no ledger.
  const hasLedger = steps.some((step) => !step.schema && !pending.includes(step)) || unknown.length > 0;
  const rows = hasLedger ? (await getSession(call).run(READ_LEDGER, NO_ARGUMENTS)).rows : [];
  const schemaOnly = new Set(steps.filter(({ mayChangeRows }) => !mayChangeRows).map(stepId));
  // A site with no migrations is listed too, since its first one may change rows.
  const applied: Applied = Object.fromEntries(
    listMigratingSites(hosted.site(tenant.site)).map(({ definition }) => [definition.id, {}]),
  );
  for (const [history, name] of rows as [string, string][]) {
    if (history !== OWN_HISTORY)
      applied[history] = { ...applied[history], [name]: schemaOnly.has(`${history}/${name}`) ? 'schema' : 'rows' };
  }
  return applied;
}

/** Returns each migration as `history/name`. */
export function listApplied(applied: Applied = {}): string[] {
  return Object.entries(applied).flatMap(([history, steps]) => Object.keys(steps).map((name) => `${history}/${name}`));
}

/** The migrations that may change rows and that only `one` has had, among those of the sites that both have. */
function listAhead(one: Applied, other: Applied): string[] {
  return Object.entries(one)
    .filter(([history]) => Object.hasOwn(other, history.split(':')[0] as string))
    .flatMap(([history, steps]) =>
      Object.keys(steps).flatMap((name) =>
        steps[name] === 'rows' && !other[history]?.[name] ? `${history}/${name}` : [],
      ),
    );
}

export function requireSameDataMigrations(
  file: Applied | undefined,
  tables: Applied,
  accepted: readonly string[],
): void {
  if (!file) return;
  const [missed, doubled] = [listAhead(tables, file), listAhead(file, tables)].map((ids) =>
    ids.filter((id) => !accepted.includes(id)),
  ) as [string[], string[]];
  if (missed.length + doubled.length === 0) return;
  const lines = [
    'The file and the tenant differ in migrations that may change rows, so nothing was imported:',
    ...missed.map(
      (id) =>
        `  - The file is from before ${id}, so its rows would never get it. Import the file where the release that wrote it runs, migrate there, and export again.`,
    ),
    ...doubled.map(
      (id) =>
        `  - The file has had ${id} and the tenant has not, so its rows would get it twice. Deploy the release that has it, and run "polysite migrate up".`,
    ),
    `If that does not matter to these rows, give ${[...missed, ...doubled].map((id) => `--discard ${id}`).join(' ')}.`,
  ];
  throw failedPrecondition('MIGRATIONS_DIFFER', lines.join('\n'));
}
