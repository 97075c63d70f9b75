import { toSource } from '../../core/source-text.js';
import { storedAs } from '../../data/model/conversion.js';
import type { Property } from '../../data/model/property.js';
import { inReferenceOrder } from '../../data/model/reference-order.js';
import { findColumns, type Table, type TableLookup } from '../../data/model/table.js';
import type { Recorder } from './recorder.js';

/** A difference between a site's entities and the tables that its migrations create. */
export interface Gap {
  readonly verb: 'creates' | 'alters' | 'drops' | 'renames';
  /** The entity or `Entity.property`, where a rename could explain the gap. */
  readonly subject?: string;
  readonly what: string;
  /** The site cannot run without it. */
  readonly fatal: boolean;
  /** The call that would close the gap, as source. */
  readonly source: string;
  readonly kinds: readonly string[];
  /** For a drop: the entities or properties that no method has created, even if hand-written SQL names them. */
  readonly successors?: readonly string[];
  /** For a drop: a present entity has a table or a column of that name. */
  readonly isInUse?: boolean;
}

/** An entity's new name, or a property's. */
export interface Rename {
  readonly entity: string;
  readonly property: string | undefined;
  readonly to: string;
}

export function renameGap({ entity, property, to }: Rename): Gap {
  const [method, names] = property === undefined ? ['renameTable', [entity]] : ['renameColumn', [entity, property]];
  const source = `m.${method}(${[...names, to].map(toSource).join(', ')});`;
  return { verb: 'renames', what: `${names.join('.')} to ${to}`, fatal: false, source, kinds: [] };
}

function dropGap(entity: string, property: string | undefined, doubts: Pick<Gap, 'successors' | 'isInUse'>): Gap {
  const [subject, part, source] =
    property === undefined
      ? [entity, 'table', `m.dropTable('${entity}');`]
      : [`${entity}.${property}`, 'column', `m.dropColumn('${entity}', '${property}');`];
  return { verb: 'drops', subject, what: `the ${part} of ${subject}`, fatal: false, source, kinds: [], ...doubts };
}

/** Only what the column depends on. A codec is code, so a property with one is written as what it stores. */
function propertySource(property: Property, { filled }: Pick<Property, 'filled'> = {}): string {
  const { kind, length, precision, scale, sqlType, element } = storedAs(property);
  const fallback =
    property.codec && property.default !== undefined ? property.codec.encode(property.default) : property.default;
  const { name, nullable, identity } = property;
  const options = toSource({
    name,
    length,
    precision,
    scale,
    sqlType: property.sqlType ?? sqlType,
    nullable: nullable || undefined,
    identity,
    default: fallback,
    filled,
  });
  return `${kind}(${[element ? propertySource(element) : [], options === '{}' ? [] : options].flat().join(', ')})`;
}

function listKinds(property: Property): string[] {
  const { kind, element } = storedAs(property);
  return element ? [kind, element.kind] : [kind];
}

export function tableGap({ entity, shape }: Table): Gap {
  const { table, key, unique, indexes, global } = shape;
  const references = shape.references?.map((reference) => ({
    ...reference,
    to: (reference.to as { name: string }).name,
  }));
  const lines = (fields: object): string[] =>
    Object.entries(fields).flatMap(([field, value]) => (value === undefined ? [] : `  ${field}: ${toSource(value)},`));
  const source = [
    'm.createTable({',
    ...lines({ name: entity, table, global }),
    '  properties: {',
    ...Object.entries(shape.properties).map(([name, property]) => `    ${name}: ${propertySource(property)},`),
    '  },',
    ...lines({ key, unique, indexes, references }),
    '});',
  ].join('\n');
  return {
    verb: 'creates',
    subject: entity,
    what: `the table of ${entity}`,
    fatal: true,
    source,
    kinds: Object.values(shape.properties).flatMap(listKinds),
  };
}

function findChanges({ entity, shape, base }: Table, made: Table): Gap[] {
  const successors = Object.keys(shape.properties).filter((property) => !(property in made.shape.properties));
  const describe = (type: Property): string => propertySource({ ...type, name: undefined });
  return Object.entries(made.shape.properties).flatMap(([property, old]): Gap | Gap[] => {
    const type = shape.properties[property];
    if (!type) {
      const columns = findColumns(made.base, [property]) ?? [];
      const isInUse = columns.some(({ name }) => base.columns.some((column) => column.name === name));
      return dropGap(entity, property, { successors, isInUse });
    }
    if (describe(type) === describe(old)) return [];
    // Without `filled`, the change would drop the default that fills the column.
    const altered = propertySource({ ...type, name: undefined }, type);
    const source = `m.alterColumn('${entity}', '${property}', ${altered});`;
    return {
      verb: 'alters',
      what: `the column of ${entity}.${property}`,
      fatal: false,
      source,
      kinds: listKinds(type),
    };
  });
}

export function findGaps(tables: TableLookup, recorder: Recorder): Gap[] {
  const created = recorder.listCreated();
  // The later of two tables may refer to the earlier, so it is dropped first.
  const gone = created.filter((entity) => !tables.names.includes(entity)).reverse();
  const gaps = inReferenceOrder(tables).flatMap((table): Gap[] => {
    const { entity, shape } = table;
    const made = recorder.made(entity);
    if (table.view || (made && !created.includes(entity))) return [];
    if (!made) return recorder.mentions(table.base.name) ? [] : [tableGap(table)];
    const columns = table.properties
      .filter(
        ({ path, extra }) =>
          (extra ? !recorder.hasAdded(entity, path) : !made.byPath.has(path)) &&
          findColumns(table.base, [path])?.some(({ name }) => !recorder.mentions(name)),
      )
      .map(({ property, path, extra, spec }): Gap => {
        const type = shape.properties[property] ?? spec;
        const source = `m.addColumn('${entity}', '${property}', ${propertySource(type)});`;
        // A new tenant's table has the extra columns from the start. Only those that exist need the migration.
        const subject = extra ? undefined : `${entity}.${property}`;
        return {
          verb: 'creates',
          subject,
          what: `the column of ${entity}.${path}`,
          fatal: !extra,
          source,
          kinds: listKinds(type),
        };
      });
    const indexes = (['unique', 'indexes'] as const).flatMap((list) =>
      (shape[list] ?? [])
        .filter((set) => !made.shape[list]?.some((other) => String(other) === String(set)))
        .map((set): Gap => {
          const source = `m.addIndex('${entity}', ${toSource(set)}${list === 'unique' ? ', { unique: true }' : ''});`;
          return {
            verb: 'creates',
            what: `the index of ${entity} on ${set.join(', ')}`,
            fatal: false,
            source,
            kinds: [],
          };
        }),
    );
    return [...columns, ...findChanges(table, made), ...indexes];
  });
  const present = tables.names.map((entity) => tables.get(entity));
  const successors = present.flatMap(({ entity, view }) => (view || recorder.made(entity) ? [] : entity));
  const drops = gone.map((entity) => {
    const name = recorder.made(entity)?.base.name;
    return dropGap(entity, undefined, { successors, isInUse: present.some(({ base }) => base.name === name) });
  });
  return [...gaps, ...drops];
}

/** A migration file that closes the gaps. */
export function migrationSource(gaps: readonly Gap[]): string {
  const imports = [...new Set(['defineMigration', ...gaps.flatMap(({ kinds }) => kinds)])].sort();
  const body =
    gaps.length === 0
      ? ['// m.addColumn, m.addIndex, m.sql, m.schema, ...']
      : gaps.flatMap(({ source }) => source.split('\n'));
  return `import { ${imports.join(', ')} } from 'polysite';

export default defineMigration({
  up(m) {
${body.map((line) => `    ${line}`).join('\n')}
  },
});
`;
}
