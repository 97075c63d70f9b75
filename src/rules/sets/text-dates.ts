import { isPlainObject } from '../../core/plain-object.js';
import { quoted } from '../../core/suggest.js';
import type { FeelExpression } from '../feel/feel.js';
import type { InputTypes } from '../feel/inputs.js';
import { normalName } from '../feel/names.js';
import type { Node } from '../feel/syntax.js';
import { getKind } from '../feel/values.js';
import { listNodes } from '../table/stray-names.js';

type Comparison = readonly [left: Node, right: Node, isOrdered: boolean];

const DATE_LIKE = /^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d)(?!\d)/;
const ISO = /^(\d{4}[-/.]\d\d[-/.]\d\d)?[T ]?(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?(Z|[+-]\d\d:\d\d)?$/;
const TEMPORAL = /^(date|time|date and time|today|now)$/;

function pairWithTest(value: Node, test: Node): Comparison[] {
  if (test.type === 'list') return test.items.flatMap((item) => pairWithTest(value, item));
  if (test.type === 'interval') return [test.start, test.end].map((end) => [value, end, true]);
  return [test.type === 'unary' ? [value, test.operand, /[<>]/.test(test.operator)] : [value, test, false]];
}

function listComparisons(tree: Node): Comparison[] {
  return listNodes(tree).flatMap((node): Comparison[] => {
    if (node.type === 'comparison') return [[node.left, node.right, /[<>]/.test(node.operator)]];
    if (node.type === 'between') return [node.low, node.high].map((end) => [node.value, end, true]);
    return node.type === 'in' ? node.tests.flatMap((test) => pairWithTest(node.value, test)) : [];
  });
}

function toPath(node: Node): string[] | undefined {
  if (node.type !== 'path') return node.type === 'name' ? [node.name] : undefined;
  return toPath(node.target)?.concat(node.name);
}

/** Follows a path in data or in declared types. */
function follow(root: unknown, path: readonly string[]): unknown {
  return path.reduce((outer, name) => {
    if (!isPlainObject(outer)) return undefined;
    const key = Object.hasOwn(outer, name) ? name : Object.keys(outer).find((each) => normalName(each) === name);
    return key && outer[key];
  }, root);
}

const getText = (node: Node): string | undefined =>
  node.type === 'literal' && typeof node.value === 'string' ? node.value : undefined;

/** Finds the inputs that are compared with a date though they may be text, and dates that are written as text. */
export function findTextDates(tree: Node, types: InputTypes | undefined, isInput: (name: string) => boolean): string[] {
  const getType = (node: Node): string => String(follow(types, toPath(node) ?? []));
  function isTemporal(node: Node): boolean {
    if (node.type === 'literal') return TEMPORAL.test(getKind(node.value));
    if (node.type === 'call') return node.target.type === 'name' && TEMPORAL.test(node.target.name);
    if (node.type === 'arithmetic') return isTemporal(node.left) && !toPath(node.right) && !isTemporal(node.right);
    return toPath(node) !== undefined && TEMPORAL.test(getType(node));
  }
  function describe(subject: Node, other: Node, isOrdered: boolean): string | [] {
    const [path, text = ''] = [toPath(subject), getText(other)];
    if (!path || !isInput(path[0] as string)) return [];
    const declare = `Declare ${quoted(path.join('.'))} in inputs as a date, a time or a date and time`;
    if (DATE_LIKE.test(text) && (isOrdered || isTemporal(subject))) {
      const instead = `a value such as date("2026-03-01") in place of the text ${quoted(text)}`;
      return isTemporal(subject)
        ? `Write ${instead}.`
        : `It compares a date as text. ${declare}, and write ${instead}.`;
    }
    const mayBeText = ['undefined', 'any', 'string'].includes(getType(subject));
    return mayBeText && isTemporal(other) ? `It compares a date with an input that may be text. ${declare}.` : [];
  }
  const found = listComparisons(tree).flatMap(([a, b, isOrdered]) =>
    [describe(a, b, isOrdered), describe(b, a, isOrdered)].flat(),
  );
  return [...new Set(found)];
}

/** Returns NaN for text that is not written from the year down. */
function toInstant(text: string): number {
  const [all, date = '1970-01-01', time = '00:00', zone = 'Z'] = ISO.exec(text) ?? [];
  return all ? Date.parse(`${date.replace(/[/.]/g, '-')}T${time}${zone}`) : Number.NaN;
}

function areMisordered(a: unknown, b: unknown): boolean {
  if (typeof a !== 'string' || typeof b !== 'string' || a === b) return false;
  if (!(DATE_LIKE.test(a) && /\d/.test(b)) && !(DATE_LIKE.test(b) && /\d/.test(a))) return false;
  return Math.sign(toInstant(a) - toInstant(b)) !== (a < b ? -1 : 1);
}

/** Makes an expression warn where it orders two dates as text, unless that is their order in time too. */
export function guardTextDates(expression: FeelExpression, tree: Node): FeelExpression {
  const toReader = (node: Node): ((scope: unknown) => unknown) | undefined => {
    const [path, text] = [toPath(node), getText(node)];
    if (path && expression.inputs.includes(path[0] as string)) return (scope) => follow(scope, path);
    return text === undefined ? undefined : () => text;
  };
  const pairs = listComparisons(tree).flatMap(([a, b, isOrdered]) => {
    const [left, right] = [toReader(a), toReader(b)];
    return isOrdered && left && right ? { left, right, from: a.from, to: b.to } : [];
  });
  if (pairs.length === 0) return expression;
  return {
    inputs: expression.inputs,
    evaluate(scope, time) {
      const wrong = pairs.find(({ left, right }) => areMisordered(left(scope), right(scope)));
      if (!wrong) return expression.evaluate(scope, time);
      const message =
        'It compares dates as text, which may put these in the wrong order. Declare their types in inputs.';
      return { value: null, warnings: [{ message, from: wrong.from, to: wrong.to }] };
    },
  };
}
