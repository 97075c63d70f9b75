import { isPlainObject } from '../../core/plain-object.js';
import type { Cell } from '../cell-compiler.js';
import type { FeelValue } from '../feel/host-values.js';
import type { TypeName } from '../feel/inputs.js';
import { normalName } from '../feel/names.js';
import { type Axis, FOREIGN, NULL } from '../table/axis.js';
import type { Region } from '../table/box-tree.js';
import { isPath } from '../table/column-reader.js';
import { placeCells } from '../table/matcher.js';
import type { Column, Row, TableParts } from '../table/parts.js';
import { difference, has, intersection, meets, type Spans, span, toPairs, uniteSpans } from '../table/spans.js';
import { exampleIn } from './examples.js';

/** One input, which may have several columns. */
interface Dimension {
  readonly name: string;
  readonly columns: readonly number[];
  readonly axis: Axis;
  readonly spans: ReadonlyMap<Cell, Spans>;
  readonly types: readonly TypeName[];
  /** The segments that the input's types and allowed values permit, plus null. */
  readonly domain: Spans;
  /** The segments that contain at least one value of the input's types. */
  readonly real: Spans;
}

export interface RowRegion {
  readonly row: Row;
  /** The inputs that the row may match, limited to each dimension's domain. */
  readonly region: Region;
  /** The columns whose cells are not constant. They are treated as matching everything. */
  readonly unplaced: readonly number[];
}

function buildDimension({ inputs, rows }: TableParts, columns: readonly number[]): Dimension {
  const own = columns.map((column) => inputs[column] as Column);
  const types = own.map(({ definition }) => definition.type ?? 'any').filter((type) => type !== 'any');
  const allowed = own.flatMap((column) => column.allowed ?? []);
  const { axis, spans } = placeCells([
    ...allowed,
    ...rows.flatMap(({ cells }) => columns.map((column) => cells[column] as Cell)),
  ]);
  // An input with no declared type is assumed to have the types that its cells mention.
  const lines = [...axis.lines.values()].map(({ first, last }) => span(first, last));
  const kinds = uniteSpans(lines.length > 0 ? lines : [span(FOREIGN, FOREIGN)]);
  const segments = toPairs(kinds).flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, index) => first + index),
  );
  const real = uniteSpans([
    span(NULL, NULL),
    ...segments
      .filter((segment) => exampleIn(axis, segment, types) !== undefined)
      .map((segment) => span(segment, segment)),
  ]);
  const permitted = allowed.reduce((left, cell) => intersection(left, spans.get(cell) ?? axis.all), kinds);
  return {
    name: own[0]?.definition.name as string,
    columns,
    axis,
    spans,
    types,
    real,
    domain: uniteSpans([span(NULL, NULL), permitted]),
  };
}

/** The space of a table's possible inputs, divided into segments so that constant cells form boxes. */
export class Space {
  readonly rows: readonly RowRegion[];
  /** The inputs that need a matching row. Null is left out, since nobody writes a row for each missing value. */
  readonly expected: Region;
  readonly #dimensions: readonly Dimension[];

  constructor(parts: TableParts) {
    const names = parts.inputs.map(({ definition }) => normalName(definition.name));
    const dimensions = [...new Set(names)].map((name) =>
      buildDimension(
        parts,
        [...names.keys()].filter((column) => names[column] === name),
      ),
    );
    this.#dimensions = dimensions;
    this.expected = dimensions.map(({ domain, real }) =>
      intersection(domain, real).at(-1) === NULL ? span(NULL, NULL) : difference(domain, span(NULL, NULL)),
    );
    this.rows = parts.rows.map((row) => ({
      row,
      region: dimensions.map(({ columns, spans, domain }) =>
        columns.reduce((left, column) => intersection(left, spans.get(row.cells[column] as Cell) ?? left), domain),
      ),
      unplaced: dimensions.flatMap(({ columns, spans }) =>
        columns.filter((column) => !spans.has(row.cells[column] as Cell)),
      ),
    }));
  }

  /** Returns the first column whose cells name both a date and a date and time. */
  findMixedColumn(): number | undefined {
    return this.#dimensions.find(({ axis }) => axis.mixesDates)?.columns[0];
  }

  /** Whether any value lies in these segments of a dimension. */
  isReal(dimension: number, spans: Spans): boolean {
    return meets((this.#dimensions[dimension] as Dimension).real, spans);
  }

  isEmpty(region: Region): boolean {
    return region.some((spans, dimension) => !this.isReal(dimension, spans));
  }

  /** Builds an example input inside a region, which must not be empty. */
  buildExample(region: Region): Record<string, FeelValue> {
    const example: Record<string, FeelValue> = {};
    for (const [index, { name, axis, real, types }] of this.#dimensions.entries()) {
      const segments = intersection(real, region[index] as Spans);
      const valued = difference(segments, span(NULL, NULL));
      const [first = NULL] = valued;
      // A value that the table names is the easiest to recognise.
      const likely = [first, first + 1, valued[2], axis.findSegment('other')].filter(
        (segment): segment is number => segment !== undefined && has(valued, segment),
      );
      const values = likely.map((segment) => exampleIn(axis, segment, types));
      const value =
        values.find(
          (each) =>
            each !== '' && !String(each).includes('other') && Number.isInteger(typeof each === 'number' ? each : 0),
        ) ??
        values.find((each) => each === 'other') ??
        values[0];
      put(example, isPath(name) ? name.split('.') : [name], (value ?? null) as FeelValue);
    }
    return example;
  }
}

function put(target: object, [key = '', ...rest]: readonly string[], value: FeelValue): void {
  const inner = Object.hasOwn(target, key) ? (target as Record<string, unknown>)[key] : {};
  const isNested = rest.length > 0 && isPlainObject(inner);
  if (isNested) put(inner, rest, value);
  Object.defineProperty(target, isNested ? key : [key, ...rest].join('.'), {
    value: isNested ? inner : value,
    enumerable: true,
    configurable: true,
    writable: true,
  });
}
