import { expect, test } from 'vitest';
import { hashValue } from '../../src/calls/commands/record.js';
import { sortedJson } from '../../src/core/sorted-json.js';
import { postgres } from '../../src/data/dialects/postgres/dialect.js';
import { Recorder } from '../../src/tenancy/migrate/recorder.js';
import { Timeline } from '../../src/tenancy/migrate/timeline.js';

// Databases and exported files hold these texts and hashes, so none of them may ever change.

const keys = JSON.parse('{"b":1,"10":2,"9":3,"-1":4,"B":[{"z":null,"a":5}],"__proto__":{"é":6,"e":7},"":8}');
const gaps = {
  when: new Date(0),
  gone: undefined,
  list: [undefined, Number.NaN],
  own: { toJSON: () => ({ b: 1, a: 2 }) },
};
const bigints = { b: 2n ** 70n, a: [1n] };

test.each([
  ['keys', keys, '{"9":3,"10":2,"":8,"-1":4,"B":[{"a":5,"z":null}],"__proto__":{"e":7,"é":6},"b":1}'],
  ['dates, gaps and toJSON', gaps, '{"list":[null,null],"own":{"a":2,"b":1},"when":"1970-01-01T00:00:00.000Z"}'],
])("a JSON value's text in an export: %s", (_, value, text) => {
  expect(sortedJson(value)).toBe(text);
});

test.each([
  ['keys', keys, 'OohzsXeXO9KGs5_ltQhAR0dxhs0-xPAGcbFKvHRXQxM'],
  ['dates, gaps and toJSON', gaps, 'qepVGPe7VAEkUvQgccKZwrJED1xSAzRltyOCjNPTFjE'],
  ['no input', undefined, 'HY_GzrH5TGMm1tVIPSWPyy4XnphpMlskXRBcIhm_af0'],
  ['bigints', bigints, 'V_AlAaNkiSnJu9ur6jNFFWF5K1s8XqmVCGWU_JrwcIM'],
  ['maps and sets', { m: new Map([['z', keys]]), s: new Set([2, 1]) }, 'Cp1oyrkf6lWAkt6veK04jNN27qydDrxRCxiJyBzh66o'],
  ['bytes', [new Uint8Array([1, 2]), Buffer.from([1, 2])], 'dzyJGS-Tw2EDBQjX-EpYhHg7kAThbWFfCc5pCQfsMZU'],
])("a command's fingerprint: %s", (_, input, fingerprint) => {
  expect(hashValue(input)).toBe(fingerprint);
});

test.each([
  ['keys', keys, 'cbe82d264105df58c18d242715ac77bf'],
  ['dates, gaps and toJSON', gaps, '21db01b6f4cc41c0e484b4d7aa875b8c'],
  ['bigints', bigints, '859b26dde1fab89c5462207da01a9c9a'],
  [
    'codecs and functions',
    { codec: { name: 'yesNo', encode() {}, stored: {} }, check() {} },
    '53afab84768d4f86b3f8b0b6f8a695f5',
  ],
])("a migration's checksum: %s", (_, value, checksum) => {
  const layout = { site: 'default', name: (name) => name, tenantColumn: undefined, existingSchema: undefined };
  const recorded = new Recorder(postgres, layout, new Timeline(layout, { names: [] })).record({
    up(migrator) {
      migrator.createTable({ name: 'Item', key: ['id'], properties: { id: { kind: 'integer', value } } });
      migrator.schema((schema) => schema.dropTable('old', value));
    },
  });
  expect(recorded.checksum).toBe(checksum);
});
