import { create, ScalarType, setExtension } from '@bufbuild/protobuf';
import { reflect } from '@bufbuild/protobuf/reflect';
import { anyPack, DurationSchema } from '@bufbuild/protobuf/wkt';
import fc from 'fast-check';

const signed = (bits) => fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n);
const unsigned = (bits) => fc.bigInt(0n, 2n ** bits - 1n);
const text = fc.oneof(fc.string({ unit: 'grapheme', maxLength: 4 }), fc.constantFrom('__proto__', '\uFEFFa', 'fields'));

function scalar(type) {
  const name = ScalarType[type];
  const [, sign, bits] = /^(U|FIXED)?.*?(32|64)$/.exec(name) ?? [];
  if (bits) return (sign ? unsigned : signed)(BigInt(bits)).map((value) => (bits === '32' ? Number(value) : value));
  return { DOUBLE: fc.double(), FLOAT: fc.float(), BOOL: fc.boolean(), STRING: text, BYTES: fc.uint8Array() }[name];
}

const nanos = fc.integer({ min: 0, max: 999_999_999 });
const seconds = fc.bigInt(0n, 253_402_300_799n);
/** The well-known types whose fields cannot take just any value. */
const LIMITED = {
  'google.protobuf.Timestamp': fc.record({ seconds: fc.bigInt(-62_135_596_800n, 253_402_300_799n), nanos }),
  'google.protobuf.Duration': fc.record({ seconds, nanos }),
  'google.protobuf.FieldMask': fc.record({ paths: fc.subarray(['a', 'b_c.d']) }),
  'google.protobuf.Any': seconds.map((each) => anyPack(DurationSchema, create(DurationSchema, { seconds: each }))),
};

/** Messages of a type, as @bufbuild/protobuf holds them. Zeros are common, since they are what gets lost. */
export function randomMessages(type, registry) {
  return fc.gen().map((draw) => {
    const pick = (arbitrary) => draw(() => arbitrary);
    const single = (field, depth) => {
      if (field.message) return build(field.message, depth + 1);
      if (field.enum) {
        const unnamed = field.enum.open && field.enum.name !== 'NullValue' ? [77] : [];
        return pick(fc.constantFrom(...field.enum.values.map(({ number }) => number), ...unnamed));
      }
      if (field.name === 'number_value') return pick(fc.double({ noNaN: true, noDefaultInfinity: true }));
      const value = pick(scalar(field.scalar));
      const zero = { number: 0, bigint: 0n, string: '', boolean: false, object: new Uint8Array() }[typeof value];
      return pick(fc.nat(3)) === 0 ? zero : value;
    };
    const build = (desc, depth) => {
      if (LIMITED[desc.typeName]) return reflect(desc, create(desc, pick(LIMITED[desc.typeName])));
      const message = reflect(desc);
      const isValue = desc.typeName === 'google.protobuf.Value';
      const fields = isValue ? [pick(fc.constantFrom(...desc.fields.slice(0, depth > 4 ? 4 : 6)))] : desc.fields;
      for (const field of fields) {
        const isDue = isValue || field.proto.label === 2;
        if (!isDue && (pick(fc.boolean()) || (field.message && depth > 4))) continue;
        const count = field.fieldKind === 'list' || field.fieldKind === 'map' ? pick(fc.nat(3)) : 0;
        if (field.fieldKind === 'list') for (let n = 0; n < count; n++) message.get(field).add(single(field, depth));
        else if (field.fieldKind === 'map')
          for (let n = 0; n < count; n++) message.get(field).set(pick(scalar(field.mapKey)), single(field, depth));
        else message.set(field, single(field, depth));
      }
      for (const extension of registry) {
        if (extension.extendee !== desc || pick(fc.boolean())) continue;
        const value = single(extension, depth);
        setExtension(message.message, extension, extension.fieldKind === 'list' ? [value] : value);
      }
      return message;
    };
    return build(type, 0).message;
  });
}
