import { type Dictionary, isPlainObject } from '../templates/values.js';

/** The key that marks a value which JSON has no form for. */
const TAG = '$wakeflow';

const VIEWS =
  `Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float16Array
  Float32Array Float64Array BigInt64Array BigUint64Array DataView`.split(/\s+/);

const tagged = (type: string, value?: unknown) =>
  value === undefined ? { [TAG]: type } : { [TAG]: type, value };

function toBase64(bytes: Uint8Array): string {
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length; start += 8192) {
    pieces.push(String.fromCharCode(...bytes.subarray(start, start + 8192)));
  }
  return btoa(pieces.join(''));
}

const fromBase64 = (text: unknown) =>
  Uint8Array.from(atob(text as string), (char) => char.charCodeAt(0)).buffer;

/** Turns a snapshot into JSON that `decode` turns back. The bytes of blobs follow: wait for `reading`. */
export function encode(value: unknown, reading: Promise<unknown>[]): unknown {
  const inner = (member: unknown) => encode(member, reading);
  if (value === undefined) return tagged('undefined');
  if (typeof value === 'bigint') return tagged('BigInt', String(value));
  if (Object.is(value, -0)) return tagged('Number', '-0');
  if (typeof value === 'number' && !Number.isFinite(value)) return tagged('Number', String(value));
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof Date) return tagged('Date', value.toJSON());
  if (value instanceof RegExp) return tagged('RegExp', [value.source, value.flags]);
  if (value instanceof Map) return tagged('Map', inner([...value]));
  if (value instanceof Set) return tagged('Set', inner([...value]));
  if (value instanceof ArrayBuffer) return tagged('ArrayBuffer', toBase64(new Uint8Array(value)));
  if (ArrayBuffer.isView(value)) {
    return tagged(
      value.constructor.name,
      toBase64(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)),
    );
  }
  if (value instanceof Blob) {
    const blob = {
      type: value.type,
      ...(value instanceof File && { name: value.name, lastModified: value.lastModified }),
    };
    reading.push(
      value.arrayBuffer().then((bytes) => Object.assign(blob, { bytes: toBase64(new Uint8Array(bytes)) })),
    );
    return tagged('Blob', blob);
  }
  const entries = Object.entries(value).map(([key, member]) => [key, inner(member)]);
  return Object.hasOwn(value, TAG) ? tagged('Object', entries) : Object.fromEntries(entries);
}

const DECODERS: Record<string, (value: never) => unknown> = {
  undefined: () => undefined,
  BigInt,
  Number,
  Date: (text: string | null) => new Date(text ?? Number.NaN),
  RegExp: ([source, flags]: [string, string]) => new RegExp(source, flags),
  Map: (entries: [unknown, unknown][]) => new Map(entries),
  Set: (items: unknown[]) => new Set(items),
  Object: Object.fromEntries,
  ArrayBuffer: fromBase64,
  Blob: ({ bytes, name, ...options }: Dictionary) =>
    typeof name === 'string'
      ? new File([fromBase64(bytes)], name, options)
      : new Blob([fromBase64(bytes)], options),
};

export function decode(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(decode);
  if (!isPlainObject(json)) return json;
  if (!Object.hasOwn(json, TAG))
    return Object.fromEntries(Object.entries(json).map(([key, value]) => [key, decode(value)]));
  const type = String(json[TAG]);
  if (VIEWS.includes(type))
    return Reflect.construct((globalThis as Dictionary)[type] as typeof DataView, [fromBase64(json.value)]);
  if (!Object.hasOwn(DECODERS, type)) throw new Error(`"${type}" is no kind of value`);
  return DECODERS[type]?.(decode(json.value) as never);
}
