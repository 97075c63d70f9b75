import { invalidArgument, PolysiteError } from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import { type CellCompiler, withSeconds } from '../cell-compiler.js';
import { functionsFor } from '../feel/feel.js';
import { fromHost } from '../feel/host-values.js';
import { normalName } from '../feel/names.js';
import type { Code } from '../feel/scope.js';
import { FeelError } from '../feel/syntax-error.js';
import { FeelFunction } from '../feel/values.js';

const WORD = String.raw`[\p{L}\p{M}\d_]+`;
const WORDS = new RegExp(`^${WORD}(?:[ '’-]${WORD})*$`, 'u');
const PATH = new RegExp(`^${WORD}(?:[ .]${WORD})*$`, 'u');
const FOREIGN_CODE = /==|&&|\|\||[$#]\{|\S ?<> ?\S|(?:^|[ (])![\p{L}(]|= ?'[^']*'| \? .+ : /u;
const UNFINISHED_CODE = /[=<>] ?"|\bnot (?:in ?[[(]|between \d)|[=<>].* (?:AND|OR) |\p{L}\.\p{L}.*[=<>]/u;
const SHORT_WORD = 7;
/** What a heading has in brackets: an abbreviation, a sign, or a unit of measure. */
const UNIT =
  /^(?:[^\p{Ll}]+|.*[%°/²³].*|[mck]?[gmlt][23]?|kW[h]?|[hsd]|ms|mi|ft|in|oz|pcs|qty|net|gross|local|teu|eur|usd|gbp|cbm|(?:lb|hr|yr|min|sec|ton|tonne|kilo|gram|met(?:er|re)|lit(?:er|re)|mile|second|minute|hour|day|week|month|year|cent|unit)s?|percent|feet)$/u;

/** Tells whether a column's name is a plain name or path, and not an expression that computes something. */
export function isPath(name: string): boolean {
  return WORDS.test(name) || PATH.test(name);
}

/** Whether the other cells can read the column, in its type, by its name. */
export function isNameLike(name: string, { options: { inputs } }: CellCompiler): boolean {
  if (!isPath(name) || /^(\d|(true|false|null)$)/.test(name)) return false;
  return !inputs || Object.keys(inputs).some((input) => normalName(input) === normalName(name.split('.')[0] as string));
}

/** Rewrites the operators of JUEL, JavaScript and SQL, for a message. */
function suggestFeel(name: string): string {
  return name
    .replace(/^\s*[$#]\{(.*)\}\s*$/s, '$1')
    .replace(/'([^']*)'/g, '"$1"')
    .replace(/!==|<>/g, '!=')
    .replace(/===?/g, '=')
    .replace(/\s*&&\s*/g, ' and ')
    .replace(/\s*\|\|\s*/g, ' or ')
    .replace(/!(?:\(([^()]*)\)|([\p{L}\d_.]+))/gu, 'not($1$2)')
    .replace(/^([^?]+) \? ([^:]+) : (.+)$/, 'if $1 then $2 else $3')
    .trim();
}

/** Tells `lenght(code)` from `Weight (t)` and `weight(kg)`. FEEL reads all three as calls. */
function isCall(name: string, compiler: CellCompiler): boolean {
  return [...name.matchAll(/(\p{L}[\p{L}\d_. ]*)\(([^()]*)/gu)].some(([, target = '', inner = '']) => {
    if (/"[^"]*"/.test(inner)) return true;
    if (target.endsWith(' ') || UNIT.test(inner)) return false;
    return /^\p{Ll}/u.test(target) || functionsFor(compiler.options).has(target.toLowerCase());
  });
}

/** A column such as `price(each)` can be a name, or a call of a function that does not exist. Only an input can tell. */
export function isDoubtfulCall(name: string, compiler: CellCompiler): boolean {
  const [, target] = /^(\p{L}[\p{L}\d_ ]*)\([^()"]+\)[\p{L}\d_ ]*$/u.exec(name) ?? [];
  if (target === undefined || compiler.options.inputs || /\bnot in$/i.test(target) || !isCall(name, compiler))
    return false;
  // A near miss of a long name is surely meant as that function. Many short words are near one, as `rate` is to `date`.
  if (target.length > SHORT_WORD && didYouMean(target, functionsFor(compiler.options).keys()) !== '') return false;
  try {
    compiler.formula(name);
    return false;
  } catch {
    return true;
  }
}

/** Returns undefined for a name that is no expression. Throws for text that is surely meant as one, and is wrong. */
function tryCompile(name: string, compiler: CellCompiler): Code | undefined {
  try {
    return compiler.formula(withSeconds(name)).code;
  } catch (error) {
    if (!(error instanceof FeelError)) throw error;
    if (FOREIGN_CODE.test(name))
      throw new PolysiteError(
        'INVALID_ARGUMENT',
        `This is JUEL or a language like it, and a column takes FEEL. Write ${suggestFeel(name)}.`,
      );
    if (isDoubtfulCall(name, compiler))
      return () => {
        throw invalidArgument('BAD_DECISION_INPUT', `There is no input ${quoted(name)}, and no function of that name.`);
      };
    if (isCall(name, compiler) || UNFINISHED_CODE.test(name)) throw error;
    return undefined;
  }
}

/**
 * Compiles the code that reads a column's value. Without declared inputs, a name such as `days in stock` cannot be told
 * from an expression, so an input with exactly that name is preferred.
 */
export function compileReader(name: string, compiler: CellCompiler): Code {
  if (compiler.options.inputs || compiler.isLocal(name))
    return tryCompile(name, compiler) ?? compiler.formula(name).code;
  const [expression, isName, place] = [tryCompile(name, compiler), isPath(name), { from: 0, to: name.length }];
  const lower = name.normalize().toLowerCase();
  return (run, scope) => {
    const given = Object.hasOwn(run.inputs, name) ? (run.inputs as Record<string, unknown>)[name] : undefined;
    if (given !== undefined) return typeof given === 'string' ? given : fromHost(run, given);
    if (expression && !isName) return expression(run, scope);
    const { warnings } = run;
    run.warnings = undefined;
    const value = expression?.(run, scope);
    // If no input has the name, `count` would give the built-in function, which is not what is meant.
    const isFound = value !== undefined && run.warnings === undefined && !(value instanceof FeelFunction);
    run.warnings = warnings;
    if (isFound) return value;
    // Headings are often written with capitals.
    const keys = Object.keys(run.inputs);
    run.spend(keys.length);
    const [key, other] = keys.filter((each) => each.normalize().toLowerCase() === lower);
    if (key !== undefined && other === undefined) return fromHost(run, (run.inputs as Record<string, unknown>)[key]);
    return run.warn(`There is no input ${quoted(name)}.`, place);
  };
}
