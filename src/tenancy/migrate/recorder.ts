import type { Dialect } from '../../data/dialects/dialect.js';
import type { Layout } from '../../data/model/layout.js';
import type { Table } from '../../data/model/table.js';
import { Ddl } from '../../data/schema/ddl.js';
import { computeChecksum } from './checksum.js';
import { Draft, type Replay } from './draft.js';
import { addColumn, alterColumn, columnName, dropColumn, renameColumn } from './methods/columns.js';
import { backfill, schema, sql } from './methods/hand-written.js';
import { addIndex, dropIndex } from './methods/indexes.js';
import { createTable, dropTable, renameTable, tableName } from './methods/tables.js';
import type { Migration, Migrator } from './migration.js';
import { ReplayedTables } from './replayed-tables.js';
import type { Timeline } from './timeline.js';
import type { Warning } from './warnings.js';

export interface Recording {
  readonly up: readonly string[];
  /** Undefined where the migration cannot be undone. */
  readonly down: readonly string[] | undefined;
  readonly checksum: string;
  /** True if `up` has hand-written or raw SQL, which can do anything. */
  readonly mayChangeRows?: boolean;
  readonly warnings?: Readonly<Record<'up' | 'down', readonly Warning[]>>;
}

function createMigrator(draft: Draft): Migrator {
  return {
    site: draft.replay.layout.site,
    engine: draft.replay.dialect.name,
    createTable: createTable.bind(null, draft),
    dropTable: dropTable.bind(null, draft),
    renameTable: renameTable.bind(null, draft),
    tableName: tableName.bind(null, draft),
    addColumn: addColumn.bind(null, draft),
    alterColumn: alterColumn.bind(null, draft),
    columnName: columnName.bind(null, draft),
    dropColumn: dropColumn.bind(null, draft),
    renameColumn: renameColumn.bind(null, draft),
    addIndex: addIndex.bind(null, draft),
    dropIndex: dropIndex.bind(null, draft),
    backfill: backfill.bind(null, draft),
    schema: schema.bind(null, draft),
    sql: sql.bind(null, draft),
  };
}

/** Replays one site's migrations in order, and collects the statements, checksum and warnings of each. */
export class Recorder {
  readonly #replay: Replay;
  /** What the `up` of each migration so far has asked for. */
  readonly #drafts: Draft[] = [];

  constructor(dialect: Dialect, layout: Layout, timeline: Timeline) {
    const [ddl, tables] = [new Ddl(dialect.alteration.syntax), new ReplayedTables(layout, timeline)];
    this.#replay = { dialect, ddl, layout, timeline, tables };
  }

  /** `site` is the one that the migration belongs to. */
  record(migration: Migration, site: string): Recording {
    const { tables } = this.#replay;
    const up = tables.advance(site, () => this.#collect('up', migration));
    this.#drafts.push(up);
    const checksum = computeChecksum(up.requests);
    const down = migration.down && tables.rehearseUndo(() => this.#collect('down', migration));
    return {
      up: up.statements,
      down: down?.statements ?? up.undo,
      checksum,
      mayChangeRows: up.mayChangeRows,
      warnings: { up: up.warnings, down: down?.warnings ?? up.undoWarnings },
    };
  }

  /** The table as the migrations so far leave it. */
  made(entity: string): Table | undefined {
    const { tables } = this.#replay;
    return tables.has(entity) ? tables.get(entity) : undefined;
  }

  /** The entities whose tables the migrations so far have created. */
  listCreated(): string[] {
    return this.#replay.tables.listShapes().flatMap(({ name, isAdopted }) => (isAdopted ? [] : name));
  }

  /** Hand-written SQL is taken to have created whatever it names. */
  mentions(name: string): boolean {
    return this.#drafts.some(({ handWritten }) => handWritten.some((text) => text.includes(name)));
  }

  hasAdded(entity: string, extra: string): boolean {
    return this.#drafts.some(({ addedExtras }) => addedExtras.has(`${entity}.${extra}`));
  }

  #collect(direction: 'up' | 'down', migration: Migration): Draft {
    const draft = new Draft(this.#replay, migration.transaction !== false);
    const outcome: unknown = migration[direction]?.(createMigrator(draft));
    if (outcome instanceof Promise) {
      outcome.catch(() => undefined);
      throw new Error(`"${direction}" must not be async: it only collects statements.`);
    }
    return draft;
  }
}
