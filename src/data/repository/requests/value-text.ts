import { didYouMean } from '../../../core/suggest.js';
import { findFinerDigits } from '../../../core/timestamps.js';
import { Refusal } from '../../model/conversion.js';
import { getKind } from '../../model/kinds/all-kinds.js';
import { readDecimal } from '../../model/kinds/decimal.js';
import type { Property, PropertyKind } from '../../model/property.js';

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$/;
const DURATION = /^(-?\d+)(?:(\.\d{1,6})0{0,3})?s$/;
const BASE_64 = /^([\w+/-]{4})*([\w+/-]{2}(==)?|[\w+/-]{3}=?)?$/;

const TIME = 'a time with its zone, such as "2026-03-01T12:00:00Z"';
/** Where a request's text differs from the value that a program gives. */
const EXPECTED: Readonly<Partial<Record<PropertyKind, string>>> = {
  int64: 'a whole number that fits in 64 bits',
  decimal: 'a number such as 100.25',
  timestamp: TIME,
  instant: TIME,
  interval: 'a duration such as 90s or "P1DT2H", in whole microseconds',
  bytes: 'bytes in base64',
  json: 'JSON text',
};

/** Moves the point by the exponent, so that no digit is lost. */
function expandNumber(text: string): string | undefined {
  const [all, sign, whole = '', decimals = '', exponent = 0] = NUMBER.exec(text) ?? [];
  if (!all) return undefined;
  const digits = `0${whole}${decimals}`;
  return readDecimal(`${sign === '-' ? sign : ''}0.${digits}e${whole.length + 1 + Number(exponent)}`);
}

function readValue(spec: Property, text: string): unknown {
  const { fromText } = getKind(spec);
  switch (spec.kind) {
    case 'integer':
    case 'int64':
    case 'decimal':
      return fromText(expandNumber(text) ?? '');
    case 'float':
      // A number that is too small for a double would become zero.
      return Number(text) === 0 && expandNumber(text) !== '0' ? undefined : fromText(text);
    case 'boolean':
      return text.length > 1 ? fromText(text) : undefined;
    case 'timestamp':
    case 'instant':
      return RFC_3339.test(text.toUpperCase()) && findFinerDigits(text).length <= 4
        ? fromText(text.toUpperCase())
        : undefined;
    case 'interval': {
      const value = fromText(text.replace(DURATION, 'PT$1$2S')) as string | undefined;
      // PostgreSQL's intervals end at 178 million years.
      return value && !/\d{9}/.test(value) ? value : undefined;
    }
    case 'bytes':
      return BASE_64.test(text) ? new Uint8Array(Buffer.from(text, 'base64')) : undefined;
    default:
      return fromText(text);
  }
}

/** The property's value for text from a request, or a `Refusal`. The limits of the column are not checked. */
export function parseValue(spec: Property, text: string): unknown {
  const { values, kind } = spec;
  if (values && !values.includes(text)) {
    const suggestion = didYouMean(text, values);
    return new Refusal(`must be one of ${values.join(', ')}${suggestion && `.${suggestion}`}`);
  }
  const value = readValue(spec, text);
  return value === undefined ? new Refusal(`must be ${EXPECTED[kind] ?? getKind(spec).expected}`) : value;
}
