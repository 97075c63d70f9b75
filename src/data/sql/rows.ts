import { misuse } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import type { Result } from '../connections/connection.js';
import { compileReader, Refusal, storedAs, type Wire } from '../model/conversion.js';
import type { Properties, Property } from '../model/property.js';
import { type MappedProperty, requireProperty, type Table, type TableLookup } from '../model/table.js';
import type { Field } from './expression.js';

export type AnyRow = Record<string, unknown>;

/** For each row that was read, the paths of the properties whose null is a JSON value and not SQL's. */
const jsonNulls = new WeakMap<AnyRow, readonly string[]>();

export function holdsJsonNull(row: AnyRow, path: string): boolean {
  return row[path] === null && jsonNulls.get(row)?.includes(path) === true;
}

/** Reads a table's properties, which stand in their own order from `offset` on. */
export function readRow(table: Table, wire: readonly Wire[], offset: number): AnyRow {
  const row: AnyRow = {};
  const extras: AnyRow = {};
  const { properties } = table;
  for (let index = 0; index < properties.length; index++) {
    const mapped = properties[index] as MappedProperty;
    const value = mapped.read(wire[offset + index] as Wire);
    if (value instanceof Refusal) {
      const key = table.key.map((part) => `${part.name} = ${wire[offset + properties.indexOf(part)]}`).join(', ');
      const { reading, path } = mapped;
      const place = 'column' in reading ? `${reading.table.name}.${reading.column.name}` : `${table.entity}.${path}`;
      throw unreadable(key ? `${place} in the row with ${key}` : place, wire[offset + index] as Wire, value);
    }
    if (value === null && mapped.spec.kind === 'json' && wire[offset + index]?.trim() === 'null')
      jsonNulls.set(row, [...(jsonNulls.get(row) ?? []), mapped.path]);
    if (mapped.extra) extras[mapped.property] = value;
    else row[mapped.property] = value;
  }
  row.extras = extras;
  return row;
}

/** Reads the first columns of a result, each under its field's path. */
export function createFieldReader(fields: readonly Field[]): (wire: readonly Wire[]) => AnyRow {
  const readers = fields.map(({ path, spec }) => ({ path, read: compileReader(spec) }));
  return (wire) => {
    const row: AnyRow = {};
    for (const [index, { path, read }] of readers.entries()) {
      const value = read(wire[index] as Wire);
      if (value instanceof Refusal) throw unreadable(`the property ${path}`, wire[index] as Wire, value);
      row[path] = value;
    }
    return row;
  };
}

function unreadable(place: string, wire: Wire, { description }: Refusal): Error {
  return misuse('UNREADABLE_VALUE', `Cannot read ${place}: ${wire === null ? 'it' : quoted(wire)} ${description}.`);
}

/** An entity's property as this site stores it; any other property as it is. */
export function atSite(property: Property, tables: TableLookup): Property {
  const { owner } = property;
  return owner ? requireProperty(tables.get(owner.entity), owner.property).spec : property;
}

export function hasExactNumbers(row: Properties, tables: TableLookup): boolean {
  return Object.values(row).some((property) => ['decimal', 'int64'].includes(storedAs(atSite(property, tables)).kind));
}

/** Reads the result of hand-written SQL. Names match whatever their letter case, since engines fold unquoted ones. */
export function namedRowReader(row: Properties, tables: TableLookup): (result: Result) => AnyRow[] {
  const fields = Object.entries(row).map(([name, property]) => ({
    name,
    read: compileReader(atSite(property, tables)),
  }));
  return ({ columns, rows }) => {
    const folded = columns.map((column) => column.toLowerCase());
    const placed = fields.map((field) => {
      const index = folded.indexOf(field.name.toLowerCase());
      if (index < 0 || index !== folded.lastIndexOf(field.name.toLowerCase())) {
        const found = columns.join(', ') || 'none';
        throw misuse(
          'QUERY_COLUMN_MISSING',
          `The query must return one column named "${field.name}". It returns ${found}.`,
        );
      }
      return { ...field, index };
    });
    return rows.map((wire) => {
      const values: AnyRow = {};
      for (const { name, read, index } of placed) {
        const value = read(wire[index] as Wire);
        if (value instanceof Refusal) throw unreadable(`the query's column "${name}"`, wire[index] as Wire, value);
        values[name] = value;
      }
      return values;
    });
  };
}
