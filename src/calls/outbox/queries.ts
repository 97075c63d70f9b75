import type { CallScope } from '../../core/call.js';
import { getSession, type Session } from '../../data/connections/session.js';
import { toStored, type Wire } from '../../data/model/conversion.js';
import type { MappedProperty, Table } from '../../data/model/table.js';
import type { TableRepository } from '../../data/repository/repository.js';
import {
  and,
  binary,
  column,
  convert,
  type Expression,
  type Field,
  readable,
  text,
  value,
} from '../../data/sql/expression.js';
import { nameTable, tenantConditions } from '../../data/sql/table-rows.js';
import { JOB_PREFIX, MESSAGES, type State } from './message.js';

/** A message that has not finished. */
export interface OpenMessage {
  readonly id: string;
  readonly seq: bigint;
  readonly dueAt: Date;
  readonly handler: string;
  readonly lane: string | null;
  readonly attempts: number;
  readonly lease: string | null;
  /** The lowest `seq` among the other messages of its lane. */
  readonly rival: bigint | undefined;
  /** It is read only for a message that is due. */
  readonly body: string | null;
}

const ONE_ROW = text('(select 1 as one) as one');
const READ = ['id', 'seq', 'dueAt', 'handler', 'lane', 'attempts', 'lease'];
/** A host that freezes in the middle of the outbox's own statements holds their locks no longer than this. */
const STALL_LIMIT: Expression = {
  type: 'by engine',
  postgres: text("set_config('idle_in_transaction_session_timeout', '10s', true)"),
  sqlserver: text('null'),
};

/** The tenant's outbox, within one call. */
export class OutboxRows {
  readonly session: Session;
  readonly repository: TableRepository;
  readonly #table: Table;

  constructor(call: CallScope) {
    this.session = getSession(call);
    this.repository = MESSAGES.getRepository(call) as TableRepository;
    this.#table = this.repository.table;
  }

  /** Runs `work` in a transaction, while no other host or command changes the state of the tenant's messages. */
  exclusively<T>(work: () => Promise<T>): Promise<T> {
    const { session } = this;
    const locked = async (): Promise<T> => {
      await session.run(session.dialect.lock, { values: [`polysite outbox ${session.tenant}`] });
      return work();
    };
    return session.transaction(locked, { isolation: 'read committed' });
  }

  async limitStalls(): Promise<void> {
    if (this.session.engine === 'postgres')
      await this.session.select(this.#table, { columns: [STALL_LIMIT], from: ONE_ROW, where: [] });
  }

  findByIds(ids: readonly string[]): Promise<OpenMessage[]> {
    const { value: operand, spec } = this.#field('id');
    return this.#select({ type: 'in', operand, spec, values: ids }, text('null'));
  }

  /** The active messages that are due first. */
  findActive(now: Date, limit: number, withJobs: boolean): Promise<OpenMessage[]> {
    const { value: dueAt, spec } = this.#field('dueAt');
    const noJob = text(this.#field('handler').value, ` not like '${JOB_PREFIX}%'`);
    const isDue = binary(dueAt, '<=', value(toStored(spec, now) as Wire, spec));
    return this.#select(
      withJobs ? this.#isIn('active') : and(this.#isIn('active'), noJob),
      { type: 'case', branches: [[isDue, this.#field('body').value]] },
      limit,
    );
  }

  /** The earliest `dueAt` in each of these states. */
  async findNextTimes(): Promise<
    [active: Date | null, delivered: Date | null, failed: Date | null, schedule: Date | null]
  > {
    const dueAt = this.#field('dueAt');
    const columns = (['active', 'delivered', 'failed', 'schedule'] as const).map((state) =>
      readable({ ...dueAt, value: this.#least('dueAt', 't', [this.#isIn(state)]) }),
    );
    const [row = []] = await this.session.select(this.#table, {
      columns,
      from: ONE_ROW,
      where: [],
    });
    return row.map((wire) => (wire === null ? null : this.#property('dueAt').read(wire))) as never;
  }

  #property(path: string): MappedProperty {
    return this.#table.byPath.get(path) as MappedProperty;
  }

  #field(path: string, alias = 't'): Field {
    const { name, spec } = this.#property(path);
    return { path, value: column(alias, name), spec, nullable: false };
  }

  #isIn(state: State): Expression {
    const { value: operand, spec } = this.#field('state');
    return binary(operand, '=', { type: 'constant', wire: state, spec });
  }

  #from(alias: string, conditions: readonly Expression[]): { from: Expression; where: Expression[] } {
    const { base } = this.#table;
    return {
      from: text(nameTable(base), ` as ${alias}`),
      where: [...tenantConditions(base, (name) => column(alias, name)), ...conditions],
    };
  }

  #least(path: string, alias: string, conditions: readonly Expression[]): Expression {
    const columns: Expression[] = [{ type: 'call', name: 'min', operand: this.#field(path, alias).value }];
    return { type: 'subquery', select: { columns, ...this.#from(alias, conditions) } };
  }

  async #select(condition: Expression, body: Expression, limit?: number): Promise<OpenMessage[]> {
    const compare = (path: string, operator: '=' | '<>'): Expression =>
      binary(this.#field(path, 'r').value, operator, this.#field(path).value);
    const rival = convert(
      'readable',
      this.#least('seq', 'r', [compare('lane', '='), compare('seq', '<>')]),
      this.#field('seq').spec,
    );
    const rows = await this.session.select(this.#table, {
      columns: [...READ.map((path) => readable(this.#field(path))), rival, body, STALL_LIMIT],
      ...this.#from('t', [condition]),
      order: limit === undefined ? [] : [{ ...this.#field('dueAt'), descending: false }],
      limit,
    });
    return rows.map(([id, seq, dueAt, handler, lane, attempts, lease, other, text]) => ({
      ...({ id, handler, lane, lease } as Pick<OpenMessage, 'id' | 'handler' | 'lane' | 'lease'>),
      seq: BigInt(seq as string),
      dueAt: this.#property('dueAt').read(dueAt as Wire) as Date,
      attempts: Number(attempts),
      rival: other === null ? undefined : BigInt(other as string),
      body: text as string | null,
    }));
  }
}
