import { splitIntoChunks } from '../../core/collections.js';
import { queryRows, type Runner } from '../../data/connections/connection.js';
import type { Dialect } from '../../data/dialects/dialect.js';
import { LEDGER } from '../../data/schema/stored-schema.js';
import { type PlanStep, stepId } from './plan.js';

/** The checksum of each applied step, by its id. */
export type Ledger = ReadonlyMap<string, string>;

export interface Standing {
  readonly pending: readonly PlanStep[];
  /** The migrations that were edited after they had been applied. */
  readonly edited: readonly PlanStep[];
  /** Applied by newer code. */
  readonly unknown: readonly string[];
}

/** Each table in a statement takes a lock, and the server has room for only a few thousand. */
export const LEDGERS_IN_STATEMENT = 100;

/** `others` has the ledgers of the schemas that steps name. */
export function compareLedger(
  ledger: Ledger,
  steps: readonly PlanStep[],
  others?: ReadonlyMap<string, Ledger>,
): Standing {
  const known = new Set(steps.map(stepId));
  const find = (step: PlanStep): string | undefined =>
    (step.schema ? others?.get(step.schema) : ledger)?.get(stepId(step));
  return {
    pending: steps.filter((step) => find(step) === undefined),
    edited: steps.filter((step) => (find(step) ?? step.checksum) !== step.checksum),
    unknown: [...ledger.keys()].filter((id) => !known.has(id)),
  };
}

/** The ledgers of many schemas of one database, in a few statements. A schema that does not exist is left out. */
export async function readLedgers(
  { introspection, quote }: Dialect,
  connection: Runner,
  schemas: readonly string[],
): Promise<Map<string, Ledger>> {
  const found = [...(await introspection.findLedgers(connection, [...new Set(schemas)]))];
  const ledgers = new Map(found.map(([schema]) => [schema, new Map<string, string>()]));
  const kept = found.flatMap(([schema, hasLedger]) => (hasLedger ? schema : []));
  for (const chunk of splitIntoChunks(kept, LEDGERS_IN_STATEMENT)) {
    const selects = chunk.map(
      (schema, index) => `select ${index}, history, name, checksum from ${quote(schema)}.${LEDGER}`,
    );
    for (const [index, history, name, checksum] of await queryRows(connection, selects.join(' union all '))) {
      ledgers.get(chunk[Number(index)] as string)?.set(`${history}/${name}`, checksum as string);
    }
  }
  return ledgers;
}

/** The statements that look a step up in a schema's ledger, and that enter an action on it. */
export function buildLedgerSql(
  { quote, alteration: { literal } }: Dialect,
  schema: string,
  step: PlanStep,
): Record<'find' | Action, string> {
  const table = `${quote(schema)}.${LEDGER}`;
  const [history, name, checksum] = [step.history, step.name, step.checksum].map(literal);
  const row = `history = ${history} and name = ${name}`;
  return {
    find: `select 1 from ${table} where ${row}`,
    up: `insert into ${table} (history, name, checksum) values (${history}, ${name}, ${checksum})`,
    down: `delete from ${table} where ${row}`,
    accept: `update ${table} set checksum = ${checksum} where ${row}`,
  };
}

/** `accept` takes an edited step as it is now, and runs nothing. */
export type Action = 'up' | 'down' | 'accept';
