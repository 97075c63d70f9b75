import type { JsonValue } from '@bufbuild/protobuf';
import { Decimal } from 'decimal.js';
import { isPlainObject } from '../../core/plain-object.js';
import { sortedJson } from '../../core/sorted-json.js';
import { changeFields, type FieldChoice, type FieldPath } from '../../transport/protobuf/field-paths.js';

/** What does not count as a difference. */
export interface Allowances {
  readonly ignored: FieldChoice;
  readonly unordered: FieldChoice;
  /** The tenant's id for each id of the other side. */
  readonly ids: FieldChoice<ReadonlyMap<string, string>>;
  readonly tolerances: FieldChoice<string>;
  /** For the fields that have no tolerance of their own. */
  readonly tolerance: string | undefined;
}

export interface Difference {
  readonly field: string;
  /** Undefined where that side has no such member. */
  readonly expected: JsonValue | undefined;
  readonly actual: JsonValue | undefined;
}

/** It has the precision for the difference of any two numbers that `NUMBER` matches. */
const Exact = Decimal.clone({ precision: 200 });
const NUMBER = /^[+-]?\d{1,80}(\.\d{1,80})?(e[+-]?\d{1,3})?$/i;

/** Gives a message of the other side the ids that the tenant has for the same things. */
export function mapIds(json: JsonValue, { ids }: Allowances): JsonValue {
  return changeFields(json, (value, path) => {
    const map = ids.find(path);
    const replace = (id: JsonValue): JsonValue => {
      const mapped = typeof id === 'object' ? undefined : map?.get(String(id));
      if (mapped === undefined) return id;
      return typeof id === 'number' ? Number(mapped) : mapped;
    };
    return Array.isArray(value) ? value.map(replace) : replace(value);
  });
}

function sortItems(items: readonly JsonValue[]): [text: string, item: JsonValue][] {
  return items.map((item): [string, JsonValue] => [sortedJson(item), item]).sort(([a], [b]) => (a < b ? -1 : 1));
}

function normalize(json: JsonValue, { ignored, unordered }: Allowances): JsonValue {
  return changeFields(json, (value, path) => {
    if (ignored.find(path)) return undefined;
    // Each side writes its tokens in its own way, so only whether there is a next page can be compared.
    if (path.length === 1 && path[0] === 'next_page_token' && value) return '(a token)';
    return Array.isArray(value) && unordered.find(path) ? sortItems(value).map(([, item]) => item) : value;
  });
}

/** Leaves out the items that both lists have, so that one missing item does not shift all those after it. */
function dropCommon(expected: JsonValue[], actual: JsonValue[]): [JsonValue[], JsonValue[]] {
  const without = (items: JsonValue[], others: JsonValue[]): JsonValue[] => {
    const counts = new Map<string, number>();
    for (const text of others.map((item) => sortedJson(item))) counts.set(text, (counts.get(text) ?? 0) + 1);
    return items.filter((item) => {
      const text = sortedJson(item);
      const left = counts.get(text) ?? 0;
      counts.set(text, left - 1);
      return left <= 0;
    });
  };
  return [without(expected, actual), without(actual, expected)];
}

function isWithin(tolerance: string | undefined, expected: unknown, actual: unknown): boolean {
  const [a, b] = [expected, actual].map((value) => (typeof value === 'object' ? '' : String(value))) as [
    string,
    string,
  ];
  return tolerance !== undefined && NUMBER.test(a) && NUMBER.test(b) && new Exact(a).minus(b).abs().lte(tolerance);
}

/** Compares two replies. A field is listed once, with its first difference. */
export function listDifferences(expected: JsonValue, actual: JsonValue, allowances: Allowances): Difference[] {
  const found = new Map<string, Difference>();
  const note = (field: string, a: JsonValue | undefined, b: JsonValue | undefined): void => {
    if (!found.has(field)) found.set(field, { field, expected: a, actual: b });
  };
  const walk = (a: JsonValue | undefined, b: JsonValue | undefined, path: FieldPath): void => {
    if (Array.isArray(a) && Array.isArray(b)) {
      if (a.length !== b.length) note(`${path.join('.') || 'reply'} (count)`, a.length, b.length);
      const [left, right] = allowances.unordered.find(path) ? dropCommon(a, b) : [a, b];
      for (let at = 0; at < Math.min(left.length, right.length); at++) walk(left[at], right[at], path);
    } else if (isPlainObject(a) && isPlainObject(b)) {
      const [left, right] = [a, b].map((each) => new Map(Object.entries(each))) as Map<string, JsonValue>[];
      for (const name of new Set([...Object.keys(a), ...Object.keys(b)]))
        walk(left?.get(name), right?.get(name), [...path, name]);
    } else if (a !== b && !isWithin(allowances.tolerances.find(path) ?? allowances.tolerance, a, b))
      note(path.join('.') || 'reply', a, b);
  };
  const [a, b] = [mapIds(expected, allowances), actual].map((json) => normalize(json, allowances));
  walk(a, b, []);
  return [...found.values()];
}
