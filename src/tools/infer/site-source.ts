import { join } from 'node:path';
import { Code, toSource } from '../../core/source-text.js';
import { capitalise } from './new-names.js';
import type { Parent } from './parent.js';
import { type NewProperty, quoteList, quoteName, type SiteProposal, type TableProposal } from './proposal.js';
import { type Export, SourceFile, type WrittenFile } from './source-file.js';

interface SiteTarget {
  readonly id: string;
  readonly folder: string;
  /** Undefined for the default site. */
  readonly parent: (Pick<Parent, 'id' | 'export'> & Partial<Parent>) | undefined;
  /** Each map names the schema of its table, in place of the tenant's. */
  readonly namesSchemas: boolean;
  /** Where each entity is exported. Undefined if the new site defines the entities itself. */
  readonly entities: ReadonlyMap<string, Export> | undefined;
}

function entitiesFile(path: string, { tables }: SiteProposal): WrittenFile {
  const file = new SourceFile(path);
  for (const { shape, omittedReferences = [] } of tables) {
    const { name, properties, global, key, version, unique } = shape;
    const references = shape.references?.map((reference) => ({
      ...reference,
      to: reference.to === name ? 'self' : new Code(reference.to as string),
    }));
    file.add('', `export const ${name} = ${file.library('defineEntity')}({`, `  name: '${name}',`, '  properties: {');
    for (const [property, spec] of Object.entries(properties))
      file.add(`    ${property}: ${file.property(spec as NewProperty)},`);
    file.add('  },');
    for (const [option, value] of Object.entries({ key, version, unique, references, global }))
      if (value !== undefined) file.add(`  ${option}: ${toSource(value)},`);
    for (const sentence of omittedReferences) file.comment('  ', sentence);
    file.add('});');
  }
  return file.finish();
}

function addMap(file: SourceFile, proposal: TableProposal, entity: string, local: string, namesSchema: boolean): void {
  const { shape, table, columns, extras, omitted } = proposal;
  file.add('', `export const ${local} = ${file.library('mapTable')}(${entity}, {`);
  file.mark('  ', shape.name, proposal.doubts);
  const name = table?.name ?? shape.table ?? shape.name;
  file.add(`  ${table?.view ? 'view' : 'table'}: ${toSource(name)},`);
  if (table && namesSchema) file.add(`  schema: ${toSource(table.schema)},`);
  if (proposal.replace) file.add('  replace: true,');
  const section = <T>(open: string, close: string, items: readonly T[], add: (item: T) => void): void => {
    if (items.length === 0) return;
    file.add(`  ${open}`);
    for (const item of items) add(item);
    file.add(`  ${close},`);
  };
  const removed = columns.filter(({ property, column }) => column === undefined && !shape.key.includes(property));
  const stored = columns.filter((column) => !removed.includes(column));
  section('joins: {', '}', proposal.joins ?? [], ([alias, join]) => file.add(`    ${alias}: ${toSource(join)},`));
  section('columns: {', '}', stored, ({ property, options, code, doubts }) => {
    file.mark('    ', `${shape.name}.${property}`, doubts);
    const isBare = Object.keys(options).length === 1;
    for (const name of code?.imports ?? []) file.library(name);
    const source = code?.source ?? (isBare ? toSource(options.name) : file.options(options));
    file.add(...`    ${property}: ${source},`.split('\n'));
  });
  section('without: [', ']', removed, ({ property, doubts }) => {
    file.mark('    ', `${shape.name}.${property}`, doubts);
    file.add(`    '${property}',`);
  });
  section('extra: {', '}', extras, ({ property, spec, doubts }) => {
    file.mark('    ', `${shape.name}.extras.${property}`, doubts);
    file.add(`    ${property}: ${file.property(spec)},`);
  });
  for (const { name: column, reason, harmful } of omitted) {
    const sentence = `${quoteName(column)} is left out: ${reason}.`;
    if (harmful) file.mark('  ', shape.name, [sentence]);
    else file.comment('  ', sentence);
  }
  file.add('});');
}

function addList(file: SourceFile, option: string, names: readonly string[]): void {
  const line = `  ${option}: [${names.join(', ')}],`;
  if (line.length <= 120) file.add(line);
  else file.add(`  ${option}: [`, ...names.map((name) => `    ${name},`), '  ],');
}

function openSite(file: SourceFile, { id, parent }: Pick<SiteTarget, 'id' | 'parent'>): void {
  file.add('', `export default ${file.library('defineSite')}({`, `  id: '${id}',`);
  if (parent) file.add(`  extends: ${parent.export ? file.use(parent.export, 'parentSite') : `'${parent.id}'`},`);
}

/** A site that sets `existingSchema` runs no migration of its ancestors, so it is set only where it is not inherited. */
function addExistingSchema(file: SourceFile, { parent }: SiteTarget): void {
  const { existingSchema, migrating = [] } = parent ?? {};
  if (!existingSchema && parent?.hasOutbox) {
    file.comment('  ', 'Polysite makes this schema for events and jobs. With false, the site does without them.');
    file.add("  existingSchema: { outboxSchema: 'polysite_outbox' },");
  } else if (!existingSchema) file.add('  existingSchema: true,');
  else if (migrating.length > 0) {
    const doubt = `The migrations of ${quoteList(migrating)} run on this database too. To run none, set existingSchema: true.`;
    file.mark('  ', 'migrations', [doubt]);
  }
  if (!existingSchema?.template) return;
  file.comment('  ', "The parent's template does not make this site's tables.");
  file.add('  template: {},');
}

/** Writes a site that inherits everything from its parent. */
export function childSource(target: Pick<SiteTarget, 'id' | 'folder' | 'parent'>): WrittenFile {
  const file = new SourceFile(join(target.folder, 'index.ts'));
  openSite(file, target);
  file.add('});');
  return file.finish();
}

export function siteSource(proposal: SiteProposal, target: SiteTarget): WrittenFile[] {
  const filePath = (name: string): string => join(target.folder, `${name}.ts`);
  const [index, maps] = [new SourceFile(filePath('index')), new SourceFile(filePath('tables'))];
  // The file's other names start in lower case, so they cannot clash with an entity's.
  const taken = new Set(['Error', 'BigInt', 'String']);
  const unused = (name: string, ending: string): string => {
    if (taken.has(name)) return unused(name + ending, ending);
    taken.add(name);
    return name;
  };
  const entities = proposal.tables.map(({ shape }) => unused(capitalise(shape.name), 'Entity'));
  const listed = proposal.tables.flatMap((table, at) => {
    const { name } = table.shape;
    const source = target.entities?.get(name) ?? { from: filePath('entities'), name };
    const [entity, local] = [entities[at] as string, unused(`${capitalise(name)}Table`, 'Map')];
    addMap(maps, table, maps.use(source, entity), local, target.namesSchemas);
    return [...(target.entities ? [] : [index.use(source)]), index.use({ from: maps.path, name: local })];
  });

  openSite(index, target);
  index.mark('  ', 'the site', proposal.doubts);
  addExistingSchema(index, target);
  index.mark('  ', 'tenantColumn', proposal.tenantColumn.doubts);
  index.add(`  tenantColumn: ${toSource(proposal.tenantColumn.name)},`);
  addList(index, 'tables', listed);
  index.add('});');
  return [index.finish(), ...(target.entities ? [] : [entitiesFile(filePath('entities'), proposal)]), maps.finish()];
}
