import { PolysiteError } from '../../core/errors.js';
import { queryRows } from '../../data/connections/connection.js';
import type { Session } from '../../data/connections/session.js';
import { Refusal, type Wire } from '../../data/model/conversion.js';
import { hasEntityKey, readsOtherTables } from '../../data/model/table.js';
import { asField } from '../../data/repository/table-writer.js';
import { CHANGES, type StoredTable } from '../../data/schema/stored-schema.js';
import { readable } from '../../data/sql/expression.js';
import type { Claimed } from '../control/place-record.js';
import { ChangedKeys } from './changed-keys.js';
import { type Pair, requireFit } from './copy.js';
import { Misfits } from './misfits.js';
import { toPortable } from './portable-rows.js';

/** One round's keys are held in memory. */
const MAX_CHANGES = 1_000_000;

export function cannotCatchUp(why: string, cause?: unknown): PolysiteError {
  const advice = 'The tenant stays where it was. Try again when it is quieter, or suspend it first.';
  const message = `The move cannot catch up with the tenant's writes: ${why}. ${advice}`;
  return new PolysiteError('FAILED_PRECONDITION', message, { reason: 'CANNOT_CATCH_UP', cause });
}

/** Why a log of the keys that are written would not tell which of the pair's rows have changed, if it would not. */
export function findKeyFault({ from, to, paths }: Pair, stored: readonly StoredTable[]): string | undefined {
  if (from.view || readsOtherTables(from)) return `${from.entity} is more than the rows of one table`;
  const logged = stored.find(({ name }) => name === from.base.name)?.key ?? [];
  const isLogged =
    from.key.length > 0 && hasEntityKey(from) && from.base.key.every(({ name }) => logged.includes(name));
  const isFound = !to || (to.key.length > 0 && from.key.every(({ path }) => paths.includes(path)));
  return isLogged && isFound ? undefined : `the rows of ${from.entity} do not have one key on both sides`;
}

/** What the source's triggers have logged. Use it within one snapshot, where the log and the rows agree. */
export class ChangeLog {
  constructor(
    private readonly place: Claimed,
    private readonly session: Session,
    private readonly stored: readonly StoredTable[],
  ) {}

  /** The number of changes, and the tables that have any. */
  async survey(): Promise<{ count: number; tables: string[] }> {
    const { dialect, runner } = this.session;
    const sql = `select table_name, count(*) from ${CHANGES} where place = ${dialect.placeholder(1)} group by table_name`;
    const rows = await queryRows(runner, sql, [this.place.proof.place]);
    const count = rows.reduce((sum, [, each]) => sum + Number(each), 0);
    if (count > MAX_CHANGES) throw cannotCatchUp(`more than ${MAX_CHANGES} rows have changed since the last round`);
    return { count, tables: rows.map(([name]) => name as string) };
  }

  async readKeys({ from }: Pair): Promise<ChangedKeys> {
    const { dialect, runner } = this.session;
    const table = this.stored.find(({ name }) => name === from.base.name) as StoredTable;
    const columns = this.session.createWriter(from).list(from.base.key.map(asField).map(readable), ', ');
    const sql = `select ${columns} from (${dialect.records.selectChanged(table)}) as t`;
    const [keys, misfits] = [new ChangedKeys(from.key.map(({ path }) => path)), new Misfits()];
    for (const row of await queryRows(runner, sql, [this.place.proof.place, table.name])) {
      const parts = from.key.map((each, index) => [each.path, toPortable(each, row[index] as Wire)] as const);
      for (const [path, text] of parts)
        if (text instanceof Refusal) misfits.add(`${from.entity}.${path}`, text.description, '');
      keys.add(Object.fromEntries(parts) as Record<string, string>);
    }
    requireFit(misfits);
    return keys;
  }

  clear(): Promise<void> {
    return this.session.dialect.records.clearChanges(this.session.runner, this.place.proof.place);
  }
}
