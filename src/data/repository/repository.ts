import type { Access } from '../../core/call.js';
import { aborted, type FieldViolation, misuse, notFound, type PolysiteError } from '../../core/errors.js';
import type { Session } from '../connections/session.js';
import { currentScope } from '../connections/transaction.js';
import type { Wire } from '../model/conversion.js';
import type { Changes, Entity, ExtrasOf, KeyNameOf, NewRow, Row, VersionOf } from '../model/entity.js';
import { getKind } from '../model/kinds/all-kinds.js';
import type { Values } from '../model/property.js';
import { requireKey, requireProperty, type Table, whyAbsent } from '../model/table.js';
import { withDeleted } from '../model/table-variants.js';
import { compileFilter, type Filter, isBareObject } from '../sql/filter.js';
import type { AnyRow } from '../sql/rows.js';
import { ambiguousKey } from '../sql/sql-errors.js';
import { missingValues, readAssignments } from './assignments.js';
import { lockRows } from './locked-rows.js';
import { createWriter } from './locking-writes.js';
import type { FieldList } from './requests/field-names.js';
import { MessageReader, type ReaderOptions } from './requests/message-reader.js';
import { formatMessage } from './requests/reply-message.js';
import type { FieldMask } from './requests/update-mask.js';
import { markWritten } from './requests/violations.js';
import { Source } from './source.js';
import { SourceView } from './view.js';
import type { FieldsOf, View } from './view-types.js';
import type { Writer } from './writes.js';

type NameOf<E extends Entity> = keyof E['properties'] & string;
type KeyValues<E extends Entity> = Pick<Values<E['properties']>, KeyNameOf<E>>;
type IfSingle<Names, Value, All = Names> = Names extends unknown ? ([All] extends [Names] ? Value : never) : never;

/** An object with the key's properties, or the bare value of a key with one. */
export type KeyOf<E extends Entity> = KeyValues<E> | IfSingle<KeyNameOf<E>, KeyValues<E>[KeyNameOf<E>]>;

/** The version last seen, or `any` to write over whatever is there. */
type Expected<E extends Entity> = [VersionOf<E>] extends [never]
  ? []
  : [expected: { readonly version: number | 'any' }];

export interface CheckOptions<Name> {
  /** Checks only the properties that are given, as for an update. */
  readonly partial?: boolean;
  /** Required properties that will be filled in later. */
  readonly except?: readonly Name[];
}

type PathOf<E extends Entity> = (keyof FieldsOf<E> & string) | 'extras';

/** How a message of a request holds an entity's values. */
export interface MessageFields<E extends Entity, Message> {
  /** The request's field that has the message, such as `order`. Violations start with it. */
  readonly at?: string;
  /** What a caller may write: properties, `extras` for every extra column, and `{ nameInMessage: 'property' }`. */
  readonly fields: readonly (
    | (PathOf<E> & (keyof Message | `${keyof Message & 'extras'}.${string}`))
    | (object & { readonly [Name in keyof Message]?: PathOf<E> })
  )[];
  /** Fields that a mask may name, to no effect. The key, the version and read-only properties need not be listed. */
  readonly outputOnly?: readonly (keyof Message & string)[];
  /** The message's fields are `optional`, so empty text, 0 and false are values, and only an absent field is empty. */
  readonly optionalFields?: boolean;
}

/** One entity's rows, for the calling tenant, through the site's map. */
export interface Repository<E extends Entity> extends View<Row<E>, FieldsOf<E>> {
  /** Throws NOT_FOUND. Use `first` where a missing row is no error. */
  get(key: KeyOf<E>): Promise<Row<E>>;
  /** Like `get`, and keeps others from changing or locking the row until the transaction ends. */
  getForUpdate(key: KeyOf<E>): Promise<Row<E>>;
  insert(row: NewRow<E>): Promise<Row<E>>;
  /** Stores all of the rows or none, and returns them in the same order. */
  insertMany(rows: readonly NewRow<E>[]): Promise<Row<E>[]>;
  /** Throws NOT_FOUND, or ABORTED where the row has another version by now. */
  update(key: KeyOf<E>, changes: Changes<E>, ...expected: Expected<E>): Promise<Row<E>>;
  /** Returns the number of rows changed. */
  updateWhere(where: Filter<FieldsOf<E>>, changes: Changes<E>): Promise<number>;
  /** Inserts the row, or sets the given properties on the one with the same key, or the same values of `on`. */
  upsert(row: NewRow<E>, options?: { readonly on?: readonly NameOf<E>[] }): Promise<Row<E>>;
  /** Throws NOT_FOUND, or ABORTED where the row has another version by now. */
  delete(key: KeyOf<E>, ...expected: Expected<E>): Promise<void>;
  /** Returns the number of rows deleted. */
  deleteWhere(where: Filter<FieldsOf<E>>): Promise<number>;
  /** False where the site has removed the property. */
  has(property: NameOf<E>): boolean;
  /** False where the site has removed the property, only reads it, or numbers it. */
  canWrite(property: NameOf<E>): boolean;
  /** The same rows, and also those that are marked as deleted. An update of the mark brings a row back. */
  withDeleted(): View<Row<E>, FieldsOf<E>> & Pick<Repository<E>, 'get' | 'update' | 'updateWhere'>;
  /** Returns the violations that writing these values would cause at this site. It runs no SQL. */
  check(
    values: { readonly [K in NameOf<E> | 'extras']?: unknown },
    options?: CheckOptions<NameOf<E>>,
  ): FieldViolation[];
  /** Extra columns as text, for a `map<string, string>`. Nulls are left out. */
  formatExtras(extras: Row<E>['extras']): Record<string, string>;
  /** The reverse of `formatExtras`. Empty text is null. */
  parseExtras(texts: Readonly<Record<string, string>>): {
    values: Partial<Values<ExtrasOf<E>>>;
    violations: FieldViolation[];
  };
  /** Reads the key from the fields of a message that have its properties' names, or the names that `fields` gives. */
  parseKey<Message extends object>(
    message: Message | null | undefined,
    options?: Partial<MessageFields<E, NoInfer<Message>>>,
  ): KeyValues<E>;
  /**
   * The changes that an update request (AIP-134) asks for. `handled` lists fields that are not properties. The result
   * has each of those that the request changes, as it was sent.
   */
  parseChanges<Message extends object, const Handled extends keyof Message & string = never>(
    message: Message | null | undefined,
    mask: FieldMask,
    options: MessageFields<E, NoInfer<Message>> & { readonly handled?: readonly Handled[] },
  ): Changes<E> & Partial<Pick<Message, Handled>>;
  /** Inserts the row that a message describes. Violations name the request's fields. */
  insertFrom<Message extends object>(
    message: Message | null | undefined,
    options: MessageFields<E, NoInfer<Message>>,
  ): Promise<Row<E>>;
  /** Makes the changes of `parseChanges` to the row that has the message's key and version. */
  updateFrom<Message extends object>(
    message: Message | null | undefined,
    mask: FieldMask,
    options: MessageFields<E, NoInfer<Message>>,
  ): Promise<Row<E>>;
  /** A row as a reply's message: the fields under their names there, with JSON as its text and lists as plain JSON. */
  formatMessage<Message>(row: Row<E>, fields: readonly (NameOf<E> | Readonly<Record<string, NameOf<E>>>)[]): Message;
}

interface Version {
  readonly version: number | 'any';
}

/** The untyped implementation of `Repository`. */
export class TableRepository extends SourceView {
  readonly #table: Table;

  constructor(table: Table, session: Session) {
    super(Source.of(table), session);
    this.#table = table;
  }

  get table(): Table {
    return this.#table;
  }

  async get(key: unknown): Promise<AnyRow> {
    const { rows } = await this.readByKey(this.#byKey(key));
    if (rows.length === 0) throw this.#notFound();
    return this.#only(rows);
  }

  async getForUpdate(key: unknown): Promise<AnyRow> {
    const { session } = this;
    const table = this.#table;
    if (!currentScope(session))
      throw misuse(
        'NO_TRANSACTION',
        `A ${table.entity} can be locked only in a transaction, which the lock lasts for.`,
      );
    requireKey(table, 'locked');
    if (table.view && table.derived)
      throw misuse('READ_ONLY_ENTITY', `${table.entity} is only read at site "${table.site}", so it cannot be locked.`);
    session.requireAccess(table, 'read');
    const filter = this.#byKey(key);
    for await (const rows of lockRows(table, session, (scope) => compileFilter(filter, scope))) return this.#only(rows);
    throw this.#notFound();
  }

  async insert(row: AnyRow): Promise<AnyRow> {
    return this.#only(
      await this.#writer('insert')
        .insert(row)
        .catch((error) => this.#fail(error)),
    );
  }

  async insertMany(rows: readonly AnyRow[]): Promise<AnyRow[]> {
    const wires = await this.#writer('insert')
      .insertMany(rows)
      .catch((error) => this.#fail(error));
    return wires.map((wire) => this.source.read(wire));
  }

  async update(key: unknown, changes: AnyRow, expected?: Version): Promise<AnyRow> {
    const { rows } = await this.#writer('update')
      .update(this.#byKeyAndVersion(key, expected), changes, true)
      .catch((error) => this.#fail(error));
    if (rows.length === 0) throw await this.#whyUntouched(key, expected);
    return this.#only(rows);
  }

  async updateWhere(where: unknown, changes: AnyRow): Promise<number> {
    return (
      await this.#writer('update')
        .update(where, changes, false)
        .catch((error) => this.#fail(error))
    ).count;
  }

  async upsert(row: AnyRow, { on }: { readonly on?: readonly string[] } = {}): Promise<AnyRow> {
    return this.#only(
      await this.#writer('insert')
        .upsert(row, on)
        .catch((error) => this.#fail(error)),
    );
  }

  async delete(key: unknown, expected?: Version): Promise<void> {
    if ((await this.#writer('delete').delete(this.#byKeyAndVersion(key, expected), true)) === 0)
      throw await this.#whyUntouched(key, expected);
  }

  async deleteWhere(where: unknown): Promise<number> {
    return this.#writer('delete').delete(where, false);
  }

  has(property: string): boolean {
    return this.#table.byPath.has(property);
  }

  canWrite(property: string): boolean {
    const mapped = this.#table.byPath.get(property);
    return mapped?.writing !== undefined && !mapped.spec.identity;
  }

  withDeleted(): TableRepository {
    return new TableRepository(withDeleted(this.#table), this.session);
  }

  check(values: AnyRow, { partial = false, except = [] }: CheckOptions<string> = {}): FieldViolation[] {
    const assignments = readAssignments(this.#table, values);
    const missing = partial ? [] : missingValues(this.#table, assignments);
    return [...assignments.violations, ...missing.filter(({ field }) => !except.includes(field))];
  }

  formatExtras(extras: AnyRow): Record<string, string> {
    const texts: Record<string, string> = {};
    for (const property of Object.keys(extras)) {
      const value = extras[property] ?? null;
      if (value !== null)
        texts[property] = getKind(requireProperty(this.#table, `extras.${property}`).spec).toText(value as never);
    }
    return texts;
  }

  parseExtras(texts: Readonly<Record<string, string>>): { values: AnyRow; violations: FieldViolation[] } {
    const values: AnyRow = {};
    const violations: FieldViolation[] = [];
    for (const [property, text] of Object.entries(texts)) {
      const field = `extras.${property}`;
      const column = this.#table.byPath.get(field);
      const kind = column && getKind(column.spec);
      const value = kind && (text === '' ? null : kind.fromText(text));
      if (value !== undefined) values[property] = value;
      else violations.push({ field, description: kind ? `must be ${kind.expected}` : whyAbsent(this.#table, field) });
    }
    return { values, violations };
  }

  parseKey(message: object | undefined, options?: ReaderOptions): AnyRow {
    return new MessageReader(this.#table, message, options).readIdentity(false);
  }

  parseChanges(message: object | undefined, mask: FieldMask, options: ReaderOptions): AnyRow {
    return new MessageReader(this.#table, message, options).readChanges(mask);
  }

  async insertFrom(message: object | undefined, options: ReaderOptions): Promise<AnyRow> {
    const reader = new MessageReader(this.#table, message, options);
    return this.insert(reader.readNewRow()).catch((error) => reader.fail(error));
  }

  async updateFrom(message: object | undefined, mask: FieldMask, options: ReaderOptions): Promise<AnyRow> {
    const reader = new MessageReader(this.#table, message, options);
    const key = reader.readIdentity(true);
    const changes = reader.readChanges(mask);
    const { version } = this.#table.shape;
    if (Object.keys(changes).length === 0) {
      const row = await this.get(key);
      // A stale version is left for the update to report.
      if (version === undefined || row[version] === key[version]) return row;
    }
    const expected = version === undefined ? undefined : { version: key[version] as number };
    return this.update(key, changes, expected).catch((error) => reader.fail(error));
  }

  formatMessage(row: AnyRow, fields: FieldList): AnyRow {
    return formatMessage(this.#table, row, fields);
  }

  #fail(error: unknown): never {
    throw markWritten(error, this.#table.entity);
  }

  #writer(access: Access): Writer {
    this.session.requireAccess(this.#table, access);
    return createWriter(this.#table, this.session);
  }

  #only(rows: readonly (readonly Wire[])[]): AnyRow {
    if (rows.length > 1) throw ambiguousKey(this.#table);
    return this.source.read(rows[0] as Wire[]);
  }

  /** Always `eq`, so that an object from a request cannot pass for operators. */
  #byKey(key: unknown): AnyRow {
    const { key: paths, name } = this.#table.shape;
    if (paths.length === 0) throw misuse('NO_KEY', `${name} has no key, so its rows can be found only by a filter.`);
    const isBare = typeof key !== 'object' || key === null || isBareObject(key);
    if (isBare && paths.length === 1) return { [paths[0] as string]: { eq: key } };
    return Object.fromEntries(paths.map((path) => [path, { eq: isBare ? undefined : (key as AnyRow)[path] }]));
  }

  #byKeyAndVersion(key: unknown, expected: Version | undefined): AnyRow {
    const { version, name } = this.#table.shape;
    if (version === undefined || expected?.version === 'any') return this.#byKey(key);
    if (!expected)
      throw misuse('VERSION_REQUIRED', `${name} has versions. Pass the one last seen, or { version: 'any' }.`);
    return { ...this.#byKey(key), [version]: { eq: expected.version } };
  }

  async #whyUntouched(key: unknown, expected: Version | undefined): Promise<PolysiteError> {
    const { session } = this;
    const exists = async (): Promise<boolean> => (await this.count(this.#byKey(key))) > 0;
    // The check runs in a transaction, to bypass the cache.
    if (typeof expected?.version !== 'number' || !(await (session.cache ? session.atomically(exists) : exists())))
      return this.#notFound();
    return aborted(
      'STALE_VERSION',
      `The ${this.#table.entity} has changed since version ${expected.version}. Read it again.`,
    );
  }

  #notFound(): PolysiteError {
    return notFound('ROW_NOT_FOUND', `No such ${this.#table.entity}.`);
  }
}
