import { didYouMean, quoted } from '../../../core/suggest.js';
import { normalName } from '../../feel/names.js';
import { MAX_SOURCE_CHARACTERS } from '../../feel/parse.js';
import { createName, withChecked, writeType } from './boxed-types.js';
import { closed, isFeelName, mentionsIn, quoteString } from './feel-text.js';
import type { ItemType } from './item-types.js';
import { feelIn } from './literal.js';
import { listSources, readTable, type Surroundings, type TableLogic } from './table-reader.js';
import { type Element, faultAt, findChild, findChildren, readAttribute, requireOnly } from './xml-reader.js';

export type Logic = TableLogic | { readonly expression: string };

interface BoxSurroundings extends Surroundings {
  /** Moves a part of an expression into a decision of its own, and returns that decision's name. */
  readonly lift: (hint: string, parameters: readonly string[], logic: Logic) => string;
  /** Counts the characters of FEEL that are made, which can be far more than the file has. */
  readonly spend: (characters: number, box: Element) => void;
  /** Returns the parameters of the business knowledge model with this normalised name. */
  readonly findParameters: (name: string) => readonly string[] | undefined;
}

/** A linked list of the names that enclosing boxed expressions bind, innermost first. */
interface Bound {
  readonly name: string;
  readonly type?: ItemType | undefined;
  readonly outer: Bound | undefined;
}

const BOXES = [
  ...['literalExpression', 'decisionTable', 'context', 'invocation', 'list', 'relation', 'functionDefinition'],
  ...['conditional', 'filter', 'for', 'some', 'every'],
];
/** A longer part is made a decision of its own, so that the whole stays within FEEL's limit on length. */
const LONG = MAX_SOURCE_CHARACTERS * 0.8;
const SHORT = 100;

/** Returns the one boxed expression in an element. Any other child must be listed in `others`. */
export function boxIn(element: Element, others: readonly string[] = []): Element | undefined {
  requireOnly(element, [...BOXES, ...others]);
  const [box, second] = element.children.filter(({ name }) => BOXES.includes(name));
  if (second) throw faultAt(element, 'It has more than one expression.');
  return box;
}

function requireName(element: Element): string {
  const name = readAttribute(element, 'name');
  if (name === undefined) throw faultAt(element, 'It needs a name.');
  return name;
}

export function parametersIn(definition: Element | undefined): string[] {
  return findChildren(definition, 'formalParameter').map(requireName);
}

function* namesIn(bound: Bound | undefined): Generator<Bound> {
  for (let each = bound; each; each = each.outer) yield each;
}

/** Turns boxed expressions into FEEL. */
export class BoxReader {
  constructor(private readonly around: BoxSurroundings) {}

  /** `name` and `type` are those of the variable that takes its result. */
  logic(box: Element, name: string, type: ItemType | undefined, bound: Bound | undefined): Logic {
    if (box.name === 'literalExpression') return { expression: feelIn(box, this.around.language) };
    if (box.name !== 'decisionTable') return { expression: this.#feel(box, name, bound, undefined, false) };
    const findType = (wanted: string): ItemType | undefined => {
      for (const each of namesIn(bound)) if (normalName(each.name) === wanted) return each.type;
      return this.around.findType(wanted);
    };
    return readTable(box, name, type, { ...this.around, findType });
  }

  /** Returns a function's body and the names in scope there. */
  body(definition: Element, outer: Bound | undefined): [Element, Bound | undefined] {
    const kind = readAttribute(definition, 'kind') ?? readAttribute(definition, 'other:kind') ?? 'FEEL';
    if (!/^f(eel)?$/i.test(kind))
      throw faultAt(definition, `It is a function of the kind ${quoted(kind)}, and Polysite runs only FEEL.`);
    const box = boxIn(definition, ['formalParameter']);
    if (!box) throw faultAt(definition, 'It has no expression.');
    return [box, findChildren(definition, 'formalParameter').reduce((bound, each) => this.#bind(each, bound), outer)];
  }

  #bind(variable: Element, outer: Bound | undefined): Bound | undefined {
    return { name: requireName(variable), type: this.around.types.of(variable), outer };
  }

  /** Converts a value to an element's type. A table's columns check their own cells. */
  #typed(source: string, box: Element | undefined, element: Element | undefined): string {
    const type = box && !['decisionTable', 'functionDefinition'].includes(box.name) && writeType(element, this.around);
    return type && source.length < LONG ? withChecked('value', type, source, 'value') : source;
  }

  /** Moves a part into its own decision, whose parameters are the bound names it uses, and returns a call of it. */
  #lifted(logic: Logic, hint: string, bound: Bound | undefined): string {
    const mentions = mentionsIn('expression' in logic ? [logic.expression] : listSources(logic));
    const names = new Set([...namesIn(bound)].map(({ name }) => normalName(name)));
    const parameters = [...names].filter((name) => mentions(name) && isFeelName(name)).reverse();
    return `${this.around.lift(hint, parameters, logic)}(${parameters.join(', ')})`;
  }

  #feel(box: Element | undefined, hint: string, bound: Bound | undefined, type?: ItemType, isTyped = true): string {
    if (!box) return 'null';
    const source = this.#typed(this.#source(box, hint, bound, type), box, isTyped ? box : undefined);
    this.around.spend(source.length, box);
    return source;
  }

  #source(box: Element, hint: string, bound: Bound | undefined, type: ItemType | undefined): string {
    const part = (name: string, inner = bound): string => {
      const element = findChild(box, name);
      const inside = element && boxIn(element);
      if (!inside) throw faultAt(box, `It has no expression for ${quoted(name)}.`);
      return `(${this.#feel(inside, hint, inner)})`;
    };
    switch (box.name) {
      case 'literalExpression':
        return closed(feelIn(box, this.around.language)) || 'null';
      case 'decisionTable':
        return this.#lifted(this.logic(box, hint, type, bound), hint, bound);
      case 'context':
        return this.#context(box, hint, bound);
      case 'invocation':
        return this.#invocation(box, hint, bound);
      case 'list':
        return this.#list(this.#items(box, hint, bound), hint, bound);
      case 'relation':
        return this.#list(this.#rows(box, hint, bound), hint, bound);
      case 'functionDefinition': {
        const [body, inner] = this.body(box, bound);
        const parameters = findChildren(box, 'formalParameter').map((each) =>
          [requireName(each), writeType(each, this.around)].filter(Boolean).join(': '),
        );
        return `function(${parameters.join(', ')}) (${this.#feel(body, hint, inner)})`;
      }
      // Unlike FEEL's own forms, these boxes give null for a condition that is not a boolean.
      case 'conditional': {
        const branches = `then ${part('then')} else ${part('else')}`;
        const name = createName('condition', branches);
        return withChecked(name, 'boolean', part('if'), `if ${name} ${branches}`);
      }
      case 'filter': {
        const [items, match] = [part('in'), part('match', { name: 'item', outer: bound })];
        const [list, strays] = [createName('items', match), createName('unmatchable', match)];
        const filtered = withChecked(
          strays,
          'list<Null>',
          `${list}[not([${match}] instance of list<boolean>)]`,
          `${list}[${match}]`,
        );
        return withChecked(list, 'Any', items, filtered);
      }
      default: {
        const name = readAttribute(box, 'iteratorVariable');
        if (name === undefined) throw faultAt(box, 'It needs an iteratorVariable.');
        const inner = { name, outer: bound };
        // Brackets around `1..3` would make it a faulty expression.
        const over = part('in').replace(/^\(([^[\]().]+\.\.[^[\]()]+)\)$/, '$1');
        if (box.name === 'for')
          return `for ${name} in ${over} return ${part('return', { name: 'partial', outer: inner })}`;
        const conditions = `for ${name} in ${over} return ${part('satisfies', inner)}`;
        return withChecked('conditions', 'list<boolean>', conditions, `${box.name} met in conditions satisfies met`);
      }
    }
  }

  #items(list: Element, hint: string, bound: Bound | undefined): string[] {
    requireOnly(list, BOXES);
    return list.children.filter(({ name }) => BOXES.includes(name)).map((item) => this.#feel(item, hint, bound));
  }

  #rows(relation: Element, hint: string, bound: Bound | undefined): string[] {
    requireOnly(relation, ['column', 'row']);
    const keys = findChildren(relation, 'column').map((column) => quoteString(requireName(column)));
    this.around.spend(keys.join().length * relation.children.length, relation);
    return findChildren(relation, 'row').map((row) => {
      const cells = this.#items(row, hint, bound);
      if (cells.length !== keys.length) throw faultAt(row, `It has ${cells.length} cells, for ${keys.length} columns.`);
      // In a context, a cell would see those to its left under their columns' names.
      const mentions = mentionsIn(cells);
      if (!keys.some((key) => mentions(key.slice(1, -1))))
        return `{${keys.map((key, index) => `${key}: ${cells[index]}`).join(', ')}}`;
      return `context([${keys.map((key, index) => `{value: ${cells[index]}, key: ${key}}`).join(', ')}])`;
    });
  }

  #list(items: readonly string[], hint: string, bound: Bound | undefined): string {
    const pieces = [''];
    for (const item of items) {
      const last = pieces.pop() as string;
      pieces.push(...(last === '' ? [item] : last.length + item.length > LONG ? [last, item] : [`${last}, ${item}`]));
    }
    if (pieces.length === 1) return `[${pieces[0]}]`;
    return `concatenate(${pieces.map((piece) => this.#lifted({ expression: `[${piece}]` }, hint, bound)).join(', ')})`;
  }

  #context(context: Element, hint: string, outer: Bound | undefined): string {
    requireOnly(context, ['contextEntry']);
    const elements = findChildren(context, 'contextEntry');
    if (elements.length > LONG / 4) throw faultAt(context, `It has more than the limit of ${LONG / 4} entries.`);
    let bound = outer;
    const entries = elements.map((entry, index) => {
      const [variable, box, before] = [findChild(entry, 'variable'), boxIn(entry, ['variable']), bound];
      if (variable) bound = this.#bind(variable, bound);
      else if (index < elements.length - 1)
        throw faultAt(entry, 'Only the last entry, the result, can be without a variable.');
      const key = variable && requireName(variable);
      const isFunction = box?.name === 'functionDefinition';
      const isTyped = readAttribute(box, 'typeRef') !== readAttribute(variable, 'typeRef');
      const value = this.#feel(box, key ?? hint, isFunction ? bound : before, this.around.types.of(variable), isTyped);
      return { key, value: this.#typed(value, box, variable), before, isFunction };
    });
    const isLong = entries.reduce((sum, { value }) => sum + value.length, 0) > LONG;
    let result = 'result';
    while (entries.some(({ key }) => key === result)) result += '_';
    const written = entries.map(({ key = result, value, before, isFunction }) => {
      const isLifted = isLong && value.length > SHORT && !isFunction;
      return `${quoteString(key)}: ${isLifted ? this.#lifted({ expression: value }, key, before) : value}`;
    });
    return `{${written.join(', ')}}${entries.some(({ key }) => key === undefined) ? `.${result}` : ''}`;
  }

  #invocation(invocation: Element, hint: string, bound: Bound | undefined): string {
    const box = boxIn(invocation, ['binding']);
    if (!box) throw faultAt(invocation, 'It does not say what it calls.');
    const target = this.#feel(box, hint, bound, undefined, false);
    const bindings = new Map<string, string>();
    for (const binding of findChildren(invocation, 'binding')) {
      const name = normalName(requireName(findChild(binding, 'parameter') ?? binding));
      if (bindings.has(name)) throw faultAt(binding, `The parameter ${quoted(name)} is bound twice.`);
      bindings.set(name, this.#feel(boxIn(binding, ['parameter']), name, bound));
    }
    const isShadowed = [...namesIn(bound)].some(({ name, outer }) => outer && normalName(name) === normalName(target));
    const parameters = isShadowed ? undefined : this.around.findParameters(normalName(target))?.map(normalName);
    if (!parameters) {
      const named = [...bindings].map(([name, value]) => `${name}: ${value}`);
      return `${isFeelName(target) ? target : `(${target})`}(${named.join(', ')})`;
    }
    const stranger = [...bindings.keys()].find((name) => !parameters.includes(name));
    if (stranger !== undefined)
      throw faultAt(
        invocation,
        `${quoted(target)} has no parameter ${quoted(stranger)}.${didYouMean(stranger, parameters)}`,
      );
    // By position, since the name of a parameter need not be one that FEEL can write in a call.
    return `${target}(${parameters.map((name) => bindings.get(name) ?? 'null').join(', ')})`;
  }
}
