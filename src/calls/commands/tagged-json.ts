/**
 * A stored format: JSON in ASCII, where each value that JSON cannot hold exactly is a list that starts with a tag, such
 * as `["bigint","7"]`, `["Date",0]` or `["Object","id",1]`. `["ref",n]` repeats the nth object, counted from 0.
 */
type Tagged = null | boolean | number | string | Tagged[];

const VIEWS = {
  ...{ Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array },
  ...{ Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView },
} as Record<string, new (buffer: ArrayBuffer) => object>;
const ERRORS = { Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError };
const ORDINARY = { enumerable: true, writable: true, configurable: true };

/** As with `structuredClone`, an instance of a class keeps only its own fields. Bytes count before base64 grows them. */
export function writeTaggedJson(root: unknown, maxBytes: number): string {
  const seen = new Map<object, number>();
  let base64Growth = 0;
  const tagBytes = (tag: string, bytes: Buffer): Tagged => {
    base64Growth += bytes.length / 3;
    return [tag, bytes.toString('base64')];
  };
  const encode = (value: unknown): Tagged => {
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (value === undefined) return ['undefined'];
    if (typeof value === 'bigint') return ['bigint', String(value)];
    if (Object.is(value, -0)) return ['number', '-0'];
    if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', String(value)];
    if (seen.has(value)) return ['ref', seen.get(value) as number];
    seen.set(value, seen.size);
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    if (Array.isArray(value) || value instanceof Set)
      return [Array.isArray(value) ? 'Array' : 'Set', ...Array.from(value, encode)];
    if (value instanceof Map) return ['Map', ...[...value].flat().map(encode)];
    if (value instanceof Date) return ['Date', Number.isNaN(value.getTime()) ? 'NaN' : value.getTime()];
    if (value instanceof RegExp) return ['RegExp', value.source, value.flags];
    if (value instanceof Error) return ['Error', String(value.name), String(value.message)];
    if (value instanceof ArrayBuffer) return tagBytes('ArrayBuffer', Buffer.from(value));
    if (ArrayBuffer.isView(value) && tag in VIEWS)
      return tagBytes(
        value instanceof Buffer ? 'Buffer' : tag,
        Buffer.from(value.buffer, value.byteOffset, value.byteLength),
      );
    if (tag !== 'Object') throw new Error(`it holds a value of type ${tag}.`);
    const members: Tagged[] = ['Object'];
    for (const key of Object.keys(value)) members.push(key, encode((value as Record<string, unknown>)[key]));
    return members;
  };
  const json = JSON.stringify(encode(root));
  if (Buffer.byteLength(json) - base64Growth > maxBytes) throw new Error(`it may have at most ${maxBytes} bytes.`);
  // A database need not be in UTF-8.
  return json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function parseTaggedJson(json: string): unknown {
  const seen: object[] = [];
  const decode = (tagged: Tagged): unknown => {
    if (!Array.isArray(tagged)) return tagged;
    const [tag, ...parts] = tagged as [string, ...Tagged[]];
    if (tag === 'undefined') return undefined;
    if (tag === 'bigint') return BigInt(parts[0] as string);
    if (tag === 'number') return Number(parts[0]);
    if (tag === 'ref') return seen[parts[0] as number];
    // An object is numbered before its members are read, since they may refer to it.
    const value = createObject(tag, parts);
    seen.push(value);
    if (Array.isArray(value)) for (const part of parts) value.push(decode(part));
    else if (value instanceof Set) for (const part of parts) value.add(decode(part));
    else if (tag === 'Map' || tag === 'Object') {
      const members = parts.map(decode);
      for (let at = 0; at < members.length; at += 2) {
        if (value instanceof Map) value.set(members[at], members[at + 1]);
        // Assignment would let the key `__proto__` replace the prototype.
        else Object.defineProperty(value, members[at] as string, { value: members[at + 1], ...ORDINARY });
      }
    }
    return value;
  };
  return decode(JSON.parse(json));
}

/** A collection is created empty. */
function createObject(tag: string, parts: Tagged[]): object {
  const [first, second] = parts as [string, string];
  if (tag === 'Object') return {};
  if (tag === 'Array') return [];
  if (tag === 'Map') return new Map();
  if (tag === 'Set') return new Set();
  if (tag === 'Date') return new Date(Number(first));
  if (tag === 'RegExp') return new RegExp(first, second);
  if (tag === 'Error') return new (Object.hasOwn(ERRORS, first) ? ERRORS[first as 'Error'] : Error)(second);
  const bytes = Buffer.from(first, 'base64');
  if (tag === 'Buffer') return bytes;
  const { buffer } = new Uint8Array(bytes);
  return tag === 'ArrayBuffer' ? buffer : new (VIEWS[tag] as Uint8ArrayConstructor)(buffer);
}
