import type { Dialect } from '../../data/dialects/dialect.js';
import type { Layout } from '../../data/model/layout.js';
import type { Ddl } from '../../data/schema/ddl.js';
import type { ReplayedTables } from './replayed-tables.js';
import type { Timeline } from './timeline.js';
import { buildWarning, type Hazard, judgeSql, type Warning } from './warnings.js';

/** What the migrations of one site share while they are replayed for one engine. */
export interface Replay {
  readonly dialect: Dialect;
  readonly ddl: Ddl;
  readonly layout: Layout;
  readonly timeline: Timeline;
  readonly tables: ReplayedTables;
}

/** What one run of a migration's `up` or `down` has asked for. */
export class Draft {
  readonly statements: string[] = [];
  readonly warnings: Warning[] = [];
  /** The reverse of the statements. Undefined once one of them has none. */
  undo: string[] | undefined = [];
  readonly undoWarnings: Warning[] = [];
  /** The migration's calls, independent of any site's map. The checksum is made from these. */
  readonly requests: unknown[] = [];
  /** Maps each table or column name given to the migration to a marker, to keep it out of the checksum. */
  readonly names = new Map<string, string>();
  /** The entities whose tables this migration has created, and which therefore have no rows or readers. */
  readonly fresh = new Set<string>();
  /** The SQL that went through `schema` and `sql`. */
  readonly handWritten: string[] = [];
  /** The extra columns that were added by name. */
  readonly addedExtras = new Set<string>();
  mayChangeRows = false;

  constructor(
    readonly replay: Replay,
    readonly inTransaction: boolean,
  ) {}

  add(request: unknown[], statements: readonly string[], undo?: readonly string[]): void {
    this.requests.push(request);
    this.statements.push(...statements);
    this.undo = undo && this.undo && [...undo, ...this.undo];
  }

  /** These take several statements, which are neither safe to repeat nor safe to leave half done. */
  requireTransaction(method: string): void {
    if (!this.inTransaction) throw new Error(`${method} cannot be in a migration with "transaction: false".`);
  }

  warn(hazards: readonly Hazard[], entity: string, property?: string): void {
    this.warnings.push(...this.#describe(hazards, entity, property));
  }

  warnOfUndo(hazards: readonly Hazard[], entity: string, property?: string): void {
    this.undoWarnings.unshift(...this.#describe(hazards, entity, property));
  }

  warnOfSql(text: string): void {
    this.warnings.push(
      ...judgeSql(text).map((hazard) => buildWarning(hazard, 'In hand-written SQL, a table or a column')),
    );
  }

  #describe(hazards: readonly Hazard[], entity: string, property: string | undefined): Warning[] {
    const { view, base } = this.replay.tables.get(entity);
    if (view || this.fresh.has(entity)) return [];
    const subject = property === undefined ? `The table of ${entity}` : `${entity}.${property}`;
    return hazards.map((hazard) => ({ ...buildWarning(hazard, subject), table: base.name }));
  }
}
