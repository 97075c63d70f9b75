import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { fromBinary, toBinary, toJson } from '@bufbuild/protobuf';
import { BinaryWriter } from '@bufbuild/protobuf/wire';
import { loadSync } from '@grpc/proto-loader';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { getRegistry } from '../../../src/transport/grpc/descriptors.js';
import { getJsonCodec } from '../../../src/transport/grpc/json.js';
import { decodeRequest, encodeReply } from '../../../src/transport/grpc/messages.js';
import { Decoder } from '../../../src/transport/protobuf/decoder.js';
import { Encoder } from '../../../src/transport/protobuf/encoder.js';
import { loadLooseFiles } from '../../../src/transport/protobuf/loose-descriptors.js';
import { randomMessages } from './random-message.js';
import { loadMirror, ROOT } from './support.js';

const RUNS = {
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: Number(process.env.PROPERTY_RUNS ?? 60),
  endOnFailure: true,
};

describe.each(['every', 'second', 'edition'])('%s.proto', (file) => {
  test.each([false, true])('an echo equals @bufbuild/protobuf in binary and JSON, with plain values %s', (plain) => {
    const { method, type, registry } = loadMirror(file, { plain });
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
  });

  test('without the compiler, an echo is still the same message, and a handler sees the same', () => {
    const { method, type, registry, service } = loadMirror(file);
    const text = readFileSync(new URL(`${file}.proto`, ROOT), 'utf8');
    const files = loadLooseFiles(`${file}.proto`, [fileURLToPath(ROOT)], [text]);
    const loose = getRegistry({ files });
    const { input } = loose.getService(service).methods[0];
    const [decoder, encoder] = [new Decoder(files, false), new Encoder(loose, 'messages')];
    const property = fc.property(randomMessages(type, registry), (message) => {
      const bytes = toBinary(type, message);
      const request = decoder.decode(input, bytes);
      // proto-loader rounds the default of `big`.
      expect({ ...request, big: 0 }).toEqual({ ...decodeRequest(method, bytes), big: 0 });
      const echoed = fromBinary(type, encoder.write(input, request, new BinaryWriter()).finish());
      expect(toJson(type, echoed, { registry })).toEqual(toJson(type, message, { registry }));
    });
    fc.assert(property, RUNS);
  });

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
