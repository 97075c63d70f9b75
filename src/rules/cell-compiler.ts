import { getMessage, invalidArgument, PolysiteError } from '../core/errors.js';
import { type Compiler, NO_LOCALS, type Test } from './feel/compile.js';
import { collectNames, compilerFor, type FeelOptions, functionsFor } from './feel/feel.js';
import { type FeelValue, ownEntry, toHost } from './feel/host-values.js';
import { getConversions, namesFor } from './feel/inputs.js';
import { type Names, normalName } from './feel/names.js';
import { parse, parseTests } from './feel/parse.js';
import { Run } from './feel/run.js';
import { type Code, type Locals, withLocals } from './feel/scope.js';
import type { Node } from './feel/syntax.js';
import { addSeconds } from './feel/temporal-text.js';
import type { Value } from './feel/values.js';
import type { InputColumn } from './model.js';
import { refuseJoinedValues, refuseStrayNames } from './table/stray-names.js';

/**
 * Called once for each input cell. It returns the cell's test, or undefined to leave the cell to FEEL, and throws for
 * an invalid cell.
 */
export type CellEvaluator = (cell: string, column: InputColumn) => ((value: FeelValue) => boolean) | undefined;

export interface DecisionOptions extends FeelOptions {
  readonly cellEvaluator?: CellEvaluator;
}

/** For code that only reads or shows a model, and so may lack the functions that it will be compiled with. */
export function withAnyFunctions<Options extends DecisionOptions>(options: Options): Options {
  return { ...options, mayGetFunctions: true };
}

/** A compiled expression, with its value if it is constant. */
export interface Formula {
  readonly code: Code;
  readonly constant?: Value;
  /** The names in it, such as `is empty`, that are either inputs or operators which FEEL lacks. */
  readonly doubts?: readonly string[];
}

/** The constants that a cell compares a value with. The cell `-` is a negated empty list. */
export interface ConstantTests {
  readonly negated: boolean;
  readonly items: readonly Value[];
}

export interface Cell extends Pick<Formula, 'doubts'> {
  readonly test: Test;
  /** Undefined if the cell is a condition, or depends on more than its column's value. */
  readonly constant?: ConstantTests;
  /** The lower-case names and paths used by those of the cell's tests that give a boolean and have no `?`. */
  readonly subjects?: readonly string[];
}

const ALIASES = ['?', 'input'];
const CONSTRUCTORS = ['date', 'time', 'date and time', 'duration'];
const CONDITIONS: readonly Node['type'][] = ['comparison', 'logic', 'between', 'in', 'instance', 'quantified'];
const PREDICATES = /^(?:(?:starts|ends)[ _]with|(?:list[ _])?contains|matches|not|odd|even)$/;
const ANY: Cell = { test: () => true, constant: { negated: true, items: [] } };
const ELSE = /^\s*else\s*$/i;

const STRINGS = /(@|\btime\s*\(\s*)?"((?:[^"\\]|\\.)*)"/g;

/** In a table, the times in constants may lack their seconds. */
export function withSeconds(source: string): string {
  if (!source.includes(':')) return source;
  return source.replace(STRINGS, (all, start, text) => (start ? `${start}"${addSeconds(text)}"` : all));
}

export function isElse(cell: string): boolean {
  return ELSE.test(cell);
}

function readPath(node: Node): string | undefined {
  if (node.type === 'name') return node.name;
  const start = node.type === 'path' && readPath(node.target);
  return start ? `${start}.${node.name}` : undefined;
}

function pathsIn(part: unknown): string[] {
  if (typeof part !== 'object' || part === null || (part as Node).type === 'literal') return [];
  const path = readPath(part as Node);
  return path === undefined ? Object.values(part).flatMap(pathsIn) : [path];
}

function findSubjects(test: Node): string[] {
  const isCondition =
    test.type === 'call' ? PREDICATES.test(readPath(test.target) ?? '') : CONDITIONS.includes(test.type);
  const paths = isCondition ? pathsIn(test.type === 'call' ? test.values : test) : [];
  const namesValue = paths.some((path) => ALIASES.includes(path.split('.')[0] as string));
  return namesValue ? [] : paths.map((path) => path.toLowerCase());
}

/** Makes the code fail unless each name is an input. Its null would send a table on to the next row. */
function requireInputs<Rest extends unknown[], Result>(
  names: readonly string[],
  code: (run: Run, ...rest: Rest) => Result,
): typeof code {
  if (names.length === 0) return code;
  return (run, ...rest) => {
    const missing = names.find((name) => ownEntry(run, run.inputs, name) === undefined);
    if (missing) throw invalidArgument('BAD_DECISION_INPUT', `There is no input "${missing}", and no such operator.`);
    return code(run, ...rest);
  };
}

/** Compiles the FEEL texts of one decision. Each method throws if its text is invalid. */
export class CellCompiler {
  /** Whether anything compiled so far reads one of the local names. */
  usesLocals = false;
  readonly #locals: Locals;
  readonly #formulas = new Map<string, Formula>();
  readonly #cells = new Map<string, Cell>();

  /** `shapes` maps each local name to the entries that its value is known to have. */
  constructor(
    readonly options: DecisionOptions,
    private readonly shapes: object,
    private readonly outer?: CellCompiler,
  ) {
    this.#locals = withLocals(NO_LOCALS, ...Object.keys(shapes).map(normalName));
  }

  with(names: readonly string[]): CellCompiler {
    return new CellCompiler(
      this.options,
      { ...Object.fromEntries(names.map((name) => [name, null])), ...this.shapes },
      this,
    );
  }

  isLocal(name: string): boolean {
    return this.#locals.names.includes(normalName(name));
  }

  /** Compiles an expression. Empty text gives null. */
  formula(source: string): Formula {
    let formula = this.#formulas.get(source);
    if (!formula) {
      const node = parse(source.trim() === '' ? 'null' : source, () => this.#names(source));
      const compiler = compilerFor(source, this.options);
      const constant = this.#fold(compiler, node);
      const doubts = constant === undefined ? this.#refuseStrayNames(source, [node]) : [];
      formula =
        constant === undefined
          ? { code: requireInputs(doubts, compiler.code(node, this.#locals)), doubts }
          : { code: () => constant, constant };
      this.usesLocals ||= constant === undefined;
      this.#formulas.set(source, formula);
    }
    return formula;
  }

  tests(written: string): Cell {
    if (['', '-'].includes(written.trim()) || isElse(written)) return ANY;
    let cell = this.#cells.get(written);
    if (!cell) {
      const source = withSeconds(written);
      const { negated, tests } = parseTests(source, () => this.#names(source));
      const compiler = compilerFor(source, this.options);
      const items = tests.map((node) => this.#fold(compiler, node));
      const folded = tests.map((node, index): Node => {
        const value = items[index];
        return value === undefined ? node : { type: 'literal', value, from: node.from, to: node.to };
      });
      const constant = items.includes(undefined) ? undefined : { negated, items: items as Value[] };
      const doubts = constant ? [] : this.#refuseStrayNames(source, tests);
      if (!constant) refuseJoinedValues(source, folded);
      const test = requireInputs(doubts, compiler.tests({ negated, tests: folded }, this.#locals, ALIASES));
      cell = { test, constant, doubts, subjects: constant ? undefined : tests.flatMap(findSubjects) };
      this.usesLocals ||= !constant;
      this.#cells.set(written, cell);
    }
    return cell;
  }

  cell(source: string, column: InputColumn): Cell {
    const own = this.options.cellEvaluator?.(source, column);
    if (!own) {
      const cell = this.tests(source);
      // In DMN, `amount > 5` in the column `amount` compares the amount with a boolean, which nobody intends.
      if (cell.subjects?.includes(normalName(column.name).toLowerCase()))
        throw new PolysiteError(
          'INVALID_ARGUMENT',
          `Write ? in place of ${column.name}. A condition with no ? is not a test, but a value that the input must equal.`,
        );
      return cell;
    }
    return {
      test(run, _, value) {
        const given = toHost(run, value);
        try {
          return own(given) === true;
        } catch (error) {
          return run.warn(`The cell evaluator failed: ${getMessage(error)}`, { from: 0, to: source.length });
        }
      },
    };
  }

  /** Returns the names that only the inputs of an evaluation can settle. */
  #refuseStrayNames(source: string, nodes: readonly Node[]): string[] {
    const doubts: string[] = [];
    const { options } = this;
    const inputs = options.inputs && getConversions(options.inputs);
    refuseStrayNames(source, nodes, {
      functions: functionsFor(options),
      has: (name) => this.#locals.names.includes(name) || inputs?.has(name) === true,
      mayHoldFunction: (name) => (this.outer ?? this).isLocal(name),
      mayGetFunctions: 'mayGetFunctions' in options && !options.functions,
      onDoubt: inputs ? undefined : (name) => doubts.push(name),
    });
    return doubts;
  }

  #names(source: string): Names {
    return { ...collectNames(source, this.options), ...namesFor(source, this.shapes) };
  }

  #isConstant(node: Node): boolean {
    const all = (...nodes: readonly Node[]): boolean => nodes.every((each) => this.#isConstant(each));
    switch (node.type) {
      case 'literal':
      case 'badTemporal':
        return true;
      case 'negation':
      case 'unary':
        return all(node.operand);
      case 'interval':
        return all(node.start, node.end);
      case 'list':
        return all(...node.items);
      case 'call': {
        const name = node.target.type === 'name' ? node.target.name : '';
        const isReplaced = Object.keys(this.options.functions ?? {}).some((own) => normalName(own) === name);
        return CONSTRUCTORS.includes(name) && !isReplaced && all(...node.values);
      }
      default:
        return false;
    }
  }

  /** Evaluates a constant. One that warns, such as `date("2026-02-30")`, would always warn, so it is an error. */
  #fold(compiler: Compiler, node: Node): Value | undefined {
    if (node.type === 'literal') return node.value;
    if (!this.#isConstant(node)) return undefined;
    const run = new Run({}, undefined);
    const value = compiler.code(node, NO_LOCALS)(run, undefined);
    const warning = run.warnings?.[0];
    if (warning) throw new PolysiteError('INVALID_ARGUMENT', warning.message);
    return value;
  }
}
