import type { DescMessage } from '@bufbuild/protobuf';
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import type { RpcMethod } from '../../site/rpc.js';
import { findDescriptor } from './descriptors.js';

/** The generated decoders stop at a depth of 100. Here a map's entry counts too, which can double that. */
const MAX_DEPTH = 200;
/** The smallest nested message is a tag and a length. */
const SMALLEST_MESSAGE_BYTES = 2;

/**
 * Tells whether a request holds more than `most` messages and map entries, without decoding them. It throws for
 * malformed bytes. Without a descriptor nothing can be counted, and the result is false.
 */
export function hasMoreMessages(method: RpcMethod, bytes: Uint8Array, most: number): boolean {
  if (bytes.length <= SMALLEST_MESSAGE_BYTES * most) return false;
  const reader = new BinaryReader(bytes);
  let count = 0;
  const walk = (findField: Inner, end: number, depth: number): void => {
    if (depth > MAX_DEPTH) throw new Error('The messages are nested too deeply.');
    while (reader.pos < end && count <= most) {
      const [number, wireType] = reader.tag();
      if (wireType === WireType.EndGroup) return;
      const isGroup = wireType === WireType.StartGroup;
      const inner = isGroup || wireType === WireType.LengthDelimited ? findField(number) : undefined;
      if (!inner) reader.skip(wireType, number);
      else {
        count++;
        walk(inner, isGroup ? end : reader.uint32() + reader.pos, depth + 1);
      }
    }
  };
  const type = findDescriptor(method)?.input;
  if (type) walk(createInnerLookup(type), bytes.length, 0);
  return count > most;
}

/** Describes a message type: for a field number, it returns the field's type if that is a message too. */
type Inner = (number: number) => Inner | undefined;

const MAP_VALUE = 2;

function createInnerLookup({ fields }: DescMessage): Inner {
  return (number) => {
    const field = fields.find((each) => each.number === number);
    const inner = field?.message && createInnerLookup(field.message);
    return field?.fieldKind === 'map' ? (part) => (part === MAP_VALUE ? inner : undefined) : inner;
  };
}
