import { formatTimestamp, parseTimestamp } from '../../../core/timestamps.js';
import { findLongFraction, roundsFractions } from './fractions.js';
import type { Kind } from './kind.js';

const WITH_ZONE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,7})?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$/;

function canonicalInstant(text: string): string | undefined {
  const value = parseTimestamp(text);
  return value && formatTimestamp(value);
}

export const instantKind: Kind = {
  noun: 'an instant',
  expected: 'an instant such as "2026-03-01T12:00:00.123456Z"',
  is: (value) => typeof value === 'string' && WITH_ZONE.test(value) && canonicalInstant(value) !== undefined,
  misfit: findLongFraction,
  toText: (value: string) => canonicalInstant(value) as string,
  fromText: canonicalInstant,
  types: { postgres: 'timestamptz', sqlserver: 'datetime2(6)' },
  columns: { types: /^(timestamp(\(\d\))? with(out)? time zone|datetime(2|offset)\(\d\))$/, rounds: roundsFractions },
  samples: (n) => [`2001-02-0${n}T00:00:00.000Z`],
};
