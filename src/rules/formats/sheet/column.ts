import type { TypeName } from '../../feel/inputs.js';
import { type CellContext, type Reading, readCell } from './cell.js';
import { SERIAL } from './dates.js';
import { CellFault, type GridCell, getText } from './grid.js';

export interface ColumnCell {
  readonly cell: GridCell;
  readonly isTest: boolean;
  /** True in a disabled row. Such a cell does not affect the column's type, and is kept as it is if unreadable. */
  readonly isIdle?: boolean;
  /** Whether the site's cell evaluator takes it. */
  readonly isTaken?: boolean;
}

interface ColumnReading {
  /** The type of the column's constants, if they all have the same one. */
  readonly type: TypeName | undefined;
  readonly cells: readonly (string | CellFault)[];
}

type Context = Omit<CellContext, 'isTest'>;

/** Returns a reader that converts each distinct cell only once. */
function createReader(context: Context): (cell: ColumnCell) => Reading | CellFault {
  const known = new Map<string, Reading | CellFault>();
  return ({ cell, isTest, isTaken }) => {
    if (isTaken) return { feel: getText(cell), kinds: ['any'], words: [] };
    const key = typeof cell === 'string' ? `${isTest ? 't' : 'e'}${cell}` : undefined;
    let reading = key === undefined ? undefined : known.get(key);
    try {
      reading ??= readCell(cell, { ...context, isTest });
    } catch (error) {
      if (!(error instanceof CellFault)) throw error;
      reading = error;
    }
    if (key !== undefined) known.set(key, reading);
    return reading;
  };
}

function isReading(reading: Reading | CellFault): reading is Reading {
  return !(reading instanceof CellFault);
}

/** Tells whether numbers in the column are really codes, as `123` is beside `007`, or in an input beside `A1`. */
function holdsCodes(readings: readonly Reading[], isInput: boolean): boolean {
  const code = isInput ? /^(?=.*\d)[\p{Lu}\d][\p{Lu}\d-]*$/u : /^0\d+$/;
  return (
    readings.some(({ words }) => words.some((word) => code.test(word))) &&
    readings.every(
      ({ kinds, feel }) => !kinds.includes('number') || /^[\d, ]*$/.test(feel.replace(/"[^"]*"|^not\(|\)$/g, '')),
    )
  );
}

function kindsIn(readings: readonly Reading[]): Set<TypeName> {
  const kinds = new Set<TypeName>();
  for (const reading of readings) for (const kind of reading.kinds) kinds.add(kind);
  return kinds;
}

function holdsOnlySerials(readings: readonly Reading[]): boolean {
  const listNumbers = (feel: string): string[] => feel.replace(/"[^"]*"/g, '').match(/\d+(\.\d+)?/g) ?? [];
  return readings.every(({ feel, currency }) => !currency && listNumbers(feel).every((each) => SERIAL.test(each)));
}

/** Infers a column's type from its unambiguous cells, for reading the ambiguous ones. */
function inferLeaning(readings: readonly Reading[]): TypeName | undefined {
  const kinds = kindsIn(readings);
  if (kinds.has('date and time')) kinds.delete('date');
  if ((kinds.has('date') || kinds.has('date and time')) && holdsOnlySerials(readings)) kinds.delete('number');
  const others = [...kinds].filter((kind) => kind !== 'string' && kind !== 'any');
  return others.length === 0 && kinds.has('string') ? 'string' : others.length === 1 ? others[0] : undefined;
}

export function readColumn(cells: readonly ColumnCell[], context: Context, isInput: boolean): ColumnReading {
  let readings = cells.map(createReader(context));
  const telling = (): Reading[] => [...new Set(readings.filter((_, at) => !cells[at]?.isIdle))].filter(isReading);
  if (context.type === undefined) {
    const first = telling();
    const isCodes = holdsCodes(first, isInput);
    const type = isCodes ? 'string' : inferLeaning(first);
    const again = createReader({ ...context, type });
    const isOpen = (each: Reading | CellFault): boolean =>
      !isReading(each) ||
      isCodes ||
      each.isLoose === true ||
      (/^date/.test(type ?? '') && each.kinds.includes('number'));
    if (type) readings = readings.map((each, at) => (isOpen(each) ? again(cells[at] as ColumnCell) : each));
  }
  const last = telling();
  const [kinds, currency] = [[...kindsIn(last)], last.find((each) => each.currency)?.currency];
  return {
    type: kinds.length === 1 && kinds[0] !== 'any' ? kinds[0] : undefined,
    cells: readings.map((each, at) => {
      const { cell, isIdle } = cells[at] as ColumnCell;
      if (!isReading(each)) return isIdle ? getText(cell) : each;
      if (isIdle || (each.currency ?? currency) === currency) return each.feel;
      return new CellFault(
        `It is in ${each.currency}, and its column in ${currency}. Give currencies their own column.`,
      );
    }),
  };
}
