import type { DecisionTable, InputColumn, OutputColumn, TableRow } from '../model.js';

type Setting = string | boolean | undefined;

/** One property or cell that differs. A cell is named `in:tier` or `out:rate`. */
export interface Difference {
  readonly of: string;
  readonly before: Setting;
  readonly after: Setting;
}

/** A change to a column or a row. An added one has no `before`, and a removed one has no `after`. */
export interface PartChange {
  /** Its position, counted from 1. */
  readonly before?: number;
  readonly after?: number;
  /** True if it was reordered, and not merely shifted by an insertion or a removal. */
  readonly moved: boolean;
  readonly differences: readonly Difference[];
}

export interface TableDiff {
  readonly table: readonly Difference[];
  readonly inputs: readonly PartChange[];
  readonly outputs: readonly PartChange[];
  readonly rows: readonly PartChange[];
}

type Settings = ReadonlyMap<string, Setting>;

function diffSettings(before: Settings, after: Settings): Difference[] {
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((of) => ({ of, before: before.get(of), after: after.get(of) }))
    .filter((each) => each.before !== each.after);
}

/** Lists the properties among `keys` that differ. A value that is not text is compared and shown as JSON. */
export function diffProperties(
  before: object | undefined,
  after: object | undefined,
  keys: readonly string[],
): Difference[] {
  const readSettings = (owner: object = {}): Settings =>
    new Map(
      keys.map((key): [string, Setting] => {
        const value: unknown = Reflect.get(owner, key);
        return [key, typeof value === 'string' ? value : JSON.stringify(value)];
      }),
    );
  return diffSettings(readSettings(before), readSettings(after));
}

/** Normalises a cell for comparison: spaces next to a symbol are dropped, and an empty cell becomes `-`. */
function canonical(cell: string): string {
  return (
    cell
      .trim()
      .replace(
        /("(?:[^"\\]|\\.)*")|\s+/gs,
        (all, text, at, whole) =>
          text ?? (/[\p{L}\d_]{2}/u.test(`${whole[at - 1]}${whole[at + all.length]}`) ? ' ' : ''),
      ) || '-'
  );
}

/** Returns the index in `before` of each item of `after`. Each key function pairs the items still unpaired. */
function pair<T>(
  before: readonly T[],
  after: readonly T[],
  keys: readonly ((item: T) => string | number | undefined)[],
): (number | undefined)[] {
  const partners: (number | undefined)[] = after.map(() => undefined);
  const alone = new Set([...before.keys()].reverse());
  for (const getKey of keys) {
    const waiting = new Map<string | number | undefined, number[]>();
    for (const index of alone) {
      const key = getKey(before[index] as T);
      if (key !== undefined && !waiting.get(key)?.push(index)) waiting.set(key, [index]);
    }
    for (const [index, item] of waiting.size > 0 ? after.entries() : []) {
      partners[index] ??= waiting.get(getKey(item))?.pop();
      alone.delete(partners[index] as number);
    }
  }
  return partners;
}

/** Finds the longest increasing subsequence. Items outside it are the fewest that count as moved. */
function findUnmoved(numbers: readonly number[]): Set<number> {
  const [ends, previous] = [[] as number[], new Map<number, number | undefined>()];
  for (const number of numbers) {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      [low, high] = (ends[middle] as number) < number ? [middle + 1, high] : [low, middle];
    }
    previous.set(number, ends[low - 1]);
    ends[low] = number;
  }
  const steady = new Set<number>();
  for (let number = ends.at(-1); number !== undefined; number = previous.get(number)) steady.add(number);
  return steady;
}

function listChanges(
  count: number,
  partners: readonly (number | undefined)[],
  compare: (before: number, after: number) => Difference[],
): PartChange[] {
  const paired = partners.filter((partner) => partner !== undefined);
  const [steady, kept] = [findUnmoved(paired), new Set(paired)];
  const removed = Array.from({ length: count }, (_, index) => index).filter((index) => !kept.has(index));
  return [
    ...removed.map((index) => ({ before: index + 1, moved: false, differences: [] })),
    ...partners.flatMap((partner, index): PartChange[] => {
      if (partner === undefined) return [{ after: index + 1, moved: false, differences: [] }];
      const [moved, differences] = [!steady.has(partner), compare(partner, index)];
      return moved || differences.length > 0 ? [{ before: partner + 1, after: index + 1, moved, differences }] : [];
    }),
  ];
}

/** Columns are paired by name, and then, for one that was renamed, by their cells. */
function diffColumns(
  tables: readonly [DecisionTable, DecisionTable],
  side: 'in' | 'out',
): { changes: PartChange[]; partners: (number | undefined)[] } {
  const [before = [], after = []] = tables.map((table) =>
    (side === 'in' ? table.inputs : table.outputs).map((column: InputColumn | OutputColumn, index) => ({
      settings: new Map(Object.entries(column)),
      cells: () =>
        table.rows.length > 0 ? JSON.stringify(table.rows.map((row) => canonical(row[side][index] ?? ''))) : undefined,
    })),
  );
  const partners = pair(before, after, [({ settings }) => settings.get('name'), ({ cells }) => cells()]);
  return {
    partners,
    changes: listChanges(before.length, partners, (from, to) =>
      diffSettings(before[from]?.settings as Settings, after[to]?.settings as Settings),
    ),
  };
}

interface Compared {
  readonly row: TableRow;
  /** The row's cells in the columns that both tables have. */
  readonly cells: readonly string[];
  readonly canonical: readonly string[];
  /** The sum of the cells' hashes, computed on first use. */
  sum?: number;
}

/** The hash has 44 bits, so that the sum over a row is exact in a double. */
function hashCell(cell: string, column: number): number {
  let [high, low] = [Math.imul(column + 1, 0x9e3779b1), Math.imul(column + 1, 0x85ebca6b)];
  for (let index = 0; index <= cell.length; index++) {
    const code = cell.charCodeAt(index) | 0;
    high = Math.imul(high ^ (high >>> 15) ^ code, 0x2c1b3c6d);
    low = Math.imul(low ^ (low >>> 13) ^ code, 0x297a2d39);
  }
  return (high >>> 20) * 2 ** 32 + (low >>> 0);
}

/** Hashes all of a row's cells but one, in constant time. A collision would only list more differences. */
function allBut(column: number): (row: Compared) => number | undefined {
  return (row) => {
    row.sum ??= row.canonical.reduce((sum, cell, index) => sum + hashCell(cell, index), 0);
    return row.canonical.length > 1 ? row.sum - hashCell(row.canonical[column] as string, column) : undefined;
  };
}

/** Rows are paired by id, then by all their cells, by their input cells, and by all but one input cell. */
export function diffTables(before: DecisionTable, after: DecisionTable): TableDiff {
  const [inputs, outputs] = [diffColumns([before, after], 'in'), diffColumns([before, after], 'out')];
  const shared = (['in', 'out'] as const).flatMap((side) =>
    (side === 'in' ? inputs : outputs).partners.flatMap((partner, index) => {
      const name = `${side}:${(side === 'in' ? after.inputs : after.outputs)[index]?.name}`;
      return partner === undefined ? [] : [{ side, name, places: [partner, index] }];
    }),
  );
  const [old = [], now = []] = [before, after].map(({ rows }, which) =>
    rows.map((row): Compared => {
      const cells = shared.map(({ side, places }) => row[side][places[which] as number] ?? '');
      return { row, cells, canonical: cells.map(canonical) };
    }),
  );
  const tested = [...shared.keys()].filter((index) => shared[index]?.side === 'in');
  const by =
    (keep: (index: number) => boolean) =>
    (each: Compared): string | undefined => {
      const kept = each.canonical.filter((_, index) => keep(index));
      return kept.length > 0 ? JSON.stringify(kept) : undefined;
    };
  const partners = pair(old, now, [
    ({ row }) => row.id,
    by(() => true),
    by((index) => index < tested.length),
    ...tested.map(allBut),
  ]);
  const own = ({ id, note, disabled }: TableRow): Settings =>
    new Map(Object.entries({ id, note, disabled: disabled === true }));
  // These columns exist in only one table. Their cells are reported unless they are `-`.
  const lone = [before, after].map((table, which) =>
    (['in', 'out'] as const).flatMap((side) =>
      (side === 'in' ? table.inputs : table.outputs).flatMap(({ name }, index) =>
        shared.some((column) => column.side === side && column.places[which] === index) ? [] : { side, name, index },
      ),
    ),
  );
  const unshared = (row: TableRow, which: number): Settings =>
    new Map(
      lone[which]
        ?.map(({ side, name, index }) => [`${side}:${name}`, row[side][index] ?? ''] as const)
        .filter(([, cell]) => canonical(cell) !== '-'),
    );
  const rows = listChanges(old.length, partners, (from, to) => {
    const [a, b] = [old[from], now[to]] as [Compared, Compared];
    const cells = shared.flatMap(({ name }, index) =>
      a.canonical[index] === b.canonical[index] ? [] : { of: name, before: a.cells[index], after: b.cells[index] },
    );
    return [...cells, ...diffSettings(unshared(a.row, 0), unshared(b.row, 1)), ...diffSettings(own(a.row), own(b.row))];
  });
  const readSettings = ({
    name,
    hitPolicy,
    description,
    requires,
    parameters,
    type,
    parameterTypes,
    from,
  }: DecisionTable): Settings =>
    new Map(
      Object.entries({
        name,
        hitPolicy,
        description,
        requires: requires?.join(', ') || undefined,
        parameters: parameters?.join(', '),
        type,
        parameterTypes: JSON.stringify(parameterTypes),
        from,
      }),
    );
  return {
    table: diffSettings(readSettings(before), readSettings(after)),
    inputs: inputs.changes,
    outputs: outputs.changes,
    rows,
  };
}
