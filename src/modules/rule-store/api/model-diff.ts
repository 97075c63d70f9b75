import { type Difference, diffProperties, diffTables, type TableDiff } from '../../../rules/analysis/diff.js';
import { type Decision, type DecisionModel, isTable } from '../../../rules/model.js';

interface DecisionDiff extends TableDiff {
  readonly name: string;
  readonly change: 'added' | 'removed' | 'changed';
}

const NO_PARTS = { table: [], inputs: [], outputs: [], rows: [] } as const;

function diffDecision(before: Decision, after: Decision): DecisionDiff[] {
  const keys = [
    'name',
    'description',
    'requires',
    'parameters',
    'expression',
    'hitPolicy',
    'type',
    'parameterTypes',
    'from',
    'kind',
    'fault',
  ];
  const found =
    isTable(before) && isTable(after)
      ? diffTables(before, after)
      : { ...NO_PARTS, table: diffProperties(before, after, keys) };
  return Object.values(found).some((list) => list.length > 0)
    ? [{ name: after.name, change: 'changed', ...found }]
    : [];
}

/** Pairs decisions by name, or with each other if each model has only one. Unchanged decisions are left out. */
export function diffModels(
  before: DecisionModel,
  after: DecisionModel,
): { model: Difference[]; decisions: DecisionDiff[] } {
  const isPair = before.decisions.length === 1 && after.decisions.length === 1;
  const pairingKey = ({ name }: Decision): string => (isPair ? '' : name);
  const left = new Map(before.decisions.map((decision) => [pairingKey(decision), decision]));
  const decisions = after.decisions.flatMap((decision): DecisionDiff[] => {
    const partner = left.get(pairingKey(decision));
    left.delete(pairingKey(decision));
    return partner ? diffDecision(partner, decision) : [{ name: decision.name, change: 'added', ...NO_PARTS }];
  });
  for (const { name } of left.values()) decisions.push({ name, change: 'removed', ...NO_PARTS });
  return { model: diffProperties(before, after, ['name', 'inputs', 'allowed', 'missingTypes', 'types']), decisions };
}
