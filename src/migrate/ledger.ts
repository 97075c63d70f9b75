import type { Connection } from '../data/dialect.js';
import { LEDGER, literal, quote } from '../data/postgres/syntax.js';
import { queryRows } from '../data/server.js';
import { type PlanStep, stepId } from './plan.js';

/** The checksum of each applied step, by its id. */
export type Ledger = ReadonlyMap<string, string>;

export interface Standing {
  readonly pending: readonly PlanStep[];
  /** Applied, and different now. */
  readonly edited: readonly PlanStep[];
  /** Applied by newer code. */
  readonly unknown: readonly string[];
}

/** Each table in a statement takes a lock, and the server has room for only some thousands. */
const LEDGERS_IN_STATEMENT = 100;

export function standingOf(ledger: Ledger, steps: readonly PlanStep[]): Standing {
  const known = new Set(steps.map(stepId));
  return {
    pending: steps.filter((step) => !ledger.has(stepId(step))),
    edited: steps.filter((step) => (ledger.get(stepId(step)) ?? step.checksum) !== step.checksum),
    unknown: [...ledger.keys()].filter((id) => !known.has(id)),
  };
}

/** The ledgers of many schemas of one database, in a few statements. A schema that does not exist is left out. */
export async function readLedgers(connection: Connection, schemas: readonly string[]): Promise<Map<string, Ledger>> {
  const found = await queryRows(
    connection,
    `select nspname, exists (select from pg_catalog.pg_class where relnamespace = n.oid and relname = '${LEDGER}')
     from pg_catalog.pg_namespace n where nspname = any(array(select json_array_elements_text($1))::name[])`,
    [JSON.stringify(schemas)],
  );
  const ledgers = new Map(found.map(([schema]) => [schema as string, new Map<string, string>()]));
  const kept = found.flatMap(([schema, hasLedger]) => (hasLedger === 't' ? (schema as string) : []));
  for (let start = 0; start < kept.length; start += LEDGERS_IN_STATEMENT) {
    const chunk = kept.slice(start, start + LEDGERS_IN_STATEMENT);
    const selects = chunk.map(
      (schema, index) => `select ${index}, history, name, checksum from ${quote(schema)}.${LEDGER}`,
    );
    for (const [index, history, name, checksum] of await queryRows(connection, selects.join(' union all '))) {
      ledgers.get(chunk[Number(index)] as string)?.set(`${history}/${name}`, checksum as string);
    }
  }
  return ledgers;
}

export const CREATE_LEDGER = `create table if not exists ${LEDGER} (
  history varchar(128) not null, name varchar(255) not null, checksum varchar(32) not null,
  applied_at timestamptz not null default now(), primary key (history, name))`;

function rowOf({ history, name }: PlanStep): string {
  return `history = ${literal(history)} and name = ${literal(name)}`;
}

export async function isEntered(connection: Connection, schema: string, step: PlanStep): Promise<boolean> {
  return (await queryRows(connection, `select 1 from ${quote(schema)}.${LEDGER} where ${rowOf(step)}`)).length > 0;
}

export function entryFor(action: Action, schema: string, step: PlanStep): string {
  const table = `${quote(schema)}.${LEDGER}`;
  if (action === 'down') return `delete from ${table} where ${rowOf(step)}`;
  if (action === 'accept') return `update ${table} set checksum = ${literal(step.checksum)} where ${rowOf(step)}`;
  return `insert into ${table} values (${[step.history, step.name, step.checksum].map(literal).join(', ')})`;
}

/** `accept` takes an edited step as it is now, and runs nothing. */
export type Action = 'up' | 'down' | 'accept';
