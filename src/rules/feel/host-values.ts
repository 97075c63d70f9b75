import { getOrCreate } from '../../core/collections.js';
import { isPlainObject } from '../../core/plain-object.js';
import { offsetAtInstant, SECOND } from './calendar.js';
import { ZONE_STEPS } from './compare.js';
import { hasSpellings } from './members.js';
import { normalName } from './names.js';
import { Decimal, narrow, parseNumber } from './number.js';
import type { Run } from './run.js';
import { FeelDateTime, type FeelTemporal } from './temporal.js';
import { FeelFunction, FeelRange, isContext, isList, isTemporal, toSource, type Value } from './values.js';

/** A value as JavaScript gets it. A number that no double holds exactly is a `Decimal` of decimal.js. */
export type FeelValue =
  | null
  | boolean
  | string
  | number
  | Decimal
  | FeelTemporal
  | FeelRange
  | FeelFunction
  | readonly FeelValue[]
  | { readonly [key: string]: FeelValue };

/** Reads an own property by its normalised name. Inherited properties are never visible to a rule. */
export function ownEntry(run: Run, object: object, name: string): unknown {
  if (Object.hasOwn(object, name)) return (object as Record<string, unknown>)[name];
  run.read(4 * name.length);
  if (!hasSpellings(name)) return undefined;
  const keys = Object.keys(object);
  run.spend(keys.reduce((steps, key) => steps + 4 + key.length / 2, 0));
  const key = keys.find((each) => normalName(each) === name);
  return key === undefined ? undefined : (object as Record<string, unknown>)[key];
}

/** It gets the zone's offset and not its name, so that it prints as ISO 8601 and its time of day keeps that offset. */
function fromDate(run: Run, milliseconds: number): Value {
  const zone = run.time?.timeZone;
  if (zone !== undefined) run.spend(ZONE_STEPS);
  const offset = zone === undefined ? 0 : offsetAtInstant(zone, Math.floor(milliseconds / 1000));
  return FeelDateTime.at(BigInt(milliseconds) * BigInt(SECOND / 1000), offset) ?? null;
}

function fromObject(run: Run, given: object): Value {
  if (Array.isArray(given)) {
    run.list(given.length);
    return Array.from(given, (item) => fromHost(run, item));
  }
  if (isPlainObject(given)) {
    const entries = Object.entries(given).filter(([, item]) => item !== undefined);
    run.list(entries.length);
    return new Map(entries.map(([key, item]) => [key, fromHost(run, item)]));
  }
  if (isTemporal(given) || given instanceof FeelRange || given instanceof FeelFunction) return given;
  if (Decimal.isDecimal(given))
    return narrow(new Decimal(given).toSignificantDigits()) ?? run.warn('An input is not a finite number.');
  if (given instanceof Date && !Number.isNaN(given.getTime())) return fromDate(run, given.getTime());
  return run.warn('An input is an object that is not plain data.');
}

/** Converts plain JavaScript data to a FEEL value. A function or an instance of another class becomes null. */
export function fromHost(run: Run, given: unknown): Value {
  switch (typeof given) {
    case 'string':
    case 'boolean':
      return given;
    case 'number':
      return Number.isFinite(given) ? given + 0 : run.warn('An input is not a finite number.');
    case 'bigint':
      return parseNumber(String(given)) ?? run.warn('An input is out of range.');
    case 'undefined':
      return null;
    case 'object': {
      if (given === null) return null;
      run.converted ??= new Map();
      return getOrCreate(run.converted, given, () => run.deeper(() => fromObject(run, given))) as Value;
    }
    default:
      return run.warn('An input is not plain data.');
  }
}

/** Converts a FEEL value to JavaScript. A shared part is charged each time it occurs, as it would be in JSON. */
export function toHost(run: Run, value: Value): FeelValue {
  if (typeof value === 'string') run.read(8 * value.length);
  if (typeof value !== 'object' || value === null) return value;
  if (isList(value)) {
    run.spend(value.length);
    return run.deeper(() => value.map((item) => toHost(run, item)));
  }
  if (isContext(value)) {
    run.spend(2 * value.size);
    const convertEntry = ([key, item]: [string, Value]): [string, FeelValue] => [
      toHost(run, key) as string,
      toHost(run, item),
    ];
    return run.deeper(() => Object.fromEntries([...value].map(convertEntry)));
  }
  if (value instanceof FeelRange || value instanceof FeelFunction) toHost(run, toSource(run, value));
  else run.spend(value instanceof Decimal ? 8 + Math.abs(value.e) / 8 : 8);
  return value;
}
