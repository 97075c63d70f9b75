import { fileURLToPath } from 'node:url';
import { fromBinary, toBinary, toJson } from '@bufbuild/protobuf';
import { loadSync } from '@grpc/proto-loader';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { getJsonCodec } from '../../../src/transport/grpc/json.js';
import { decodeRequest, encodeReply } from '../../../src/transport/grpc/messages.js';
import { randomMessages } from './random-message.js';
import { loadMirror, ROOT } from './support.js';

const RUNS = {
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: Number(process.env.PROPERTY_RUNS ?? 60),
  endOnFailure: true,
};

describe.each(['every', 'second', 'edition'])('%s.proto', (file) => {
  test.each([false, true])(
    'an echo equals @bufbuild/protobuf in binary and JSON, with plainValues %s',
    (plainValues) => {
      const { method, type, registry } = loadMirror(file, { plainValues });
      const codec = getJsonCodec(method);
      const property = fc.property(randomMessages(type, registry), (message) => {
        const bytes = toBinary(type, message);
        const json = toJson(type, fromBinary(type, bytes), { registry });
        const echoed = encodeReply(method, decodeRequest(method, bytes));
        expect(toJson(type, fromBinary(type, echoed), { registry })).toEqual(json);
        expect(echoed.length).toBe(bytes.length);
        expect(codec.reply(codec.request(json))).toEqual(json);
      });
      fc.assert(property, RUNS);
    },
  );

  test('a handler sees what proto-loader gave, apart from the keys that it got wrong', () => {
    const { method, type, registry, service } = loadMirror(file);
    const options = { longs: String, enums: String, defaults: true, oneofs: true, includeDirs: [fileURLToPath(ROOT)] };
    const { requestDeserialize } = loadSync(`${file}.proto`, options)[service].Echo;
    const withoutWrong = ({ byInt64, byUint64, bySint64, byFixed64, bySfixed64, big, ...rest }) => rest;
    const property = fc.property(randomMessages(type, registry), (message) => {
      const bytes = Buffer.from(toBinary(type, message));
      expect(withoutWrong(decodeRequest(method, bytes))).toStrictEqual(withoutWrong(requestDeserialize(bytes)));
    });
    fc.assert(property, RUNS);
  });
});
