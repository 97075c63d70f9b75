import { pathToFileURL } from 'node:url';
import { BinaryWriter } from '@bufbuild/protobuf/wire';
import Decimal from 'decimal.js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadRpc } from '../../../src/index.js';
import { packFiles } from '../../../src/tools/generate/type-files.js';
import { collectMethods } from '../../../src/transport/client/methods.js';
import { getRegistry } from '../../../src/transport/grpc/descriptors.js';
import { getJsonCodec } from '../../../src/transport/grpc/json.js';
import { decodeRequest, encodeReply } from '../../../src/transport/grpc/messages.js';
import { readSources } from '../../../src/transport/protobuf/compile.js';
import { Encoder } from '../../../src/transport/protobuf/encoder.js';
import { loadLooseFiles } from '../../../src/transport/protobuf/loose-descriptors.js';
import { mergeFiles } from '../../../src/transport/protobuf/merge-files.js';
import { scratch } from '../../support/host.js';
import { getMethod, loadMirror } from './support.js';

const folder = scratch({
  'diary.proto': `syntax = "proto3";
    import "google/protobuf/timestamp.proto";
    service Diary { rpc Echo(Entry) returns (Entry); }
    message Entry {
      google.protobuf.Timestamp at = 1;
      string text = 2;
      repeated Entry replies = 3;
      map<string, google.protobuf.Timestamp> seen = 4;
      int64 count = 5;
      bytes image = 6;
    }`,
});
const { definition } = loadRpc('Diary', { file: 'diary.proto', roots: [pathToFileURL(`${folder}/`)] });
const { requestType, responseType } = definition.methods.echo;
const send = (message, type = responseType) => type.decode(type.encode(message).finish());

const DATE = new Date('2026-03-01T09:30:00.250Z');
const STAMP = { seconds: '1772357400', nanos: 250_000_000 };

test('a Date is sent as a Timestamp or as ISO text, whichever its field is', () => {
  for (const type of [requestType, responseType])
    expect(send({ at: DATE, text: DATE }, type)).toMatchObject({ at: STAMP, text: '2026-03-01T09:30:00.250Z' });
});

test('the nanoseconds of a Date before 1970 count forwards', () => {
  expect(send({ at: new Date(-1) })).toMatchObject({ at: { seconds: '-1', nanos: 999_000_000 } });
});

test('Dates are found in lists and maps, and the given message is not changed', () => {
  const reply = Object.freeze({ at: Object.freeze(new Date(DATE)) });
  const message = Object.freeze({ replies: Object.freeze([reply, reply]), seen: Object.freeze({ ada: DATE }) });
  expect(send(message)).toMatchObject({ replies: [{ at: STAMP }, { at: STAMP }], seen: { ada: STAMP } });
});

test('other values are sent as they are, and a cycle outside the contract is ignored', () => {
  const message = { at: STAMP, text: null, count: 2n ** 60n, image: Buffer.from('ab'), owner: {} };
  message.owner = { message };
  expect(send(message)).toMatchObject({ at: STAMP, text: '', count: String(2n ** 60n), image: Buffer.from('ab') });
});

const [every, plain] = [{}, { plain: true }].map((options) => loadMirror('every', options).method);
const sendJson = (method, reply) => getJsonCodec(method).reply(reply);
const takeJson = (method, json) => getJsonCodec(method).request(json);

test('the keys of a map are text, whatever their type', () => {
  const json = { byInt64: { 7: 'RED', '-41': 'BLACK' }, byBool: { false: '1970-01-01T00:00:00Z' } };
  expect(takeJson(every, json)).toMatchObject({ byInt64: json.byInt64, byBool: { false: { seconds: '0' } } });
});

test('a name with a digit has both spellings, and a changed copy sends the change', () => {
  const request = takeJson(every, { address_line_1: 'Quay' });
  expect([request.addressLine1, request.addressLine_1]).toEqual(['Quay', 'Quay']);
  for (const name of ['addressLine1', 'addressLine_1']) {
    expect(sendJson(every, { ...request, [name]: 'Dock' })).toEqual({ addressLine1: 'Dock' });
    request[name] = name;
    expect(sendJson(every, request)).toEqual({ addressLine1: name });
  }
  expect(sendJson(every, { addressLine1: 'Quay', addressLine_1: '***' })).toEqual({ addressLine1: '***' });
  expect({ ...takeJson(plain, { address_line_1: 'Quay' }) }.addressLine1).toBe('Quay');
});

test('plain values are Dates, JSON and bare values, and what was not sent is undefined', () => {
  const json = { knownStruct: { fields: {} }, knownValue: null, knownInt64Value: '0', knownListValue: [1, [null]] };
  const request = takeJson(plain, { ...json, knownTimestamp: DATE.toISOString(), knownFieldMask: 'oneInt32' });
  expect(request).toMatchObject({ ...json, knownTimestamp: DATE, knownFieldMask: ['one_int32'] });
  for (const name of ['onePart', 'knownBoolValue', 'maybeInt32', 'pickOne']) expect(request).not.toHaveProperty(name);
});

test('proto2 shows defaults, sends one only if it was sent or changed, and needs its required fields', () => {
  const { method } = loadMirror('second');
  const request = takeJson(method, { id: 1 });
  expect(request).toMatchObject({ count: 7, name: 'none', level: 'LOW', big: '-9007199254740993', flag: false });
  expect(sendJson(method, Object.assign(request, { count: 0 }))).toEqual({ id: 1, count: 0 });
  expect(sendJson(method, {})).toEqual({ id: 0 });
  expect(() => decodeRequest(method, Buffer.alloc(0))).toThrow("not a message of the method's type: id is required.");
});

test.each([
  [
    { knownStruct: { at: DATE, none: null, gone: undefined, list: [1, { fields: {} }] } },
    { knownStruct: { at: DATE.toISOString(), none: null, list: [1, { fields: {} }] } },
  ],
  [{ knownTimestamp: '2026-03-01T10:30:00.123456789+01:00' }, { knownTimestamp: '2026-03-01T09:30:00.123456789Z' }],
  [
    { knownInt64Value: 5n, knownBoolValue: false, knownValue: 'a' },
    { knownInt64Value: '5', knownBoolValue: false, knownValue: 'a' },
  ],
  [
    { oneString: 42, oneInt32: '12.00', oneDouble: '1.5', oneBool: 1 },
    { oneString: '42', oneInt32: 12, oneDouble: 1.5, oneBool: true },
  ],
  [
    { oneString: new Decimal('0.10'), oneUint64: { low: -1, high: -1 } },
    { oneString: '0.1', oneUint64: '18446744073709551615' },
  ],
  [
    { oneEnum: 1, oneBytes: 'YWI=', byInt32: new Map([[3, {}]]) },
    { oneEnum: 'RED', oneBytes: 'YWI=', byInt32: { 3: {} } },
  ],
  [{ oneInt32: undefined, oneString: null, manyInt32: null, onePart: null, maybeInt32: null }, {}],
  [
    { knownAny: { '@type': 'type.googleapis.com/every.v1.Part', size: 2 } },
    { knownAny: { '@type': 'type.googleapis.com/every.v1.Part', size: 2 } },
  ],
])('a value that keeps its meaning is converted: %o', (reply, json) => {
  for (const method of [every, plain]) expect(sendJson(method, reply)).toEqual(json);
});

const cycle = {};
cycle.inner = cycle;

test.each([
  [{ oneInt32: 2_500_000_000 }, 'one_int32 must be an exact integer from -2147483648 to 2147483647'],
  [{ oneInt32: 1.5 }, 'one_int32 must be an exact integer'],
  [{ oneInt32: '' }, 'one_int32 must be an exact integer'],
  [{ oneUint32: -1 }, 'one_uint32 must be an exact integer from 0'],
  [{ oneInt64: 2 ** 53 }, 'one_int64 must be an exact integer'],
  [{ oneInt64: '9223372036854775808' }, 'one_int64 must be an exact integer'],
  [{ oneInt64: DATE }, 'one_int64 must be an exact integer'],
  [{ oneDouble: 'secret' }, 'one_double must be a number, but has another value, of type string'],
  [{ oneFloat: 1e39 }, 'one_float is too large for a float'],
  [{ oneBool: 'false' }, 'one_bool must be true or false'],
  [{ oneString: { secret: 1 } }, 'one_string must be text'],
  [{ oneString: ['a'] }, 'one_string must be text'],
  [{ oneString: new Date(Number.NaN) }, 'one_string must be text'],
  [{ oneString: '😀'.slice(0, 1) }, 'one_string has half of a surrogate pair'],
  [{ oneBytes: 'a secret!' }, 'one_bytes must be bytes'],
  [{ oneEnum: 'REDD' }, 'one_enum must be one of the values of every.v1.Colour'],
  [{ manyString: 'abc' }, 'many_string must be an array'],
  [{ manyString: ['a', null] }, 'many_string[1] must be text'],
  [{ manyPart: [{}, { inner: { size: 0.5 } }] }, 'many_part[1].inner.size must be'],
  [{ onePart: Promise.resolve({}) }, 'one_part must be an object for every.v1.Part'],
  [{ onePart: cycle }, 'is nested more than 100 deep'],
  [{ byInt32: { x: {} } }, 'by_int32["x"] must be an exact integer'],
  [{ byBool: { yes: DATE } }, 'by_bool["yes"] must be true or false'],
  [{ pickedText: '', pickedNumber: 1 }, 'picked_number is set together with picked_text'],
  [{ knownTimestamp: { when: 1 } }, 'known_timestamp must be a Date'],
  [{ knownTimestamp: 1772357400 }, 'known_timestamp must be a Date'],
  [{ knownTimestamp: '2026-03-01 09:30:00' }, 'known_timestamp must be a Date'],
  [{ knownTimestamp: new Date(Number.NaN) }, 'known_timestamp is not a time'],
  [{ knownDuration: { seconds: 1, nanos: -1 } }, 'known_duration is not a duration'],
  [{ knownStruct: { a: [Number.NaN] } }, 'known_struct.fields["a"].list_value.values[0] must be JSON'],
  [{ knownStruct: { a: 1n } }, 'known_struct.fields["a"] must be JSON'],
  [{ knownStruct: [] }, 'known_struct must be a plain object'],
  [{ knownInt32Value: { other: 1 } }, 'known_int32_value.value must be'],
  [{ knownAny: { '@type': 'x/no.Such' } }, 'known_any has the @type "x/no.Such"'],
  [{ knownAny: { size: 2 } }, 'known_any must be'],
  [[], 'a value must be an object'],
])('a reply that does not fit is INTERNAL, with its path and without its value: %o', (reply, fault) => {
  for (const method of [every, plain]) {
    const failure = { code: 'INTERNAL', reason: 'BAD_REPLY', message: expect.stringContaining(fault) };
    expect(() => encodeReply(method, reply)).toThrow(expect.objectContaining(failure));
    expect(() => encodeReply(method, reply)).not.toThrow(/secret/);
  }
});

const load = (files) => loadRpc('Yard', { file: 'yard.proto', roots: [pathToFileURL(`${scratch(files)}/`)] });
const YARD = 'syntax = "proto3";\nservice Yard { rpc Echo(Box) returns (Box); }\n';

test('a mistake is reported with its file and line', () => {
  const files = {
    'yard.proto': `${YARD}import "box.proto";`,
    'box.proto': 'syntax = "proto3";\nmessage Box { Lid lid = 1; }',
  };
  expect(() => load(files)).toThrow(/Cannot load yard.proto: .+\/box.proto:2:15:.*Lid/);
  expect(() => load({})).toThrow('Cannot load yard.proto: it is not in ');
});

test('a file that only proto-loader takes is still served, with a warning', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  onTestFinished(() => warn.mockRestore());
  const files = {
    'yard.proto': `${YARD.replace('\n', 'import "google/api/annotations.proto";')} enum A { UNKNOWN = 0; ONE = 1; } enum B { UNKNOWN = 0; }
      message Box { A a = 1; optional int32 count = 2; map<int64, B> slots = 3; oneof lid { string flat = 4; } }`,
  };
  const { requestType } = load(files).definition.methods.echo;
  const box = { a: 'ONE', count: 0, _count: 'count', slots: { 7: 'UNKNOWN' }, flat: '', lid: 'flat' };
  expect(send(box, requestType)).toEqual(box);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('UNKNOWN'));
});

test('without the compiler, packages may refer to each other, and one package may mix proto2 and proto3', () => {
  const folder = scratch({
    'id.proto': 'syntax = "proto2"; package app; message Id { optional int32 no = 1 [default = 7]; }',
    'money.proto': 'syntax = "proto3"; package app.common; import "id.proto"; message Money { app.Id id = 1; }',
    'yard.proto': `syntax = "proto3"; package app; import "money.proto";
      service Yard { rpc Echo(Box) returns (Box); } message Box { common.Money fee = 1; }`,
  });
  const texts = [...readSources('yard.proto', [folder]).values()].map(({ text }) => text);
  const registry = getRegistry({ files: loadLooseFiles('yard.proto', [folder], texts) });
  const { input } = registry.getService('app.Yard').methods[0];
  const bytes = new Encoder(registry, 'messages').write(input, { fee: { id: { no: 0 } } }, new BinaryWriter()).finish();
  expect(Buffer.from(bytes).toString('hex')).toBe('0a040a020800');
});

test('a Struct that is repeated on the wire is merged, at no cost for each repeat', () => {
  const members = Object.fromEntries(Array.from({ length: 20_000 }, (_, index) => [`k${index}`, index]));
  const empty = encodeReply(plain, { knownStruct: {} });
  const bytes = Buffer.concat([encodeReply(plain, { knownStruct: members }), ...Array(60_000).fill(empty)]);
  expect(decodeRequest(plain, bytes).knownStruct).toEqual(members);
});

test('with generated types, a whole request or reply can be a bare value', () => {
  const text = `syntax = "proto3"; import "google/protobuf/wrappers.proto";
    service Yard { rpc Echo(google.protobuf.Int32Value) returns (google.protobuf.Int32Value); }`;
  const { files } = getMethod(load({ 'yard.proto': text })).descriptors;
  const Yard = loadRpc('Yard', { compiled: packFiles(files) });
  const [method, remote] = [getMethod(Yard), collectMethods([Yard]).get('echo')];
  for (const count of [0, 5])
    expect(remote.decode(encodeReply(method, decodeRequest(method, remote.encode(count))))).toBe(count);
  expect(() => encodeReply(method, undefined)).toThrow('gave no reply message');
});

test('the services of one generated file share its descriptors, and another file has its own', () => {
  const pack = (type) => {
    const text = `syntax = "proto3"; message Box { ${type} id = 1; }
      service Yard { rpc Echo(Box) returns (Box); } service Gate { rpc Echo(Box) returns (Box); }`;
    return packFiles(getMethod(load({ 'yard.proto': text })).descriptors.files);
  };
  const [numbered, named] = [pack('int32'), pack('string')];
  const open = (service, compiled) => getMethod(loadRpc(service, { compiled }));
  const [yard, gate, other] = [open('Yard', numbered), open('Gate', numbered), open('Gate', named)];
  expect(gate.descriptors).toBe(yard.descriptors);
  expect(decodeRequest(gate, encodeReply(gate, { id: 7 }))).toEqual({ id: 7 });
  expect(decodeRequest(other, encodeReply(other, { id: 'a' }))).toEqual({ id: 'a' });
});

test('the descriptors of two versions of a message can be served together', () => {
  const [first, second] = [
    'message Box {}',
    'message Box { enum Kind { NONE = 0; } } message Lid { Box.Kind kind = 1; }',
  ].map((text) => getMethod(load({ 'yard.proto': YARD + text })).descriptors.files);
  for (const sets of [
    [first, second],
    [second, first],
  ])
    expect(getRegistry({ files: mergeFiles(sets) }).getService('Yard')).toBeDefined();
});
