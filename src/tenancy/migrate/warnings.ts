import { storedAs } from '../../data/model/conversion.js';
import type { Property } from '../../data/model/property.js';

/** Something in a migration that can hurt tables which are in use. */
export interface Warning {
  readonly kind: 'loses-data' | 'locks-table' | 'breaks-release' | 'may-fail';
  readonly message: string;
  /** How to do it safely. */
  readonly advice: string;
  /** The table's name in the database. Hand-written SQL has none. */
  readonly table?: string;
}

/** A table with fewer rows is rewritten or indexed in a moment. */
const LARGE_TABLE_ROWS = 10_000;

/** False for the lock of a table that is known to be small. `rows` has the engine's estimates, by table. */
export function matters({ kind, table = '' }: Warning, rows: ReadonlyMap<string, number>): boolean {
  return kind !== 'locks-table' || (rows.get(table) ?? LARGE_TABLE_ROWS) >= LARGE_TABLE_ROWS;
}

const IN_STAGES =
  'Add a new column, release code that writes both, fill it with m.backfill, release code that uses only the new one, and then drop the old one.';

/** Each has its kind, the end of a sentence about a table or a column, and its advice. */
const HAZARDS = {
  drop: [
    'loses-data',
    'is dropped with its data, and calls of a release that still uses it will fail',
    'First release code that does not use it, and export what you may need. Drop it in a later release.',
  ],
  erase: ['loses-data', 'loses all its rows', 'Export what you may need first.'],
  rename: [
    'breaks-release',
    'is renamed, so calls of the serving release that use it will fail',
    `Keep the old name in a map, or rename in stages. ${IN_STAGES}`,
  ],
  rewrite: [
    'locks-table',
    'is altered, and calls wait while every row is checked or rewritten',
    `For a large table, change it in stages. ${IN_STAGES}`,
  ],
  retype: ['breaks-release', 'gets a type whose values the serving release may be unable to read or write', IN_STAGES],
  require: [
    'breaks-release',
    'becomes required, so the migration fails on rows with no value, and so do inserts that leave it out',
    'Give it a default, or keep it nullable until a release writes it and m.backfill has filled the older rows.',
  ],
  relax: [
    'breaks-release',
    'becomes nullable, and the serving release does not expect a null',
    'Store no null until every host has the new code.',
  ],
  number: [
    'locks-table',
    'is an identity, and calls wait while every row is numbered',
    'For a large table, run it when there are few calls.',
  ],
  index: [
    'locks-table',
    'gets an index, and writes wait while it is built',
    'On PostgreSQL, build it with "concurrently: true" in a migration with "transaction: false".',
  ],
  unique: [
    'may-fail',
    'gets a unique index, which fails if rows have equal values',
    'Find and correct such rows first.',
  ],
  update: [
    'locks-table',
    'has rows changed in one statement, and calls can wait until the migration commits',
    'To update many rows, use m.backfill.',
  ],
} as const;

export type Hazard = keyof typeof HAZARDS;

export function buildWarning(hazard: Hazard, subject: string): Warning {
  const [kind, effect, advice] = HAZARDS[hazard];
  return { kind, message: `${subject} ${effect}.`, advice };
}

export function judgeNewColumn(type: Property): Hazard[] {
  if (type.identity) return ['number'];
  return type.nullable || type.default !== undefined ? [] : ['require'];
}

export function judgeAlteration(before: Property, after: Property): Hazard[] {
  const [old, next] = [storedAs(before), storedAs(after)];
  const limit = (size: number | undefined): number => size ?? Number.POSITIVE_INFINITY;
  const isSameKind = old.kind === next.kind && before.sqlType === after.sqlType;
  const isNarrower =
    limit(next.length) < limit(old.length) ||
    limit(next.precision) < limit(old.precision) ||
    (next.precision !== undefined && (next.scale ?? 0) !== (old.scale ?? 0));
  const isRequired = before.nullable && !after.nullable;
  const isQuick = isSameKind && !isNarrower && !isRequired && ['text', 'boolean', 'uuid', 'json'].includes(next.kind);
  const losesDefault = !after.nullable && before.default !== undefined && after.default === undefined;
  const found = {
    rewrite: !isQuick,
    retype: !isSameKind || isNarrower,
    require: isRequired || losesDefault,
    relax: after.nullable && !before.nullable,
  };
  return (Object.keys(found) as (keyof typeof found)[]).filter((hazard) => found[hazard]);
}

const SIGNS: readonly (readonly [Hazard, RegExp])[] = [
  ['drop', /\bdrop\s+(table|column)\b/i],
  ['erase', /\btruncate\s|\bdelete\s+from\b(?![^;]*\bwhere\b)/i],
  ['rename', /\balter\s+table\b[^;]*\brename\b(?!\s+constraint)|\bsp_rename\b/i],
  ['rewrite', /\balter\s+table\b[^;]*(\balter\s+(column\s+)?\S+\s+(set\s+data\s+)?type|\bset\s+not\s+null)\b/i],
  ['index', /\bcreate\s+(unique\s+)?index\b(?!\s+concurrently)/i],
  ['update', /\bupdate\s[^;]*\bset\b/i],
];

/** Goes by keywords, so it knows only the common statements. */
export function judgeSql(sql: string): Hazard[] {
  const code = sql.replace(/'[^']*'|--.*|\/\*[\s\S]*?\*\//g, ' ');
  return SIGNS.flatMap(([hazard, sign]) => (sign.test(code) ? hazard : []));
}
