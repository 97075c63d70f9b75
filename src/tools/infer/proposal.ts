import { Code } from '../../core/source-text.js';
import type { Codec, Property } from '../../data/model/property.js';
import type { TableShape } from '../../data/model/table.js';
import type { ColumnMap, JoinMap } from '../../data/model/table-map.js';
import type { SampledTable } from './snapshot.js';

/** A codec, together with the source code that refers to it. */
export class CodecCode extends Code {
  constructor(
    readonly codec: Codec<never>,
    source: string,
    imports: readonly string[],
    /** The statement that defines the codec, if Polysite does not export it. */
    readonly definition?: string,
  ) {
    super(source, imports);
  }
}

export interface ColumnOptions extends Omit<ColumnMap<unknown>, 'codec'> {
  readonly codec?: CodecCode | null;
}

export interface Doubted {
  /** Sentences that say why the guess may be wrong. Empty if it is certain. */
  readonly doubts: readonly string[];
}

export interface ColumnProposal extends Doubted {
  readonly property: string;
  /** Undefined if no column was found. */
  readonly column: string | undefined;
  readonly options: ColumnOptions;
  /** An expression to write in place of the options. */
  readonly code?: Code;
  /** The column's name is much like the property's. */
  readonly isNamed?: boolean;
}

/** A property that is made for a column. */
export interface NewProperty extends Omit<Property, 'codec'> {
  readonly codec?: CodecCode;
}

export interface ExtraProposal extends Doubted {
  readonly property: string;
  readonly spec: NewProperty;
}

/** A column or a table that is not mapped. */
export interface Omission {
  readonly name: string;
  readonly reason: string;
  /** Leaving it out makes writes fail, or leaves a new entity incomplete. */
  readonly harmful?: boolean;
}

export interface TableProposal extends Doubted {
  readonly shape: TableShape;
  /** Undefined if no table was found. */
  readonly table: SampledTable | undefined;
  /** The parent site has maps of the entity, which must not apply. */
  readonly replace: boolean;
  readonly columns: readonly ColumnProposal[];
  readonly joins?: readonly (readonly [alias: string, join: JoinMap])[];
  readonly extras: readonly ExtraProposal[];
  readonly omitted: readonly Omission[];
  /** A sentence for each foreign key that a new entity has no reference for. */
  readonly omittedReferences?: readonly string[];
}

export interface SiteProposal extends Doubted {
  readonly tenantColumn: Doubted & { readonly name: string | false };
  readonly tables: readonly TableProposal[];
  readonly omitted: readonly Omission[];
}

const LISTED = 6;

/** Quotes the first few names or values, for use in a sentence. */
export function quoteList(texts: readonly string[]): string {
  const shown = texts.slice(0, LISTED).map(quoteName).join(', ');
  return texts.length > LISTED ? `${shown} and ${texts.length - LISTED} more` : shown;
}

export function quoteName(text: string): string {
  return `"${text.length > 64 ? `${text.slice(0, 64)}…` : text}"`;
}
