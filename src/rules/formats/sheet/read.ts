import type { DecisionOptions } from '../../cell-compiler.js';
import { DecisionError, type DecisionFault, refusal } from '../../decision-error.js';
import { type Decision, type DecisionModel, MODEL_LIMITS } from '../../model.js';
import { compileModel } from '../../model-parts.js';
import { dmnDetails, dmnTypes } from '../json.js';
import { withoutUndefined } from '../without-undefined.js';
import { type Block, Faults, holdsDecisions, splitBlocks } from './blocks.js';
import { fromCamundaLayout } from './camunda.js';
import { detectConvention, type Sample, type SheetOptions } from './convention.js';
import { refuseOtherEngines } from './foreign.js';
import { CellFault, type Grid, getText, whereIn } from './grid.js';
import { explainNoTable, markOutputs } from './plain-headings.js';
import { Settings } from './read-settings.js';
import { buildVocabulary, readTable } from './read-table.js';
import { VERSION } from './settings.js';
import { readLayout, type TableLayout } from './table-layout.js';

interface Source {
  readonly grid: Grid;
  readonly settings: Settings;
  readonly layout: TableLayout | undefined;
}

function readSource(block: Block, faults: Faults): Source {
  const { grid, header } = block;
  const placed = block.settings.map((each) => ({ ...each, grid }));
  const misfit = placed.find(({ key }) => key === (header ? 'Expression' : 'Hit policy'));
  if (misfit)
    faults.add(
      grid,
      misfit.row,
      misfit.column,
      'A decision is a table or an expression. Start another with a line "Decision: name".',
    );
  return { grid, settings: new Settings(placed, faults), layout: header && readLayout(block, header, faults) };
}

function* listSamples(sources: readonly Source[]): Iterable<Sample> {
  for (const { layout } of sources) {
    if (!layout) continue;
    const { inputs, outputs, rules, traits } = layout;
    for (const { at, role, type } of [...inputs, ...outputs]) {
      if (type === 'string' || /^(string|text)$/i.test(getText(traits.type?.cells[at]))) continue;
      for (const row of [traits.allowed, traits.default, ...rules]) {
        const cell = row?.cells[at];
        if (typeof cell === 'string') yield [cell, role === 'in' || row === traits.allowed];
      }
    }
  }
}

/** Checks the model's size limits before any cell is converted. */
function requireFewRules(sources: readonly Source[]): void {
  const sizes = { rows: 0, cells: 0 };
  for (const { layout } of sources) {
    sizes.rows += layout?.rules.length ?? 0;
    sizes.cells += layout ? layout.rules.length * (layout.inputs.length + layout.outputs.length) : 0;
  }
  for (const what of ['rows', 'cells'] as const)
    if (sizes[what] > MODEL_LIMITS[what])
      throw refusal('', `It has more than the limit of ${MODEL_LIMITS[what]} ${what}.`);
}

/** Finds the row and column of the cell that a compiler fault is about. */
function locateFault({ row, input, output, message }: DecisionFault, { settings, layout }: Source): [number, number] {
  const column = input ? layout?.inputs[input - 1] : output ? layout?.outputs[output - 1] : undefined;
  if (layout && (row || column)) {
    const trait = /^Its (allowed|default)/.exec(message)?.[1] as 'allowed' | 'default' | undefined;
    const line = row ? layout.rules[row - 1] : trait && layout.traits[trait];
    const id = layout.headings.findIndex((each) => each?.role === 'id');
    return [(line ?? layout.header).number, column?.at ?? Math.max(id, 0)];
  }
  const about = /^The hit policy/.test(message)
    ? 'Hit policy'
    : /^It (requires|and) /.test(message)
      ? 'Requires'
      : /^Another/.test(message)
        ? 'Decision'
        : 'Expression';
  const setting = settings.find(about);
  return setting ? [setting.row, setting.valueColumn] : [layout?.header.number ?? 1, 0];
}

function compileAtCells(model: DecisionModel, sources: readonly Source[], options: DecisionOptions): void {
  try {
    compileModel(model, options);
  } catch (error) {
    if (!(error instanceof DecisionError)) throw error;
    const byName = new Map(model.decisions.map(({ name }, index) => [name as string | undefined, sources[index]]));
    throw new DecisionError(
      error.faults.map((fault) => {
        const source = byName.get(fault.decision);
        if (!source) return fault;
        const hint = fault.row && /^At character/.test(fault.message) ? ' If it is text, put it in double quotes.' : '';
        return { ...fault, where: whereIn(source.grid, ...locateFault(fault, source)), message: fault.message + hint };
      }),
    );
  }
}

/** Rewrites the sheets that are laid out in another way with Polysite's own headings. */
function adaptLayouts(given: readonly Grid[], outputs: readonly string[] = []): Grid[] {
  const grids = given.map((grid) => fromCamundaLayout(grid) ?? grid);
  if (!grids.some(holdsDecisions)) grids.forEach(refuseOtherEngines);
  if (outputs.length > 0) markOutputs(grids, outputs);
  return grids;
}

/** Returns a model that compiles, or throws a `DecisionError` whose faults are at their cells. */
export function modelFromGrids(
  saved: readonly Grid[],
  defaultName: string,
  given: DecisionOptions & SheetOptions,
): DecisionModel {
  const [grids, faults] = [adaptLayouts(saved, given.outputs), new Faults()];
  const sheets = grids.map((grid) => ({ grid, ...splitBlocks(grid, faults) }));
  const file = new Settings(
    sheets.flatMap(({ grid, ofFile }) => ofFile.map((each) => ({ ...each, grid }))),
    faults,
  );
  const version = file.one('Polysite sheet', (text) => {
    if (Number(text.replace(',', '.')) === Number(VERSION)) return text;
    throw new CellFault(`It must be ${VERSION}, the only version that this Polysite reads.`);
  });
  faults.throwIfAny();
  const sources = sheets.flatMap(({ blocks }) => blocks.map((block) => readSource(block, faults)));
  if (sources.length === 0) throw explainNoTable(grids);
  requireFewRules(sources);
  const convention = detectConvention(listSamples(sources), grids[0]?.delimiter, {
    decimal:
      file.choice('Decimal', { point: 'point', '.': 'point', comma: 'comma', ',': 'comma' } as const) ?? given.decimal,
    dateOrder: file.choice('Date order', { dmy: 'dmy', mdy: 'mdy' } as const) ?? given.dateOrder,
  });
  const inputs = file.inputs();
  const options = { ...given, inputs: { ...inputs, ...given.inputs } };
  const decisions = sources.map(({ grid, settings, layout }): Decision => {
    const named = withoutUndefined({
      name: settings.one('Decision', String) ?? (sources.length > 1 ? grid.name?.trim() : undefined) ?? defaultName,
      description: settings.one('Description', String),
      requires: settings.names('Requires'),
      parameters: settings.names('Parameters'),
      ...settings.json('DMN details', dmnDetails),
    });
    if (!layout) return { ...named, expression: settings.one('Expression', String) ?? '' };
    const vocabulary = buildVocabulary(named, layout.inputs, options);
    return {
      ...named,
      hitPolicy: settings.hitPolicy(
        layout.headings.map((each) => (each?.role === 'margin' ? each.hitPolicy : undefined)).find(Boolean),
      ),
      ...readTable(layout, {
        grid,
        faults,
        convention: { ...convention, isFrom1904: grid.isFrom1904 },
        vocabulary,
        options,
        blank: version ? '' : '-',
      }),
    };
  });
  const model = withoutUndefined({
    name: file.one('Model', String),
    inputs,
    ...file.json('DMN types', dmnTypes),
    decisions,
  });
  faults.throwIfAny();
  compileAtCells(model, sources, given);
  return model;
}
