import type TS from 'typescript';
import type { RuleListing } from '../../rules/sets/rule.js';
import type { Ordered } from '../../rules/sets/rule-order.js';

/** Lines and columns count from 1. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Finding extends SourceLocation {
  readonly severity: 'error' | 'warning';
  readonly kind:
    | 'syntax'
    | 'unreadable'
    | 'bad-tag'
    | 'bad-rule'
    | 'not-exported'
    | 'import-cycle'
    | 'duplicate'
    | 'cycle'
    | 'missing-dependency'
    | 'hook-point'
    | 'order'
    | 'fact'
    | 'result';
  readonly message: string;
}

type Metadata = Ordered & RuleListing;
export type MetadataKey = keyof Metadata;

export const KEY_TYPES = {
  code: 'text',
  name: 'text',
  description: 'text',
  category: 'text',
  tags: 'list',
  icon: 'text',
  isPaletteVisible: 'boolean',
  dependsOn: 'list',
  order: 'number',
  hookPoint: 'text',
  inputs: 'list',
  outputs: 'list',
} as const satisfies Record<MetadataKey, string>;

/** A rule as the source states it. */
export interface FoundRule extends Metadata {
  /** A `plain` one is an object that is listed in a set with no `defineRule`. */
  readonly form: 'tagged' | 'defined' | 'replacement' | 'plain';
  /** The call, the object, or the tagged declaration. */
  readonly node: TS.Node;
  readonly location: SourceLocation;
  readonly locations: Partial<Record<MetadataKey, SourceLocation>>;
  /** The metadata keys that the rule has, but whose values cannot be read statically. */
  readonly unread: readonly MetadataKey[];
  /** `evaluate`, then `execute` and `compensate` where it has them. */
  readonly functions: readonly TS.Node[];
  readonly exportName: string | undefined;
}

export function locateOffset(file: TS.SourceFile, position: number): SourceLocation {
  const { line, character } = file.getLineAndCharacterOfPosition(position);
  return { file: file.fileName, line: line + 1, column: character + 1 };
}

export const locateNode = (node: TS.Node): SourceLocation => locateOffset(node.getSourceFile(), node.getStart());

export function error(location: SourceLocation, kind: Finding['kind'], message: string): Finding {
  return { ...location, severity: 'error', kind, message };
}

export function warning(location: SourceLocation, kind: Finding['kind'], message: string): Finding {
  return { ...location, severity: 'warning', kind, message };
}

/** Compares by code unit, so that the order is the same in every locale. */
export const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** Sorts the findings by location, and drops duplicates. */
export function sortFindings(findings: readonly Finding[]): Finding[] {
  return [...new Map(findings.map((finding) => [JSON.stringify(finding), finding])).values()].sort(
    (a, b) => compare(a.file, b.file) || a.line - b.line || a.column - b.column || compare(a.message, b.message),
  );
}
