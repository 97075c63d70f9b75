import { DecisionError, type DecisionFault, MAX_FAULTS, refusal } from '../../decision-error.js';
import { MODEL_LIMITS } from '../../model.js';
import { CellFault, columnName, GRID_LIMITS, type Grid, type GridRow, getText, whereIn } from './grid.js';
import { isHeader } from './headings.js';
import { type Key, type Setting, settingInTitle, settingsIn } from './settings.js';

/** The rows of one decision. */
export interface Block {
  readonly grid: Grid;
  readonly settings: Setting[];
  header?: GridRow;
  readonly body: GridRow[];
}

const OF_FILE: readonly Key[] = ['Polysite sheet', 'Model', 'Declared input', 'DMN types', 'Decimal', 'Date order'];

/** Collects the faults of a file, so that all are reported together. */
export class Faults {
  readonly #all: DecisionFault[] = [];

  add(grid: Grid, row: number, column: number, message: string): undefined {
    if (this.#all.push({ where: whereIn(grid, row, column), message }) >= MAX_FAULTS) this.throwIfAny();
  }

  /** Runs `read`. If it throws a `CellFault`, this records the fault at the cell and returns undefined. */
  at<T>(grid: Grid, row: number, column: number, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof CellFault)) throw error;
      return this.add(grid, row, column, error.message);
    }
  }

  throwIfAny(): void {
    if (this.#all.length > 0) throw new DecisionError(this.#all);
  }
}

function isComment({ cells }: GridRow): boolean {
  const first = cells.findIndex(Boolean);
  return first === cells.length - 1 && /^(# |\/\/)/.test(getText(cells[first]));
}

/** Between rule rows, only a setting that cannot be mistaken for a rule is recognised. */
function settingsAmongRules(row: GridRow, header: GridRow): Setting[] {
  const column = row.cells.findIndex(Boolean);
  const text = getText(row.cells[column]);
  const isInMargin = getText(header.cells[column]) === '#' && /^\D/.test(text);
  if (!isInMargin && !/^#? ?(decision\s*:|hit[ _-]?policy)/i.test(text)) return [];
  const settings = settingsIn(row);
  return settings[0]?.column === column ? settings : [];
}

export function holdsDecisions({ rows }: Grid): boolean {
  const opens = (row: GridRow, key: Key): boolean => settingsIn(row)[0]?.key === key;
  return (
    rows.some(isHeader) ||
    rows.some((row) => opens(row, 'Polysite sheet')) ||
    (rows.some((row) => opens(row, 'Expression')) && rows.some((row) => opens(row, 'Decision')))
  );
}

/** Splits a sheet into its decisions and its file-wide settings. An unrelated sheet has neither. */
export function splitBlocks(grid: Grid, faults: Faults): { blocks: Block[]; ofFile: Setting[] } {
  const [blocks, ofFile] = [[] as Block[], [] as Setting[]];
  if (!holdsDecisions(grid)) return { blocks, ofFile };
  if (grid.outlier)
    throw refusal(grid.outlier, `It is beyond column ${columnName(GRID_LIMITS.columns - 1)}, the last one. Delete it.`);
  let block: Block = { grid, settings: [], body: [] };
  const has = (key: Key): boolean => block.settings.some((each) => each.key === key);
  function close(): void {
    const named = block.settings.find(({ key, values }) => key === 'Decision' && values.length > 0);
    if (block.header || has('Expression')) blocks.push(block);
    else if (named)
      faults.add(grid, named.row, named.column, 'No headings such as in:name and out:name follow, and no Expression.');
    if (blocks.length > MODEL_LIMITS.decisions)
      throw refusal('', `It has more than the limit of ${MODEL_LIMITS.decisions} decisions.`);
    block = { grid, settings: [], body: [] };
  }
  function take(setting: Setting): void {
    if (setting.values.length === 0 && setting.key !== 'Expression') return;
    if (setting.key === 'Decision' && (block.header || has('Decision'))) close();
    (OF_FILE.includes(setting.key) ? ofFile : block.settings).push(setting);
  }
  for (const row of grid.rows) {
    const { header } = block;
    const settings = header ? settingsAmongRules(row, header) : settingsIn(row);
    const first = row.cells.findIndex(Boolean);
    // A row of headings can also start with `description`.
    const isSetting =
      settings[0]?.column === first &&
      !(settings[0].values.length > 1 && !header && settings[0].key === 'Description' && isHeader(row));
    if (isSetting || (settings.length > 0 && !isHeader(row))) {
      row.cells.forEach((cell, column) => {
        if (typeof cell === 'object' && 'fault' in cell) faults.add(grid, row.number, column, cell.fault);
      });
      settings.forEach(take);
    } else if (header) {
      if (/^((in|out)(put)?\s*:|#$|id$)/i.test(getText(row.cells[first])) && isHeader(row))
        faults.add(
          grid,
          row.number,
          first,
          'These are headings again. Start another table with a line "Decision: name".',
        );
      else if (!isComment(row)) block.body.push(row);
    } else if (isHeader(row)) block.header = row;
    else {
      const setting = faults.at(grid, row.number, first, () => settingInTitle(row));
      if (setting) take(setting);
    }
  }
  close();
  return { blocks, ofFile };
}
