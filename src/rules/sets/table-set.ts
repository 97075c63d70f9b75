import { quoted } from '../../core/suggest.js';
import { checkTableResult } from '../analysis/result.js';
import type { DecisionOptions } from '../cell-compiler.js';
import { chooseDecision, compileChosen } from '../decision.js';
import { MAX_WARNINGS } from '../feel/run.js';
import { type DecisionModel, getDecisionKind, isTable } from '../model.js';
import { requiredBy } from '../model-parts.js';
import { isPath } from '../table/column-reader.js';
import { givesList, isSingleHit, listed } from '../table/hit-policy.js';
import { type Declaration, distinct, type Field } from './contract.js';
import { compileResultCheck, findMissingOutputs, listDeclaredOutputs } from './declared-result.js';
import { buildOutcome, type CompiledRuleSet } from './execution.js';
import { setEntry } from './fact-values.js';
import type { Facts } from './rule.js';
import { admit, isAbsence, requireObject, ruleError } from './scope.js';

/** Each output column becomes a fact, which is a list under a multi-hit policy. An expression gives one fact. */
export function compileTableSet(
  code: string,
  model: DecisionModel,
  options: DecisionOptions & Declaration,
): CompiledRuleSet {
  const all = model.decisions.filter((each) => getDecisionKind(each) !== 'service');
  const chosen = chooseDecision(
    model,
    all.length > 1 && all.some(({ name }) => name === code) ? code : undefined,
    options,
  );
  const [compiled, { decision }] = [compileChosen(chosen, options), chosen];
  const table = isTable(decision) ? decision : undefined;
  const policy = table?.hitPolicy ?? 'first';
  const isList = givesList(policy);
  const needsRow = table && isSingleHit(policy) && !table.outputs.some((column) => column.default);
  const outputs = (table?.outputs ?? [{ name: decision.name, type: undefined }]).map(({ name, type }): Field => {
    const own = policy === 'collect count' ? 'integer' : type;
    return { name, type: isList ? [own ?? 'any'] : own };
  });
  const inputs = options.inputs || model.inputs ? { ...model.inputs, ...options.inputs } : undefined;
  const columns = [chosen, ...requiredBy(chosen)].flatMap((each) =>
    isTable(each.decision) && !each.decision.parameters ? each.decision.inputs : [],
  );
  const isInput = (name: string): boolean => isPath(name) && !all.some((each) => each.name === name.split('.')[0]);
  const requireResult = options.outputs && compileResultCheck(code, options);
  const { logic } = chosen;
  return {
    code,
    kind: 'table',
    inputs: inputs
      ? Object.entries(inputs).map(([name, type]) => ({ name, type }))
      : distinct(columns.filter(({ name }) => isInput(name)).map(({ name, type }) => ({ name, type }))),
    outputs,
    isOpen: false,
    checkResult: () => [
      ...findMissingOutputs(decision.name, { inputs: [], outputs, isOpen: false }, options),
      ...(typeof logic === 'function' ? [] : checkTableResult(logic, listDeclaredOutputs(options))).map((found) => ({
        decision: decision.name,
        ...found,
      })),
    ],
    async run(input, execution) {
      const [given, facts]: [object, Facts] = [
        inputs
          ? execution.compute(() => admit(input, { inputs }, options.timeZone ? options : execution.host.time))
          : requireObject(input),
        {},
      ];
      const verdict = await execution.step('table', decision.name, facts, (details) => {
        const time = options.timeZone ? { now: execution.host.time.now } : execution.host.time;
        const { value, rows, warnings } = execution.compute(() => compiled.evaluate(given, time));
        // A warning without `where` is about an input column. A missing input is allowed if a row still matches.
        const isUnmatched = needsRow && rows.length === 0;
        // If the list of warnings is full, a cell's error may have been dropped from it.
        const isUnsure = isUnmatched || warnings.length === MAX_WARNINGS;
        const fault = warnings.find((warning) => warning.where || isUnsure || !isAbsence(warning));
        if (fault) throw ruleError(`${fault.where ?? quoted(decision.name)}: ${fault.message}`);
        execution.warn(warnings, quoted(decision.name));
        details.rows = rows;
        if (isUnmatched) return `No row of ${code} matches.`;
        execution.keep(value);
        for (const { name } of outputs) {
          const pick = (result: unknown): unknown => (outputs.length === 1 ? result : (result as Facts)[name]);
          setEntry(facts, name, isList ? ((value ?? []) as unknown[]).map(pick) : pick(value));
        }
        requireResult?.(facts, () => (table ? `, by ${rows.length > 0 ? listed(rows) : 'no row'},` : ''));
        return true;
      });
      return buildOutcome(facts, verdict === true ? [] : [{ rule: code, description: verdict }]);
    },
  };
}
