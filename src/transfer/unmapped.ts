import type { CallScope } from '../core/call.js';
import { codeOf } from '../core/errors.js';
import { layoutOf } from '../data/layout.js';
import { tablesIn } from '../data/postgres/admin.js';
import { quote } from '../data/postgres/syntax.js';
import { sessionOf } from '../data/session.js';
import { Statement } from '../data/statement.js';
import { tablesOf } from '../data/table-key.js';
import type { Operations } from '../tenant/lifecycle.js';
import type { Tenant } from '../tenant/tenant.js';

const NO_PRIVILEGE = '42501';

/** A table or column of the tenant's schema that no entity describes, and that a copy therefore leaves behind. */
export interface Unmapped {
  /** `TABLE` or `TABLE.COLUMN`, as the database spells them. */
  readonly name: string;
  /** The entity whose table has the column. */
  readonly entity: string | undefined;
  /** Finishes a sentence that starts with the name. Undefined where it holds nothing of the tenant's. */
  describeData(call: CallScope): Promise<string | undefined>;
}

export async function unmappedOf({ provisioner, fleet }: Operations, tenant: Tenant): Promise<Unmapped[]> {
  const { server, database, schema } = provisioner.targetOf(tenant);
  const site = fleet.site(tenant.site);
  const { tenantColumn } = layoutOf(site);
  const lookup = tablesOf(site);
  const mapped = new Map(lookup.names.map((name) => [lookup.get(name).name, lookup.get(name)]));
  const stored = await server.pool.use(database, schema, (connection) => tablesIn(connection, schema));

  return stored.flatMap(({ name, columns, computed }) => {
    const table = mapped.get(name);
    const owner = columns.find((column) => column === tenantColumn);
    const describer = (column?: string): Unmapped['describeData'] => {
      const conditions = [
        owner === undefined ? 'true' : `${quote(owner)}::text = $1`,
        column === undefined ? 'true' : `${quote(column)} is distinct from null`,
      ];
      const statement = new Statement(['select 1 from ', `.${quote(name)} where ${conditions.join(' and ')} limit 1`]);
      statement.reusable = false;
      const what = `is a ${column === undefined ? 'table' : 'column'} that no entity describes`;
      // In shared tables, rows with no tenant column may be anyone's, so the operator decides.
      const whose = owner === undefined && tenant.placement === 'shared' ? "that may be the tenant's" : 'of the tenant';
      return async (call) => {
        try {
          const { rows } = await sessionOf(call).run(statement, owner === undefined ? [] : [tenant.id]);
          return rows.length > 0 ? `${what}, and holds data ${whose}` : undefined;
        } catch (error) {
          if (codeOf((error as Error).cause) !== NO_PRIVILEGE) throw error;
          return `${what}, and this login may not read it`;
        }
      };
    };
    if (!table) return { name, entity: undefined, describeData: describer() };
    const known = [table.tenantColumn, ...table.columns.map((column) => column.name), ...computed];
    return columns
      .filter((column) => !known.includes(column))
      .map(
        (column): Unmapped => ({ name: `${name}.${column}`, entity: table.entity, describeData: describer(column) }),
      );
  });
}
