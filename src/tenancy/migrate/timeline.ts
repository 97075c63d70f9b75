import type { Layout } from '../../data/model/layout.js';
import type { Property } from '../../data/model/property.js';
import { resolveTable } from '../../data/model/resolve-table.js';
import { findColumns, type Table, type TableLookup, type TableShape } from '../../data/model/table.js';
import type { SiteMap } from '../../data/model/table-map.js';
import type { Change, DatedChange } from './changes.js';
import type { Renaming } from './migration.js';
import { type PastProperty, type PastShape, renameProperty, rewindMap } from './past-shape.js';

/** What becomes of a table or a column in the rest of the history. */
interface Fate {
  /** The names under which the present maps know it. */
  readonly entity: string;
  readonly property: string | undefined;
  /** It is dropped, or takes the place of something else, so the present does not tell its name. */
  readonly end: 'dropped' | 'takesOver' | undefined;
  readonly changes: readonly DatedChange[];
  readonly drop?: DatedChange;
}

function identify(change: Change): string {
  const { kind, entity, property } = change;
  // Hand-written SQL names its table by a marker when it is first read, and by its name in the replay.
  const subject = 'freed' in change ? [] : [entity, property];
  return JSON.stringify([kind, subject, 'from' in change && change.from, 'to' in change && change.to]);
}

/** The replay has the site's name where the first reading had a marker. */
function foresees(first: Change, replayed: Change): boolean {
  const isToMarker = 'from' in first && first.isToMarker && 'from' in replayed;
  return identify(first) === identify(isToMarker ? { ...replayed, to: first.to } : replayed);
}

function invert(change: Change): Change | undefined {
  if (change.kind === 'entity') return { ...change, entity: change.to, to: change.entity };
  if (change.kind === 'property') return { ...change, property: change.to, to: change.property as string };
  return 'from' in change ? { ...change, from: change.to, to: change.from } : undefined;
}

function givesName(map: SiteMap, property: string | undefined): boolean {
  const column = map.columns?.[property ?? ''];
  return Boolean(property === undefined ? map.table : typeof column === 'string' || column?.name);
}

/**
 * A site's maps describe its tables as they are after the last migration. This works back from them, through the changes
 * that the replay has not reached yet, to the tables that an earlier migration met.
 */
export class Timeline {
  #future: readonly DatedChange[];

  constructor(
    private readonly layout: Layout,
    private readonly present: TableLookup,
    /** The ids of the site's ancestors, and then its own. Aliases are left out, since they have no migrations. */
    private readonly line: readonly string[] = [],
    private readonly changes: readonly DatedChange[] = [],
  ) {
    this.#future = changes;
  }

  /** Moves to just before a migration. */
  moveTo(step: number): void {
    this.#future = this.changes.filter((change) => change.step >= step);
  }

  /** Moves past a change that `up` makes. Returns false if it was not foreseen. */
  pass(change: Change, step: number): boolean {
    const found = this.#future.find((each) => each.step === step && foresees(each, change));
    if (found?.kind === 'drop') this.#requireKnownName(found);
    this.#future = this.#future.filter((each) => each !== found);
    return found !== undefined;
  }

  /** This point of the history, as if the hand-written renames of one migration were done. */
  skipHandWritten(step: number): Timeline {
    const future = this.#future.filter((change) => change.step !== step || !('freed' in change));
    if (future.length === this.#future.length) return this;
    const timeline = new Timeline(this.layout, this.present, this.line, this.changes);
    timeline.#future = future;
    return timeline;
  }

  /** Moves back before the rename that `down` undoes. */
  undo(change: Change, step: number, site: string): void {
    const inverse = invert(change);
    if (!inverse) return;
    const original = this.changes.find((each) => each.step === step && foresees(each, inverse));
    this.#future = [original ?? { ...inverse, step, site }, ...this.#future];
  }

  /** The tables of an existing schema that no migration creates, as they were before the first one. */
  listAdopted(): TableShape[] {
    const shapes = new Map(this.present.names.map((name) => [name, this.present.get(name).shape]));
    for (const change of this.changes.toReversed()) {
      const { kind, entity, property } = change;
      const shape = shapes.get(kind === 'entity' ? change.to : entity);
      if (kind === 'create') shapes.delete(entity);
      if (kind === 'drop' && !property && this.present.names.includes(entity))
        shapes.set(entity, this.present.get(entity).shape);
      if (kind === 'property' && shape) shapes.set(entity, renameProperty(shape, change.to, property as string));
      if (kind === 'entity' && shape) {
        shapes.delete(change.to);
        shapes.set(entity, { ...shape, name: entity });
      }
    }
    return [...shapes.values()];
  }

  /** The entity as it is defined today, if it still exists, and what the property is called there. */
  findPresent(entity: string, property?: string): { shape?: TableShape; property?: Property } {
    const fate = this.#follow(entity, property);
    const shape = fate.end ? undefined : this.#findTable(fate.entity)?.shape;
    return { shape, property: shape?.properties[fate.property ?? ''] };
  }

  /** The name in the database at this point, as far as the present and the later renames tell it. */
  findName(entity: string, property?: string, stated?: string): { name: string | undefined; isRenamed: boolean } {
    const fate = this.#follow(entity, property);
    const table = fate.end ? undefined : this.#findTable(fate.entity);
    const extra = `extras.${fate.property}`;
    const path = table?.byPath.has(extra) ? extra : fate.property;
    let name = table && (path === undefined ? table.base.name : findColumns(table.base, [path])?.[0]?.name);
    const mappedBy = table?.maps.findLast((map) => givesName(map, fate.property))?.origin;
    let isRenamed = false;
    let marker = fate.property ?? fate.entity;
    const first = fate.changes.find(({ kind }) => kind === 'entity' || kind === 'property');
    for (const change of fate.changes.toReversed()) {
      if ('from' in change) {
        // A site that gives the name itself has never had the one that its ancestor changes.
        const isOwn = !isRenamed && this.line.indexOf(mappedBy ?? '') > this.line.indexOf(change.site);
        const isReplaced = change.freed?.some((each) => [change.to, name, property ?? entity].includes(each));
        const isLast = !table && !isRenamed && !change.freed;
        const isMeant = change.isToMarker ? marker === change.to : name === change.to && !isOwn;
        if (isLast || (isMeant && !isReplaced)) [name, isRenamed] = [change.from, true];
      } else if ('to' in change && change.kind !== 'retype') {
        marker = change.property ?? change.entity;
        if ((isRenamed || !mappedBy) && name === this.layout.name(change.to))
          name = (change === first && stated) || this.layout.name(marker);
      }
    }
    return { name, isRenamed };
  }

  /**
   * No map can name a property that is gone, so the name of its column is a guess unless the site's own migration has
   * stated it. For such a guess, this gives that site, and the names of the columns that the table has today.
   */
  findDoubt(entity: string, property: string): { site: string; columns: string[] } | undefined {
    const site = this.line.at(-1) ?? this.layout.site;
    const { drop } = this.#follow(entity, property);
    if (!drop || this.#isStated(drop, site)) return undefined;
    const columns = this.#findTable(this.#follow(entity).entity)?.base.columns ?? [];
    return { site, columns: columns.map(({ name }) => name) };
  }

  /** The table at this point of the history. */
  resolve(shape: PastShape): Table {
    const { entity, end, drop } = this.#follow(shape.name);
    const presentMaps = (end !== 'takesOver' && this.#findTable(entity)?.maps) || [];
    const maps = drop && this.#isContested(drop) ? presentMaps.map(({ table: _, ...map }) => map) : presentMaps;
    const extras = maps.flatMap(({ extra = {} }) => Object.entries(extra));
    const past = [...Object.entries(shape.properties), ...extras].map(([property, spec]): PastProperty => {
      const fate = this.#follow(shape.name, property);
      const { name, isRenamed } = this.findName(shape.name, property, spec.name);
      return {
        property,
        mappedAs: fate.drop?.property && this.#isContested(fate.drop) ? undefined : fate.property,
        name: isRenamed ? name : undefined,
        changesKind: fate.changes.some((change) => change.kind === 'retype' && change.to !== spec.kind),
        changesType: fate.changes.some(({ kind }) => kind === 'retype'),
      };
    });
    const properties = { ...shape.properties };
    for (const { property, name } of past)
      if (name && properties[property]) properties[property] = { ...properties[property], name };
    const { name, isRenamed } = this.findName(shape.name, undefined, shape.table && this.layout.name(shape.table));
    const naming = (table: string | undefined): SiteMap[] => (table ? [{ origin: this.layout.site, table }] : []);
    const isView = this.#findTable(entity)?.view;
    const rewound = [
      ...naming(shape.renamedTo),
      ...maps.map((map) => rewindMap(map, past)),
      ...naming(isRenamed && !isView ? name : undefined),
    ];
    return resolveTable({ ...shape, properties }, rewound, this.layout, { partial: true });
  }

  /** Whether a later rename takes the name of what is dropped, so that the name in a map may be that of either. */
  #isContested(drop: DatedChange): boolean {
    const { property } = drop;
    let [entity, isClaimed] = [drop.entity, false];
    for (const change of this.changes.slice(this.changes.indexOf(drop) + 1)) {
      if (property === undefined) isClaimed ||= change.kind === 'entity' && change.to === entity;
      else if (change.entity === entity && change.kind === 'entity') entity = change.to;
      else isClaimed ||= change.entity === entity && change.kind === 'property' && change.to === property;
    }
    const table = isClaimed ? this.#findTable(entity) : undefined;
    if (!table || table.view) return false;
    return Boolean(this.layout.existingSchema) || table.maps.some((map) => givesName(map, property));
  }

  /** Whether an earlier migration gives the name in the database of what is dropped. */
  #isStated(drop: DatedChange, site?: string): boolean {
    return this.changes
      .slice(0, this.changes.indexOf(drop))
      .some(
        (each) =>
          'from' in each &&
          !each.freed &&
          each.entity === drop.entity &&
          each.property === drop.property &&
          each.site === (site ?? each.site),
      );
  }

  /** A guess could drop the table or the column that is meant to stay. */
  #requireKnownName(drop: DatedChange): void {
    const { entity, property } = drop;
    if (this.#isStated(drop) || !this.#isContested(drop)) return;
    const [subject, method] =
      property === undefined
        ? [`the table of ${entity}`, 'renameTable']
        : [`the column of ${entity}.${property}`, 'renameColumn'];
    throw new Error(
      `${subject} is dropped and a later rename takes its name, so the site's name for it may be that of either. Give the site a migration before the drop that states the names of both, with ${method} and { from, to }.`,
    );
  }

  #findTable(entity: string): Table | undefined {
    return this.present.names.includes(entity) ? this.present.get(entity) : undefined;
  }

  #follow(entity: string, property?: string): Fate {
    const changes: DatedChange[] = [];
    const [ofName, ofStoredName] = property === undefined ? ['entity', 'table'] : ['property', 'column'];
    for (const change of this.#future) {
      if ('freed' in change) {
        if (change.kind === ofStoredName && this.#isMeant(entity, change)) changes.push(change);
        continue;
      }
      if (change.entity !== entity || (change.property !== undefined && change.property !== property)) continue;
      if (change.kind === 'drop') return { entity, property, changes, end: 'dropped', drop: change };
      if ('takesOver' in change) return { entity, property, changes, end: 'takesOver' };
      if ([ofName, ofStoredName, 'retype'].includes(change.kind)) changes.push(change);
      if (change.kind === 'entity') entity = change.to;
      if (change.kind === 'property') property = change.to;
    }
    return { entity, property, changes, end: undefined };
  }

  /** Whether a hand-written rename can be about the entity's table. That of a table is matched by its new name. */
  #isMeant(entity: string, change: Change & Renaming): boolean {
    return change.kind === 'table' || [entity, this.#findTable(entity)?.base.name].includes(change.entity);
  }
}
