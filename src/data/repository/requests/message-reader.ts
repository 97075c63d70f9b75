import { type FieldViolation, invalidField, PolysiteError } from '../../../core/errors.js';
import { Refusal } from '../../model/conversion.js';
import { getKind } from '../../model/kinds/all-kinds.js';
import { JSON_NULL } from '../../model/kinds/json.js';
import type { Table } from '../../model/table.js';
import type { AnyRow } from '../../sql/rows.js';
import { missingValues, readAssignments } from '../assignments.js';
import { asProtoPath, EXTRAS, type FieldList, findField, isExtra, listFields, type NamedField } from './field-names.js';
import { chooseClearedValue, isBlank, isPopulated, readMessageValue } from './message-values.js';
import { type FieldMask, readMask } from './update-mask.js';
import { locateProperty, nameRequestFields, type RequestPart } from './violations.js';

export interface ReaderOptions {
  readonly at?: string;
  readonly fields?: FieldList;
  readonly outputOnly?: readonly string[];
  readonly handled?: readonly string[];
  readonly optionalFields?: boolean;
}

function asField(name: string): NamedField {
  return { name, path: name };
}

/** A loader may spell `addressLine1` as `addressLine_1`. It marks an optional field with a leading underscore. */
function getMember(holder: unknown, name: string): unknown {
  const members = (holder ?? {}) as AnyRow;
  if (Object.hasOwn(members, name)) return members[name];
  const keys = Object.keys(members).filter((key) => !key.startsWith('_'));
  const member = findField(keys.map(asField), name);
  return member && members[member.name];
}

/** Reads an entity's values from one message of a request. */
export class MessageReader {
  readonly #part: RequestPart;
  readonly #message: AnyRow;
  readonly #fields: readonly NamedField[];
  readonly #violations: FieldViolation[] = [];

  constructor(
    private readonly table: Table,
    message: object | null | undefined,
    private readonly options: ReaderOptions = {},
  ) {
    const { at = '', fields = [] } = options;
    if (!message) throw invalidField(asProtoPath(at || table.entity.toLowerCase()), 'is required');
    this.#message = message as AnyRow;
    this.#fields = listFields(fields, [...table.byPath.keys()]);
    const names = Object.fromEntries(this.#fields.map(({ name, path }) => [path, name]));
    this.#part = { at, names };
  }

  /** The key, and with `withVersion` the version too. Each is required. */
  readIdentity(withVersion: boolean): AnyRow {
    const { key, version } = this.table.shape;
    const values: AnyRow = {};
    for (const path of withVersion && version ? [...key, version] : key) {
      const given = getMember(this.#message, this.#part.names?.[path] ?? path);
      if (path === version ? !this.#isPopulated(path, given) : this.#isBlank(path, given))
        this.#refuse(path, 'is required');
      else this.#assign(values, asField(path), given);
    }
    this.#throwViolations();
    return values;
  }

  /** A blank field is left out, so that the property gets its default. */
  readNewRow(): AnyRow {
    const { shape, byPath } = this.table;
    const values: AnyRow = {};
    for (const field of this.#expand(this.#fields)) {
      const given = this.#getValue(field);
      const spec = byPath.get(field.path)?.spec;
      if (field.path === shape.version) continue;
      // A key of 0 was left out, if the database can supply one.
      const isLeftOut = !spec || (spec.filled && shape.key.includes(field.path));
      if (isLeftOut ? !this.#isPopulated(field.path, given) : this.#isBlank(field.path, given)) {
        // No caller can send an empty list in any other way.
        if (spec?.kind === 'array' && !spec.nullable && spec.default === undefined && !spec.filled)
          this.#write(values, field, given);
      } else this.#write(values, field, given);
    }
    return this.#check(values, true);
  }

  readChanges(mask: FieldMask): AnyRow {
    const { shape, byPath, key } = this.table;
    const { outputOnly = [], handled = [] } = this.options;
    const fixed = [...shape.key, ...key.map(({ path }) => path), ...(shape.version ? [shape.version] : [])];
    const readOnly = Object.keys(shape.properties).filter((path) => shape.properties[path]?.readOnly);
    const others = handled.map(asField);
    const all = [...this.#fields, ...others];
    const named = readMask(mask, all, [...fixed, ...readOnly, ...outputOnly].map(asField));
    const values: AnyRow = {};
    const passed: AnyRow = {};
    for (const field of this.#expand(named ?? all)) {
      const given = this.#getValue(field);
      const spec = byPath.get(field.path)?.spec;
      // A map has only the keys that the caller put there.
      const isGiven = isExtra(field.path) ? given !== undefined : this.#isPopulated(field.path, given);
      if (fixed.includes(field.path) || (!named && !isGiven)) continue;
      if (others.includes(field)) passed[field.name] = given;
      else if (spec || isGiven) this.#write(values, field, given);
    }
    return { ...this.#check(values, false), ...passed };
  }

  /** Throws the error of a write, with violations that name the message's fields. */
  fail(error: unknown): never {
    throw nameRequestFields(error, () => this.#part);
  }

  /** `extras` stands for each extra column, and for each other key of the map, which is then refused. */
  #expand(fields: readonly NamedField[]): NamedField[] {
    const whole = fields.find(({ path }) => path === EXTRAS);
    if (!whole) return [...fields];
    const unknown = Object.keys(this.#getValue(whole) ?? {})
      .map((key) => ({ name: `${whole.name}.${key}`, path: `${EXTRAS}.${key}` }))
      .filter(({ path }) => !this.table.byPath.has(path));
    const known = this.#fields.filter(({ path }) => isExtra(path));
    return [...new Set([...fields.filter((field) => field !== whole), ...known, ...unknown])];
  }

  #getValue({ name }: NamedField): unknown {
    // What follows the first dot is a key of the map, which may have dots of its own.
    const [, map = name, key] = /^([^.]*)\.(.*)$/s.exec(name) ?? [];
    const value = getMember(this.#message, map);
    return key === undefined ? value : getMember(value, key);
  }

  /** A property that the site has removed is still of its kind. */
  #isPopulated(path: string, given: unknown): boolean {
    if (this.#hasPresence(path)) return !this.#isBlank(path, given);
    return isPopulated(given, this.table.shape.properties[path]);
  }

  #isBlank(path: string, given: unknown): boolean {
    return this.#hasPresence(path) ? (given ?? null) === null : isBlank(given, this.table.byPath.get(path)?.spec);
  }

  /** The values in a map cannot be `optional`. */
  #hasPresence(path: string): boolean {
    return this.options.optionalFields === true && !isExtra(path);
  }

  /** What the site only reads or numbers is output only there, and is ignored. */
  #write(values: AnyRow, field: NamedField, given: unknown): void {
    const mapped = this.table.byPath.get(field.path);
    if (!mapped || (mapped.writing && !mapped.spec.identity)) this.#assign(values, field, given);
  }

  #assign(values: AnyRow, field: NamedField, given: unknown): void {
    const { path } = field;
    const value = this.#convert(field, given);
    if (value instanceof Refusal) this.#refuse(path, value.description);
    else if (!isExtra(path)) values[path] = value;
    else {
      // With no prototype, a key such as `__proto__` is stored, and then refused like any other.
      values.extras ??= Object.create(null);
      (values.extras as AnyRow)[path.slice(EXTRAS.length + 1)] = value;
    }
  }

  #convert({ name, path }: NamedField, given: unknown): unknown {
    const spec = this.table.byPath.get(path)?.spec;
    if (!spec) return given;
    if (this.#isBlank(path, given)) return chooseClearedValue(spec);
    // A map has its values as `formatExtras` writes them.
    const stored = name.includes('.') && typeof given === 'string' ? getKind(spec).fromText(given) : undefined;
    const value = stored ?? readMessageValue(spec, given);
    // An absent field stands for SQL's null, so one that is present and says `null` means JSON's.
    return value === null && spec.kind === 'json' && this.#hasPresence(path) ? JSON_NULL : value;
  }

  #check(values: AnyRow, isWhole: boolean): AnyRow {
    const assignments = readAssignments(this.table, values);
    assignments.violations.push(...this.#violations.splice(0));
    const missing = isWhole ? missingValues(this.table, assignments) : [];
    for (const { field, description } of [...assignments.violations, ...missing]) this.#refuse(field, description);
    this.#throwViolations();
    return values;
  }

  #refuse(field: string, description: string): void {
    this.#violations.push({ field, description });
  }

  #throwViolations(): void {
    if (this.#violations.length === 0) return;
    const locate = (path: string): string => asProtoPath(locateProperty(path, this.#part));
    throw PolysiteError.invalid(this.#violations.map((each) => ({ ...each, field: locate(each.field) })));
  }
}
