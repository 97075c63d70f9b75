import { invalidField, misuse, PolysiteError } from '../../core/errors.js';
import { oncePer } from '../../core/once-per.js';
import { formatTimestamp } from '../../core/timestamps.js';
import type { Result } from '../connections/connection.js';
import type { DataAccess, Session } from '../connections/session.js';
import { currentScope } from '../connections/transaction.js';
import type { Dialect } from '../dialects/dialect.js';
import type { Wire } from '../model/conversion.js';
import type { Entity } from '../model/entity.js';
import type { Property } from '../model/property.js';
import { hasEntityKey, requireKey, type Table } from '../model/table.js';
import { type Expression, or, readable, type Select, type SortTerm, text } from '../sql/expression.js';
import { compileFilter, encodeOperand, type FilterScope, toOperandField } from '../sql/filter.js';
import { after, at, readPageToken, sortTerms, writePageToken } from '../sql/keyset.js';
import type { AnyRow } from '../sql/rows.js';
import type { Arguments, Statement } from '../sql/statement.js';
import { compileGrouping, type Grouping } from './aggregate.js';
import { readRelated } from './related-rows.js';
import type { AnyRelation } from './relation.js';
import { type FieldList, listFields, type NamedField } from './requests/field-names.js';
import { parseFilter } from './requests/filter-text.js';
import { parseOrderBy } from './requests/order-text.js';
import type { Projection, Source } from './source.js';
import type { JoinOptions, Page } from './view-types.js';

interface Options {
  readonly where?: unknown;
  readonly orderBy?: readonly string[];
}

/** A select before its columns, the page position and the limit are added. */
interface Plan {
  readonly scope: FilterScope;
  readonly where: readonly Expression[];
  readonly terms: readonly SortTerm[];
  /** The tables that the filter's subqueries read. */
  readonly related: readonly Table[];
  /** Streamed batches bypass the cache, because they would evict everything else. */
  readonly streaming: boolean;
}

type Reach = Pick<Plan, 'related' | 'streaming'>;

const NO_RELATED: Reach = { related: [], streaming: false };
/** The read by key, for each dialect. Its values are the tenant's stamp, if the table has one, and then the key. */
const getKeyReads = oncePer<Source, Map<Dialect, { statement: Statement; types: readonly (Property | undefined)[] }>>(
  () => new Map(),
);

const BATCH_SIZE = 500;
const COUNT = [text('count(*)')];

function requireCount(field: string, value: number, least: number): void {
  if (!Number.isSafeInteger(value) || value < least)
    throw invalidField(field, `must be a whole number, at least ${least}`);
}

/** JSON has no bigint, and would drop the digits of a time below the millisecond. */
function writeOperand(this: AnyRow, key: string, value: unknown): unknown {
  const given = this[key];
  if (given instanceof Date && value !== null) return formatTimestamp(given);
  return typeof value === 'bigint' ? String(value) : value;
}

export function resolvePageSize(wanted: number | undefined, limits: DataAccess['pageSize']): number {
  const size = wanted || limits.default;
  requireCount('page_size', size, 0);
  if (size > limits.max) {
    throw new PolysiteError('RESOURCE_EXHAUSTED', `A page holds at most ${limits.max} rows.`, {
      reason: 'PAGE_TOO_LARGE',
      metadata: { limit: String(limits.max) },
    });
  }
  return size;
}

/** The untyped implementation of `View`. */
export class SourceView {
  constructor(
    protected readonly source: Source,
    protected readonly session: Session,
    private readonly projection: Projection = source,
    private readonly includes: Readonly<Record<string, AnyRelation>> | undefined = undefined,
  ) {}

  async find(options: Options & { readonly limit?: number } = {}): Promise<AnyRow[]> {
    if (options.limit !== undefined) requireCount('limit', options.limit, 0);
    const plan = this.#plan(options, false);
    return this.#readRows((await this.#select(plan, options.limit, false)).rows, plan);
  }

  async first(options: Options = {}): Promise<AnyRow | undefined> {
    return (await this.find({ ...options, limit: 1 }))[0];
  }

  async count(filter?: unknown): Promise<number> {
    const plan = this.#plan({ where: filter }, false);
    return Number((await this.#read(this.source.where(plan.where, COUNT), plan)).rows[0]?.[0]);
  }

  async aggregate(options: Grouping & { readonly where?: unknown; readonly limit?: number }): Promise<AnyRow[]> {
    if (options.limit !== undefined) requireCount('limit', options.limit, 0);
    const plan = this.#plan({ where: options.where }, false);
    const { read, columns, group, order } = compileGrouping(options, plan.scope);
    const select = { ...this.source.where(plan.where, columns), group, order, limit: options.limit };
    return (await this.#read(select, plan)).rows.map(read);
  }

  async page(
    options: Options & { readonly pageSize?: number; readonly pageToken?: string } = {},
  ): Promise<Page<AnyRow>> {
    const size = resolvePageSize(options.pageSize, this.session.site.pageSize);
    const plan = this.#plan(options, true);
    const order = plan.terms.map(({ path, descending }) => [path, descending]);
    const filter = JSON.stringify(options.where ?? {}, writeOperand);
    const listing = JSON.stringify([this.session.tenant, this.source.table.entity, order, filter]);
    const length = order.length + Number(this.source.hasTies);
    const from = options.pageToken ? readPageToken(options.pageToken, listing, length) : undefined;
    const { rows, next } = await this.#slice(plan, size, from);
    return { rows, nextPageToken: next ? writePageToken(listing, next) : '' };
  }

  async *batches(options: Options & { readonly batchSize?: number } = {}): AsyncIterable<AnyRow[]> {
    const { batchSize = BATCH_SIZE } = options;
    requireCount('batchSize', batchSize, 1);
    this.#requireIndex(options.orderBy);
    let from: Wire[] | undefined;
    do {
      const { rows, next } = await this.#slice(this.#plan(options, true, true), batchSize, from);
      if (rows.length > 0) yield rows;
      from = next;
    } while (from);
  }

  async *stream(options?: Options & { readonly batchSize?: number }): AsyncIterable<AnyRow> {
    for await (const rows of this.batches(options)) yield* rows;
  }

  join(entity: Entity, { as, on, optional }: JoinOptions<string, AnyRow, AnyRow, boolean>): SourceView {
    const table = this.session.site.tables.get(entity.name);
    const source = this.source.join({ table, as, on: on as Record<string, string>, optional: optional ?? false });
    return new SourceView(source, this.session);
  }

  select(...paths: readonly string[]): SourceView {
    if (paths.length === 0) throw misuse('BAD_SELECT', 'A select needs a property.');
    return new SourceView(this.source, this.session, this.source.select(paths));
  }

  include(relations: Readonly<Record<string, AnyRelation>>): SourceView {
    for (const [name, { link }] of Object.entries(relations)) {
      this.source.requireStart(link);
      requireKey(this.source.table, 'given related rows');
      if (name === 'extras' || this.projection.fields.some(({ path }) => path.split('.')[0] === name))
        throw misuse('BAD_RELATION', `The rows have a "${name}" already. Include the relation under another name.`);
    }
    return new SourceView(this.source, this.session, this.projection, { ...this.includes, ...relations });
  }

  parseFilter(text: string | undefined, fields: FieldList): unknown {
    return text ? parseFilter(text, this.#listFields(fields), this.source.scope(this.session)) : {};
  }

  parseOrderBy(text: string | undefined, fields: FieldList): string[] {
    return text ? parseOrderBy(text, this.#listFields(fields), this.source.scope(this.session)) : [];
  }

  /** `where` has an `eq` for each part of the entity's key. The statement is written once, since this is the usual read. */
  protected readByKey(where: AnyRow): Promise<Result> {
    const { session, source } = this;
    const { table } = source;
    session.requireAccess(table, 'read');
    const reads = getKeyReads(source);
    const known = reads.get(session.dialect);
    const wires = table.shape.key.map((path) => {
      const { eq = null } = where[path] as { eq: unknown };
      return eq === null ? undefined : encodeOperand(toOperandField(source.field(path), session.dialect), eq);
    });
    if (wires.includes(undefined))
      return this.#read(source.where(compileFilter(where, source.scope(session))), NO_RELATED);
    if (known) {
      const values = (
        known.types.length > wires.length ? [session.chooseStamp(table.base), ...wires] : wires
      ) as Wire[];
      return this.#run(known.statement, { values, types: known.types }, NO_RELATED);
    }
    const writer = session.createWriter(table);
    const statement = writer.prepare(table, source.where(compileFilter(where, source.scope(session))));
    statement.byKey = !table.view && hasEntityKey(table);
    reads.set(session.dialect, { statement, types: writer.types });
    return this.#run(statement, writer, NO_RELATED);
  }

  #listFields(fields: FieldList): NamedField[] {
    return listFields(fields, [...this.source.table.byPath.keys()]);
  }

  #plan({ where: filter, orderBy }: Options, total: boolean, streaming = false): Plan {
    if (this.session.call.drift) for (const table of this.source.tables) this.session.requireAccess(table, 'read');
    const related: Table[] = [];
    const scope = this.source.scope(this.session, related);
    const where = filter === undefined ? [] : compileFilter(filter, scope);
    const terms = orderBy || total ? sortTerms(orderBy ?? [], total ? this.source.identify(scope) : [], scope) : [];
    return { scope, where, terms, related, streaming };
  }

  /** Where rows can be the same in every field, a position ends with the number of them that have been given. */
  async #slice(plan: Plan, size: number, from: Wire[] | undefined): Promise<{ rows: AnyRow[]; next?: Wire[] }> {
    const { terms } = plan;
    const { hasTies } = this.source;
    const skip = hasTies && from ? Number(from.at(-1)) : 0;
    requireCount('page_token', skip, 0);
    const start = from && (hasTies ? or(after(terms, from), at(terms, from)) : after(terms, from));
    const where = start ? [...plan.where, start] : plan.where;
    const { rows: all } = await this.#select({ ...plan, where }, skip + size + 1, true);
    // The position is kept as the database wrote it, so that it loses nothing: microseconds, for one.
    const readPosition = (wire: Wire[]): Wire[] => wire.slice(-terms.length);
    const isAt = (position: Wire[]) => (wire: Wire[]) =>
      readPosition(wire).every((each, index) => each === position[index]);
    const first = skip > 0 ? all.slice(0, skip).filter(isAt(from as Wire[])).length : 0;
    const rows = await this.#readRows(all.slice(first, first + size), plan);
    if (all.length <= first + size) return { rows };
    const next = readPosition(all[first + size - 1] as Wire[]);
    return { rows, next: hasTies ? [...next, String(all.slice(0, first + size).filter(isAt(next)).length)] : next };
  }

  #select(plan: Plan, limit: number | undefined, withPosition: boolean): Promise<Result> {
    const { source } = this;
    const columns = [this.projection.columns];
    if (this.includes) columns.push(...source.key.map(readable));
    if (withPosition) columns.push(...plan.terms.map((term, index) => text(readable(term), ` as p${index}`)));
    return this.#read({ ...source.where(plan.where, columns), order: plan.terms, limit }, plan);
  }

  #read(select: Select, reach: Reach): Promise<Result> {
    const writer = this.session.createWriter(this.source.table);
    return this.#run(writer.prepare(this.source.table, select), writer, reach);
  }

  #run(statement: Statement, given: Arguments, { related, streaming }: Reach): Promise<Result> {
    const { session, source } = this;
    return session.cache && !streaming && !currentScope(session)
      ? session.cache.read([...source.tables, ...related], statement, given)
      : session.run(statement, given);
  }

  #readRows(wires: readonly Wire[][], plan: Plan): AnyRow[] | Promise<AnyRow[]> {
    const rows = wires.map((wire) => this.projection.read(wire));
    return this.includes && rows.length > 0 ? this.#addRelated(rows, wires, plan) : rows;
  }

  async #addRelated(rows: AnyRow[], wires: readonly Wire[][], { streaming }: Plan): Promise<AnyRow[]> {
    const { source, session } = this;
    const start = this.projection.fields.length;
    const keys = wires.map((wire) => wire.slice(start, start + source.key.length) as string[]);
    for (const [name, relation] of Object.entries(this.includes ?? {})) {
      const values = await readRelated(source.table, keys, relation, session, (select, table) =>
        this.#read(select, { related: [table], streaming }),
      );
      for (const [index, row] of rows.entries()) row[name] = values[index];
    }
    return rows;
  }

  /** Without an index every batch would sort the whole table, and the time would grow with the square of its size. */
  #requireIndex(orderBy: readonly string[] = []): void {
    const { unique = [], indexes = [], name } = this.source.table.shape;
    const key = this.source.key.map(({ path }) => path);
    const first = orderBy[0]?.replace(/^-/, '');
    if (first !== undefined && ![key, ...unique, ...indexes].some((index) => index[0] === first)) {
      throw misuse(
        'STREAM_ORDER_NOT_INDEXED',
        `To stream ${name} by ${first}, give the entity an index that starts with it.`,
      );
    }
  }
}
