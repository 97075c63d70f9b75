import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getOrCreate } from '../../core/collections.js';
import { getErrorCode, getMessage, listProblems, ProblemsError } from '../../core/errors.js';
import { keyId } from '../../core/key.js';
import { importDefault } from '../../core/modules.js';
import type { Dialect } from '../../data/dialects/dialect.js';
import { postgres } from '../../data/dialects/postgres/dialect.js';
import { getLayout, LAYOUT_KEYS } from '../../data/model/layout.js';
import { getTables } from '../../data/model/site-tables.js';
import type { Table } from '../../data/model/table.js';
import { listOwnTables } from '../../data/repository/own-table.js';
import { Ddl } from '../../data/schema/ddl.js';
import type { SiteContainer } from '../../site/container.js';
import type { Site } from '../../site/define-site.js';
import { listChanges } from './changes.js';
import { findGaps, type Gap, type Rename } from './gaps.js';
import type { Migration, Migrator } from './migration.js';
import { Recorder, type Recording } from './recorder.js';
import { Timeline } from './timeline.js';

/** One migration, as SQL for one site. */
export interface PlanStep extends Recording {
  /** Whose migration it is: a site's id, `site:context`, or `polysite`. */
  readonly history: string;
  readonly name: string;
  readonly transaction: boolean;
  /** Where it is not the tenant's: the schema that the step makes and works in, and whose ledger records it. */
  readonly schema?: string;
}

export interface SitePlan {
  /** Throws where the migrations cannot be written for that engine. */
  steps(dialect: Dialect): readonly PlanStep[];
  /** Where the entities differ from the tables that the steps create. */
  readonly gaps: readonly Gap[];
  /** The gaps that would be left after one more migration, with these renames. */
  findGapsAfter(renames: readonly Rename[]): readonly Gap[];
  /** The entities whose tables the steps create. */
  readonly created: readonly string[];
}

/** The history of the tables that Polysite keeps among a tenant's. */
export const OWN_HISTORY = 'polysite';

export function stepId({ history, name }: PlanStep): string {
  return `${history}/${name}`;
}

/** A site's own folders of migrations, by the name of their history. */
export function listHistories(site: Site): [history: string, folder: string][] {
  const { id, migrations = {} } = site.definition;
  if (migrations instanceof URL) return [[id, fileURLToPath(migrations)]];
  // A context named after the site continues the history that a single folder would have.
  return Object.entries(migrations).map(([context, url]) => [
    context === id ? id : `${id}:${context}`,
    fileURLToPath(url),
  ]);
}

/** The site and the ancestors whose migrations it runs. Those above an existing schema do not apply to it. */
export function listMigratingSites(site: SiteContainer): SiteContainer['line'] {
  const adopted = getLayout(site).existingSchema && site.graph.get(keyId(LAYOUT_KEYS.existingSchema));
  return site.line.slice(adopted ? adopted.registrations[0]?.depth : 0);
}

interface MigrationFile {
  readonly name: string;
  readonly path: string;
  readonly migration: Migration;
}

const SOURCE = /^(.*?)(?<!\.d)\.m?[jt]s$/;

async function readFolder(folder: string, mayBeMissing: boolean): Promise<MigrationFile[]> {
  const paths = new Map<string, string>();
  let entries: string[];
  try {
    entries = readdirSync(folder).sort();
  } catch (error) {
    if (getErrorCode(error) === 'ENOENT' && mayBeMissing) return [];
    throw new Error(`${folder}: ${getErrorCode(error) === 'ENOENT' ? 'there is no such folder.' : getMessage(error)}`);
  }
  for (const entry of entries) {
    const name = SOURCE.exec(entry)?.[1];
    if (/^[._]/.test(entry) || (name === undefined && !entry.endsWith('.sql'))) continue;
    if (name === undefined || !/^\d/.test(name)) {
      throw new Error(
        `${join(folder, entry)}: a migration is a TypeScript or JavaScript file whose name starts with a number.`,
      );
    }
    // The entries are sorted, so a .ts file overrides its compiled .js.
    paths.set(name, join(folder, entry));
  }
  const files: MigrationFile[] = [];
  for (const [name, path] of paths) {
    const migration = (await importDefault(path).catch((error) =>
      Promise.reject(new Error(`${path}: ${getMessage(error)}`)),
    )) as Migration;
    if (typeof migration?.up !== 'function')
      throw new Error(`${path}: its default export must be the result of defineMigration.`);
    files.push({ name, path, migration });
  }
  return files;
}

type OwnedFile = MigrationFile & { readonly history: string; readonly site: string };

/** Numbered 0, so that it goes before a site's migrations, and `migrate down` leaves it. */
function ownStep(table: Table, dialect: Dialect): PlanStep {
  const { name, schema } = table.base;
  // Statements at an existing schema do not run under row-level security.
  const up = new Ddl(dialect.alteration.syntax).createTable(table.base, [], { isGuarded: schema === undefined });
  return { history: OWN_HISTORY, name: `0-${name}`, schema, transaction: true, up, down: undefined, checksum: '1' };
}

function replay(site: SiteContainer, files: readonly OwnedFile[], dialect: Dialect): [PlanStep[], Recorder] {
  const [layout, tables] = [getLayout(site), getTables(site)];
  const changes = listChanges(files, { site: site.id, engine: dialect.name });
  const line = site.line.flatMap(({ id, definition }) => (definition.aliasOf ? [] : id));
  const recorder = new Recorder(dialect, layout, new Timeline(layout, tables, line, changes));
  const steps = files.map(({ history, name, path, migration, site: owner }) => {
    try {
      return { history, name, transaction: migration.transaction !== false, ...recorder.record(migration, owner) };
    } catch (error) {
      const problems = listProblems(error).map((problem) => `${path}, for site "${site.id}": ${problem}`);
      throw new ProblemsError('BAD_MIGRATIONS', 'the migrations', problems);
    }
  });
  return [[...listOwnTables(site).map((table) => ownStep(table, dialect)), ...steps], recorder];
}

/** Steps for SQL Server are built on demand, so a site that never runs there need not support it. */
function buildPlan(site: SiteContainer, files: readonly OwnedFile[]): SitePlan {
  const [steps, recorder] = replay(site, files, postgres);
  const byDialect = new Map([[postgres, steps]]);
  return {
    steps: (dialect) => getOrCreate(byDialect, dialect, () => replay(site, files, dialect)[0]),
    gaps: getLayout(site).existingSchema ? [] : findGaps(getTables(site), recorder),
    findGapsAfter(renames) {
      const up = (m: Migrator): void => {
        for (const { entity, property, to } of renames) {
          if (property === undefined) m.renameTable(entity, to);
          else m.renameColumn(entity, property, to);
        }
      };
      const draft = { history: site.id, site: site.id, name: '', path: 'the new migration', migration: { up } };
      return findGaps(getTables(site), replay(site, [...files, draft], postgres)[1]);
    },
    created: recorder.listCreated(),
  };
}

/** Each site's migrations, its ancestors' among them, in the order of their numbers. */
export async function planSites(
  sites: Iterable<SiteContainer>,
  problems: string[],
  { drafting = false } = {},
): Promise<Map<string, SitePlan>> {
  const folders = new Map<string, Promise<MigrationFile[]>>();
  const faults = new Set<string>();
  const plans = new Map<string, SitePlan>();
  for (const site of sites) {
    const files: OwnedFile[] = [];
    try {
      for (const [history, folder] of listMigratingSites(site).flatMap((each) => listHistories(each))) {
        const found = await getOrCreate(folders, folder, () => readFolder(folder, drafting));
        files.push(...found.map((file) => ({ ...file, history, site: history.replace(/:.*/, '') })));
      }
      // The sort is stable, so a parent's migration goes before a child's with the same number.
      files.sort((a, b) => Number.parseInt(a.name, 10) - Number.parseInt(b.name, 10));
      plans.set(site.id, buildPlan(site, files));
    } catch (error) {
      for (const problem of listProblems(error)) faults.add(problem);
    }
  }
  problems.push(...faults);
  return plans;
}
