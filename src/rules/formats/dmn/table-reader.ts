import { z } from 'zod';
import { quoted } from '../../../core/suggest.js';
import { isTypeName, type TypeName } from '../../feel/inputs.js';
import type { Decision, DecisionTable, HitPolicy, InputColumn, OutputColumn, TableRow } from '../../model.js';
import { requireWithinLimits } from '../../model-parts.js';
import { parseHitPolicy } from '../spellings.js';
import { withoutUndefined } from '../without-undefined.js';
import { isMadeUp, restored, storedIn } from './extension.js';
import { mentionsIn, withQuestionMark } from './feel-text.js';
import { findEntryType, type ItemType, type ItemTypes, typeAt } from './item-types.js';
import { asType } from './juel.js';
import { FLOWABLE, feelIn, TOOLS } from './literal.js';
import { type Element, faultAt, findChild, findChildren, readAttribute, readText, requireOnly } from './xml-reader.js';

/** What is known about the file while a decision's logic is read. */
export interface Surroundings {
  readonly types: ItemTypes;
  /** The file's expression language. */
  readonly language: string | undefined;
  readonly isCamunda: boolean;
  readonly isExported: boolean;
  /** Returns the type of a normalised name. */
  readonly findType: (name: string) => ItemType | undefined;
}

export type TableLogic = Pick<DecisionTable, 'hitPolicy' | 'inputs' | 'outputs' | 'rows'>;

const text = z.string();
const maybeText = text.optional();
const maybeType = z.custom<TypeName>(isTypeName).optional();
const maybeFlag = z.boolean().optional();
const cells = z.record(text, text);
const disabledRow = z.strictObject({ place: z.int().min(1), id: maybeText, note: maybeText, cells });

function readColumn(
  element: Element,
  type: ItemType | undefined,
  allowed: string | undefined,
): Omit<InputColumn, 'name'> {
  return {
    label: restored(element, 'label', readAttribute(element, 'label'), maybeText),
    type: restored(element, 'type', type?.name, maybeType),
    allowed: restored(element, 'allowed', allowed || type?.allowed, maybeText),
  };
}

/** Camunda and Flowable only offer a column's values in their editors. */
function areSuggestions({ language, isExported }: Surroundings): boolean {
  return TOOLS.includes(language) && !isExported;
}

/** In Flowable an output can read those to its left, which here would be taken for absent inputs. */
function refuseChainedOutputs(table: Element, { inputs, outputs, rows }: Omit<TableLogic, 'hitPolicy'>): void {
  for (const [index, { name }] of outputs.entries()) {
    const isRead = mentionsIn(rows.flatMap(({ out }) => out.slice(index + 1)))(name);
    if (isRead && !inputs.some((input) => input.name === name))
      throw faultAt(
        table,
        `Its JUEL reads the output ${quoted(name)} in another output, which FEEL cannot. Write it out.`,
      );
  }
}

function readInput(element: Element, around: Surroundings): InputColumn {
  requireOnly(element, ['inputExpression', 'inputValues']);
  const expression = findChild(element, 'inputExpression');
  // With no expression, Camunda reads the input that has the name of the column's variable.
  const name = feelIn(expression, around.language) || readAttribute(element, 'camunda:inputVariable');
  const values = feelIn(findChild(element, 'inputValues'), undefined);
  // A column without an input expression holds conditions.
  if (!name) return withoutUndefined({ name: 'true', ...readColumn(element, { name: 'boolean' }, undefined) });
  const [own, declared] = [around.types.of(expression), around.isExported ? undefined : typeAt(name, around.findType)];
  // The declared input supplies the value, so a collection stays a collection whatever type the column states.
  const type = {
    name: declared?.item || declared?.entries ? undefined : (declared?.name ?? own?.name),
    allowed: own?.allowed ?? declared?.allowed,
  };
  return withoutUndefined({
    name: restored(element, 'name', name, text),
    ...readColumn(element, type, areSuggestions(around) ? undefined : values),
  });
}

function readOutput(
  element: Element,
  name: string,
  inferred: ItemType | undefined,
  around: Surroundings,
  isRanked: boolean,
): OutputColumn {
  requireOnly(element, ['outputValues', 'defaultOutputEntry']);
  const [own, values] = [around.types.of(element), feelIn(findChild(element, 'outputValues'), undefined)];
  // An inferred type supplies only the priority order. It does not convert values.
  const type = { name: own?.name, allowed: own?.allowed ?? (around.isExported ? undefined : inferred?.allowed) };
  const otherwise = outputText(findChild(element, 'defaultOutputEntry'), around);
  return withoutUndefined({
    name: restored(element, 'name', name, text),
    ...readColumn(element, type, areSuggestions(around) && !isRanked ? undefined : values),
    default: restored(element, 'default', otherwise || undefined, maybeText),
  });
}

/** Some tools write a dash for no output. */
function outputText(entry: Element | undefined, { language }: Surroundings): string {
  const source = feelIn(entry, language);
  return source === '-' ? '' : source;
}

function readHitPolicy(table: Element, outputs: readonly OutputColumn[]): HitPolicy {
  const [given = 'UNIQUE', aggregation] = [readAttribute(table, 'hitPolicy'), readAttribute(table, 'aggregation')];
  const spelt = aggregation && parseHitPolicy(given) === 'collect' ? `${given} ${aggregation}` : given;
  const policy = parseHitPolicy(spelt);
  if (!policy) throw faultAt(table, `DMN has no hit policy ${quoted(spelt)}.`);
  if (outputs.some(({ allowed }) => allowed)) return policy;
  // With no values to rank by, all rows rank alike, and their order decides.
  return policy === 'priority' ? 'first' : policy === 'output order' ? 'rule order' : policy;
}

export function readNote(rule: Element, headings: readonly (string | undefined)[]): string | undefined {
  const annotations = findChildren(rule, 'annotationEntry').map((entry, index) => {
    const [note, heading] = [readText(entry, 'text'), headings.length > 1 && headings[index]];
    return note && heading ? `${heading}: ${note}` : note;
  });
  return [...new Set([readText(rule, 'description'), ...annotations])].filter(Boolean).join('\n') || undefined;
}

/** Disabled rows have their cells by the ids of the columns, which another tool may since have moved. */
function withDisabled(table: Element, rows: readonly TableRow[]): TableRow[] {
  const [inputs = [], outputs = []] = ['input', 'output'].map((kind) => findChildren(table, kind));
  const all: TableRow[] = [];
  let next = 0;
  for (const element of findChildren(findChild(table, 'extensionElements'), 'polysite:disabledRow')) {
    const { place, id, note, cells } = storedIn(element, 'json', disabledRow);
    const findCell = ({ attributes: { id = '' } }: Element): string =>
      Object.hasOwn(cells, id) ? (cells[id] as string) : '';
    while (all.length < place - 1 && next < rows.length) all.push(rows[next++] as TableRow);
    all.push(withoutUndefined({ id, in: inputs.map(findCell), out: outputs.map(findCell), note, disabled: true }));
  }
  return all.concat(rows.slice(next));
}

/** `name` and `type` are those of the variable that takes its result. */
export function readTable(table: Element, name: string, type: ItemType | undefined, around: Surroundings): TableLogic {
  requireOnly(table, ['input', 'output', 'annotation', 'rule']);
  const [inputElements = [], outputElements = []] = ['input', 'output'].map((kind) => findChildren(table, kind));
  // The type of a sum or count says nothing of the outputs.
  const whole = readAttribute(table, 'aggregation') ? undefined : (around.types.of(table) ?? type);
  const inputs = inputElements.map((element) => readInput(element, around));
  const isRanked = /priority|output/i.test(readAttribute(table, 'hitPolicy') ?? '');
  const outputs = outputElements.map((element) => {
    const own = readAttribute(element, 'name');
    if (outputElements.length === 1)
      return readOutput(element, own ?? readAttribute(table, 'outputLabel') ?? name, whole, around, isRanked);
    const key = own ?? readAttribute(element, 'label');
    if (key === undefined) throw faultAt(element, 'It needs a name, since the table has several outputs.');
    return readOutput(element, key, findEntryType(whole, key), around, isRanked);
  });
  const hitPolicy = readHitPolicy(table, outputs);
  requireWithinLimits({ decisions: [{ name, hitPolicy, inputs, outputs, rows: [] }] });
  const aliases = inputElements.map(
    (element) =>
      readAttribute(element, 'camunda:inputVariable') ?? (around.isCamunda && !around.isExported && 'cellInput'),
  );
  const [headings, ids] = [
    findChildren(table, 'annotation').map((each) => readAttribute(each, 'name')),
    new Set<string>(),
  ];
  const rows = findChildren(table, 'rule').map((rule): TableRow => {
    requireOnly(rule, ['inputEntry', 'outputEntry', 'annotationEntry']);
    const id = readAttribute(rule, 'id');
    const isOwnId = id !== undefined && !isMadeUp(id) && ids.size < ids.add(id).size;
    return withoutUndefined({
      id: restored(rule, 'id', isOwnId ? id : undefined, maybeText),
      in: findChildren(rule, 'inputEntry').map((entry, index) => {
        const [column = { name: '' }, alias] = [inputs[index], aliases[index]];
        const cell = feelIn(entry, around.language, { names: [column.name, alias || ''], type: column.type }) || '-';
        return restored(entry, 'text', alias ? withQuestionMark(cell, alias) : cell, text);
      }),
      out: findChildren(rule, 'outputEntry').map((entry, index) =>
        restored(
          entry,
          'text',
          asType(outputText(entry, around), around.language === FLOWABLE ? outputs[index]?.type : undefined),
          text,
        ),
      ),
      note: restored(rule, 'note', readNote(rule, headings), maybeText),
      disabled: restored(rule, 'disabled', undefined, maybeFlag),
    });
  });
  if (around.language === FLOWABLE) refuseChainedOutputs(table, { inputs, outputs, rows });
  return { hitPolicy, inputs, outputs, rows: withDisabled(table, rows) };
}

/** Lists every FEEL text in the table. */
export function listSources({ inputs, outputs, rows }: TableLogic): string[] {
  return [
    ...inputs.flatMap(({ name, allowed = '' }) => [name, allowed]),
    ...outputs.flatMap((column) => [column.allowed ?? '', column.default ?? '']),
    ...rows.flatMap((row) => (row.disabled ? [] : [...row.in, ...row.out])),
  ];
}

export function listDecisionSources(decision: Decision): string[] {
  return 'rows' in decision ? listSources(decision) : [decision.expression];
}
