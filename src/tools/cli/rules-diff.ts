import { PolysiteError } from '../../core/errors.js';
import { diffTables, type TableDiff } from '../../rules/analysis/diff.js';
import { diffFlows, type FieldChange, type FlowDiff } from '../../rules/flow/diff.js';
import type { FlowGraph } from '../../rules/flow/graph.js';
import type { DecisionModel, DecisionTable } from '../../rules/model.js';
import { documentToJson, type ParsedDocument } from '../../rules/sets/document.js';
import { printable } from './output.js';
import { type Options, readRuleFile } from './rule-file.js';

function tableIn({ decisions }: DecisionModel, path: string, name: string | undefined): DecisionTable {
  const tables = decisions.filter((each) => 'rows' in each);
  const fitting = tables.filter((each) => name === undefined || each.name === name);
  if (fitting.length === 1) return fitting[0] as DecisionTable;
  throw new PolysiteError(
    'INVALID_ARGUMENT',
    printable(
      `${path}: give --decision one of its tables: ${tables.map((each) => each.name).join(', ') || 'it has none'}.`,
    ),
  );
}

function describeTableDiff(found: TableDiff, before: DecisionTable, after: DecisionTable): string[] {
  const changed = ({ of, before: old, after: now }: TableDiff['table'][number]): string =>
    `${of}: ${old ?? 'none'} → ${now ?? 'none'}`;
  const label = (table: DecisionTable, part: 'inputs' | 'outputs' | 'rows', place: number): string =>
    part === 'rows' ? `row ${place}` : `${part === 'inputs' ? 'in' : 'out'}:${table[part][place - 1]?.name}`;
  const parts = (['inputs', 'outputs', 'rows'] as const).flatMap((part) =>
    found[part].map((change) => {
      const [table, place] = change.after ? [after, change.after] : [before, change.before as number];
      const row = part === 'rows' ? table.rows[place - 1] : undefined;
      if (!change.before || !change.after)
        return `${change.after ? '+' : '-'} ${label(table, part, place)}${row ? `: ${row.in.join(' | ')} ⇒ ${row.out.join(' | ')}` : ''}`;
      return `~ ${label(table, part, place)}: ${[...(change.moved ? [`moved from place ${change.before}`] : []), ...change.differences.map(changed)].join('; ')}`;
    }),
  );
  return [...found.table.map((each) => `~ ${changed(each)}`), ...parts];
}

function describeFlowDiff({ nodes, edges, metadata, order }: FlowDiff): string[] {
  const signs = { added: '+', changed: '~', removed: '-' };
  const describe = (title: string, fields: readonly FieldChange[]): string => {
    const texts = fields.map(
      ({ of, before, after }) => `${of}: ${JSON.stringify(before) ?? 'none'} → ${JSON.stringify(after) ?? 'none'}`,
    );
    return texts.length > 0 ? `${title}: ${texts.join('; ')}` : title;
  };
  return [
    ...nodes.map(({ kind, part, fields }) => describe(`${signs[kind]} ${part.type} ${part.id}`, fields)),
    ...edges.map(({ kind, part: { source, target, edgeType = 'always' }, fields }) =>
      describe(`${signs[kind]} edge from ${source} to ${target} (${edgeType})`, fields),
    ),
    ...(order ? [`~ order in which branches run: ${order.before.join(', ')} → ${order.after.join(', ')}`] : []),
    ...(metadata.length > 0 ? [describe('~ metadata', metadata)] : []),
  ];
}

export async function diffFiles(
  [first, second]: readonly [string, string],
  decision: string | undefined,
  options: Options,
): Promise<{ found: TableDiff | FlowDiff; lines: string[] }> {
  const [old, now] = [await readRuleFile(first, options), await readRuleFile(second, options)];
  if (old.kind === 'flow' && now.kind === 'flow') {
    const toJson = (document: ParsedDocument): FlowGraph => documentToJson(document) as unknown as FlowGraph;
    const found = diffFlows(toJson(old), toJson(now));
    return { found, lines: describeFlowDiff(found) };
  }
  if (old.kind !== 'table' || now.kind !== 'table')
    throw new PolysiteError('INVALID_ARGUMENT', 'This command takes two tables or two flows.');
  const [before, after] = [tableIn(old.model, first, decision), tableIn(now.model, second, decision)];
  const found = diffTables(before, after);
  return { found, lines: describeTableDiff(found, before, after) };
}
