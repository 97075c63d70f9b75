import { formatTimestamp, isTimestamp, parseTimestamp } from '../../../core/timestamps.js';
import type { Kind } from './kind.js';

export const timestampKind: Kind = {
  noun: 'a timestamp',
  expected: 'a timestamp in the years 1 to 9999',
  is: isTimestamp,
  toText: formatTimestamp,
  fromText: parseTimestamp,
  types: { postgres: 'timestamptz(3)', sqlserver: 'datetime2(3)' },
  samples: (n) => [new Date(`2001-02-0${n}T00:00:00Z`)],
};
