import { messageOf } from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import { isPlainObject } from '../../feel/host-values.js';
import { parseTypedJson } from '../../feel/typed-json.js';
import { type CompiledRuleSet, type Field, fieldsOf } from '../sets/compiled.js';
import type { Execution } from '../sets/execution.js';
import type { AnyRule, Facts } from '../sets/rule.js';
import { ruleError, setEntry, strictly } from '../sets/scope.js';
import { calleeOf, DATA_KEYS, expressionOf, type FlowNode, NODE_KEYS } from './graph.js';
import type { NodeTexts } from './node-texts.js';

/** What a flow's nodes can name. */
export interface References {
  readonly rules: ReadonlyMap<string, AnyRule>;
  /** A flow then calls the very sets that it is compiled with, and otherwise those in force for the tenant. */
  readonly isPinned?: boolean;
  /** Throws, with the reason, where it cannot be used. */
  ruleSet(code: string): CompiledRuleSet;
}

/** One run of one flow. */
export class FlowState {
  readonly facts: Facts = {};

  constructor(
    readonly execution: Execution,
    readonly input: Readonly<Facts>,
    /** Null for each fact that a node may write, since that of a skipped node is no fault to read. */
    private readonly unset: Readonly<Facts>,
  ) {}

  get scope(): Facts {
    return { ...this.unset, ...this.input, ...this.facts };
  }

  write(path: string, value: unknown): void {
    writeAt(this.facts, path, value, this.scope);
  }
}

/** The contexts on the way are copied, so that neither the input nor an earlier step's trace changes. */
function writeAt(target: Facts, path: string, value: unknown, base: Readonly<Facts> = target): void {
  const [name = '', ...rest] = path.split('.');
  const known = rest.length > 0 && Object.hasOwn(base, name) ? base[name] : undefined;
  const inner = isPlainObject(known) ? { ...known } : {};
  if (rest.length > 0) writeAt(inner, rest.join('.'), value);
  setEntry(target, name, rest.length > 0 ? inner : value);
}

export interface NodeCode {
  readonly outputs: readonly Field[];
  readonly isOpen?: boolean;
  /** The set that it calls. */
  readonly uses?: string;
  /** It runs code of the application's, which may use the database. */
  readonly isCode?: boolean;
  run(state: FlowState): true | string | Promise<true | string>;
}

const NOTHING: NodeCode = { outputs: [], run: () => true };
const MAX_PATH = 200;

function pathOf(path: string, texts: NodeTexts): string {
  if (path.length > MAX_PATH || path.split('.').some((part) => part.trim() === ''))
    texts.fault(`${quoted(path)} is not a name or a path.`);
  return path;
}

export function nameOf({ ruleCode, label, id }: FlowNode): string {
  return ruleCode || label || id;
}

/** Undefined where the node maps nothing. */
function mapperOf(texts: NodeTexts): ((state: FlowState) => Facts) | undefined {
  const mappings = (texts.node.data?.inputMappings ?? []).map(({ source, target }) => ({
    target: pathOf(target, texts),
    value: texts.feel(source, `The input ${target}`),
  }));
  if (mappings.length === 0) return undefined;
  return ({ scope, execution }) => {
    const input: Facts = {};
    for (const { target, value } of mappings) writeAt(input, target, strictly(value, scope, execution));
    return input;
  };
}

function condition(texts: NodeTexts, references: References): NodeCode {
  const { node } = texts;
  const expression = expressionOf(node);
  if (!expression && node.ruleCode) return codeRule(texts, references);
  if (!expression) texts.fault('A condition needs an expression or a ruleCode.');
  const template = expression?.language === 'liquid' ? texts.liquid(expression.body, false) : undefined;
  const feel = template ? undefined : texts.feel(expression?.body ?? 'true', 'Its expression');
  const refusal = node.data?.refusal ?? `The condition ${quoted(node.label || nameOf(node))} is false.`;
  return {
    outputs: [],
    run({ scope, execution }) {
      const text = template && execution.compute(() => template.render(scope, execution.host.time)).trim();
      const value = feel ? strictly(feel, scope, execution) : text === 'true' || (text === 'false' ? false : null);
      if (typeof value !== 'boolean') throw ruleError('Its expression is neither true nor false.');
      return value || refusal;
    },
  };
}

/** An action's effect is had at once. A condition's waits until the whole has passed. */
function codeRule(texts: NodeTexts, { rules }: References): NodeCode {
  const { ruleCode = '', type, data } = texts.node;
  const [rule, mapper] = [rules.get(ruleCode), mapperOf(texts)];
  if (!rule) {
    texts.fault(`There is no rule ${quoted(ruleCode)}.${didYouMean(ruleCode, rules.keys())}`);
    return { ...NOTHING, isOpen: true };
  }
  if (!mapper) texts.reads(rule.inputs ?? []);
  return {
    outputs: fieldsOf(rule.outputs),
    isOpen: !rule.outputs,
    isCode: true,
    async run(state) {
      const [{ execution, facts }, input] = [state, mapper ? mapper(state) : state.input];
      const verdict = await execution.evaluate(rule, input, facts);
      if (verdict !== true) return data?.refusal ?? verdict;
      if (type === 'action') await execution.execute(rule, input, facts, { undoable: true });
      else execution.postpone(rule, input, facts);
      return true;
    },
  };
}

/** With no mappings, a table's outputs are all facts of the flow, and none of a sub-flow's is. */
function call(texts: NodeTexts, references: References): NodeCode {
  const { type, data = {} } = texts.node;
  const key = type === 'sub-flow' ? 'targetFlowCode' : 'decisionTableId';
  const [code = '', mapper] = [calleeOf(texts.node), mapperOf(texts)];
  let target: CompiledRuleSet;
  try {
    if (!code) throw new Error(`It needs data.${key}.`);
    target = references.ruleSet(code);
  } catch (error) {
    texts.fault(messageOf(error));
    return { ...NOTHING, isOpen: true };
  }
  if (type === 'decision-table' && target.kind !== 'table')
    texts.fault(`${code} is not a decision table. Call it from a sub-flow node.`);
  const mapped = (data.inputMappings ?? []).map((mapping) => mapping.target.split('.')[0]);
  const lacking = target.inputs.map(({ name }) => name).filter((name) => !mapped.includes(name.split('.')[0]));
  if (mapper) for (const name of lacking) texts.doubt(`No mapping gives ${code} its input ${quoted(name)}.`);
  else texts.reads(lacking, true);
  const exposed = (data.outputMappings ?? [])
    .map(({ source, target: name, exposeToParent = type !== 'sub-flow' }) => ({
      name: pathOf(name, texts),
      exposeToParent,
      value: texts.feelOver(source, `The output ${name}`, target),
    }))
    .filter(({ exposeToParent }) => exposeToParent);
  const takesAll = type === 'decision-table' && !data.outputMappings?.length;
  const unset = Object.fromEntries(target.outputs.map(({ name }) => [name.split('.')[0], null]));
  return {
    outputs: takesAll ? target.outputs : fieldsOf(exposed.map(({ name }) => name)),
    uses: code,
    isCode: type === 'sub-flow',
    async run(state) {
      const { execution } = state;
      const { facts, refusals, failures } = await execution.enter(
        references.isPinned ? target : execution.host.ruleSet(code),
        mapper ? mapper(state) : state.scope,
      );
      if (failures[0]) throw ruleError(`${failures[0].rule}: ${failures[0].description}`);
      if (refusals.length > 0) return data.refusal ?? refusals.map(({ description }) => description).join(' ');
      if (takesAll) for (const [name, value] of Object.entries(facts)) setEntry(state.facts, name, value);
      for (const { name, value } of exposed) state.write(name, strictly(value, { ...unset, ...facts }, execution));
      return true;
    },
  };
}

function liquid(texts: NodeTexts): NodeCode {
  const { node } = texts;
  const { outputFormat = 'text', outputFact = 'output' } = node.data ?? {};
  const expression = expressionOf(node);
  if (!expression || expression.language === 'feel') texts.fault('A liquid node needs a template in expression.body.');
  const template = texts.liquid(expression?.body ?? '', outputFormat !== 'text');
  return {
    outputs: [{ name: pathOf(outputFact, texts), type: outputFormat === 'object' ? undefined : 'string' }],
    run(state) {
      const text = state.execution.compute(() => template.render(state.scope, state.execution.host.time));
      try {
        const value = outputFormat === 'text' ? text : parseTypedJson(text);
        state.write(
          outputFact,
          outputFormat === 'json' ? text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, '$1') : value,
        );
      } catch {
        throw ruleError('What its template makes is not JSON.');
      }
      return true;
    },
  };
}

function action(texts: NodeTexts, references: References): NodeCode {
  const { ruleCode, data } = texts.node;
  if (expressionOf(texts.node))
    texts.fault('An action has no expression of its own. Give each fact one in data.outputFacts.');
  else if (!ruleCode && !data?.outputFacts?.some(({ valueExpression }) => valueExpression))
    texts.doubt('It has no ruleCode and no output facts, so it does nothing.');
  return ruleCode ? codeRule(texts, references) : NOTHING;
}

const BY_TYPE: Readonly<Record<FlowNode['type'], (texts: NodeTexts, references: References) => NodeCode>> = {
  trigger: () => NOTHING,
  condition,
  action,
  'decision-table': call,
  'sub-flow': call,
  liquid,
  end: ({ node }) => ({ outputs: [], run: () => node.data?.refusal ?? true }),
};

/** Keys of an editor's are let be, but not one that looks like a slip. */
function doubtKeys(texts: NodeTexts): void {
  const { node } = texts;
  const parts = [
    [node, NODE_KEYS],
    [node.data ?? {}, DATA_KEYS],
    ...(node.data?.outputFacts ?? []).map((fact) => [fact, { path: 0, valueExpression: 0 }]),
  ] as [object, object][];
  for (const [given, known] of parts) {
    for (const key of Object.keys(given).filter((each) => !Object.hasOwn(known, each))) {
      const hint = given === node && key in DATA_KEYS ? ' It belongs in data.' : didYouMean(key, Object.keys(known));
      if (hint) texts.doubt(`${quoted(key)} does nothing.${hint}`);
    }
  }
}

export function compileNode(texts: NodeTexts, references: References): NodeCode {
  doubtKeys(texts);
  const own = BY_TYPE[texts.node.type](texts, references);
  texts.add(own.outputs);
  const facts = (texts.node.data?.outputFacts ?? []).flatMap(({ path, valueExpression }) => {
    if (!valueExpression?.trim()) return [];
    const value = texts.feel(valueExpression, `The fact ${path}`, own.isOpen || undefined);
    texts.add([{ name: path }]);
    return { name: pathOf(path, texts), value };
  });
  if (facts.length === 0) return own;
  return {
    ...own,
    outputs: [...own.outputs, ...fieldsOf(facts.map(({ name }) => name))],
    async run(state) {
      const verdict = await own.run(state);
      if (verdict === true)
        for (const { name, value } of facts) state.write(name, strictly(value, state.scope, state.execution));
      return verdict;
    },
  };
}
