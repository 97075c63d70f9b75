import { getKind } from '../../model/kinds/all-kinds.js';
import type { Property } from '../../model/property.js';
import type { Table } from '../../model/table.js';
import { type AnyRow, holdsJsonNull } from '../../sql/rows.js';
import { type FieldList, listFields } from './field-names.js';

/** Gives a form that JSON holds exactly, that a reply's field of the value's own type takes, and that a write reads. */
export function formatValue(spec: Property, value: unknown): unknown {
  const { kind, element, nullable } = spec;
  if (value === undefined || (value === null && nullable)) return value;
  if (element) return (value as unknown[]).map((item) => formatValue(element, item));
  if (kind === 'bytes') return Buffer.from(value as Uint8Array).toString('base64');
  return ['json', 'int64', 'timestamp'].includes(kind) ? getKind(spec).toText(value as never) : value;
}

export function formatMessage({ shape }: Table, row: AnyRow, fields: FieldList): AnyRow {
  return Object.fromEntries(
    listFields(fields, []).map(({ name, path }) => {
      if (holdsJsonNull(row, path)) return [name, 'null'];
      const spec = shape.properties[path];
      return [name, spec?.kind === 'json' || spec?.element ? formatValue(spec, row[path]) : row[path]];
    }),
  );
}
