import { type Dictionary, isPlainObject } from './dictionary.js';
import { isLongText } from './graph/packed.js';

/** The key that marks a value which JSON has no form for. */
const TAG = '$wakeflow';

const VIEW = /^((Big)?(Int|Uint|Float)\d+(Clamped)?Array|DataView)$/;

const tagged = (type: string, value?: unknown) =>
  value === undefined ? { [TAG]: type } : { [TAG]: type, value };

function toBase64(bytes: Uint8Array & { toBase64?(): string }): string {
  if (bytes.toBase64) return bytes.toBase64();
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length; start += 8192) {
    pieces.push(String.fromCharCode(...bytes.subarray(start, start + 8192)));
  }
  return btoa(pieces.join(''));
}

function fromBase64(text: unknown): ArrayBuffer {
  const binary = atob(text as string);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes.buffer;
}

/** Objects and long strings are numbered in order of appearance, so that a `Same` tag can refer to an earlier one. */
const isNumbered = (json: unknown) => isLongText(json) || (typeof json === 'object' && json !== null);

/** Shrinks a result of `toJson`: an object or long string that occurs again is replaced by a reference to the first. */
export function withoutRepeats(root: unknown): unknown {
  const numbers = new Map<unknown, number>();
  const visit = (json: unknown): unknown => {
    if (!isNumbered(json)) return json;
    if (numbers.has(json)) return tagged('Same', numbers.get(json));
    numbers.set(json, numbers.size);
    if (Array.isArray(json)) return json.map(visit);
    return isPlainObject(json)
      ? Object.fromEntries(Object.entries(json).map(([key, member]) => [key, visit(member)]))
      : json;
  };
  return visit(root);
}

/** A value that is nested deeper is assumed to be circular. */
const MAX_DEPTH = 520;

/**
 * Turns a value into JSON that `decode` turns back, or rejects with the path of what has no such form.
 * `dropsUndefined` is for readers that do not decode: a field without a value is then left out.
 */
export async function toJson(root: unknown, { dropsUndefined = false } = {}): Promise<unknown> {
  const blobReads: Promise<unknown>[] = [];
  const path: unknown[] = [];
  const encoded = new Map<unknown, unknown>();
  const refuse = (what: string) => {
    throw new Error(`at ${path.slice(0, 20).join('.')} it holds ${what}`);
  };
  const inner = (member: unknown, key: unknown) => {
    if (path.push(key) > MAX_DEPTH) refuse('a reference to itself');
    const json = encoded.get(member) ?? encode(member);
    if (typeof member === 'object') encoded.set(member, json);
    path.pop();
    return json;
  };
  const encodeBlob = (blob: Blob) => {
    const fields = {
      type: blob.type,
      ...(blob instanceof File && { name: blob.name, lastModified: blob.lastModified }),
    };
    blobReads.push(
      blob.arrayBuffer().then((bytes) => Object.assign(fields, { bytes: toBase64(new Uint8Array(bytes)) })),
    );
    return tagged('Blob', fields);
  };
  const encodeFields = (fields: Dictionary) => {
    const kept = Object.entries(fields).filter(([, member]) => !dropsUndefined || member !== undefined);
    const entries = kept.map(([key, member]) => [key, inner(member, key)]);
    return Object.hasOwn(fields, TAG) ? tagged('Object', entries) : Object.fromEntries(entries);
  };
  const encode = (value: unknown): unknown => {
    if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
    if (value === undefined) return tagged('undefined');
    if (Object.is(value, -0)) return tagged('Number', '-0');
    if (typeof value === 'number') return Number.isFinite(value) ? value : tagged('Number', String(value));
    if (typeof value === 'bigint') return tagged('BigInt', String(value));
    if (Array.isArray(value)) return Array.from(value, inner);
    // An object from another frame has that frame's prototype.
    if (isPlainObject(value) || Object.getPrototypeOf(Object.getPrototypeOf(value)) === null)
      return encodeFields(value as Dictionary);
    if (value instanceof Date) return tagged('Date', value.toJSON());
    if (value instanceof RegExp) return tagged('RegExp', [value.source, value.flags]);
    if (value instanceof Map || value instanceof Set)
      return tagged(value instanceof Map ? 'Map' : 'Set', encode([...value]));
    if (value instanceof ArrayBuffer) return tagged('ArrayBuffer', toBase64(new Uint8Array(value)));
    if (ArrayBuffer.isView(value)) {
      return tagged(
        Reflect.get(value, Symbol.toStringTag),
        toBase64(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)),
      );
    }
    return value instanceof Blob ? encodeBlob(value) : refuse(`a ${Object(value).constructor?.name}`);
  };
  const json = encode(root);
  await Promise.all(blobReads);
  return json;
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

/**
 * The inverse of `toJson` and, with `hasReferences`, of `withoutRepeats`. Leave that off for untrusted input: with
 * references, a small message can describe a huge value.
 */
export function decode(root: unknown, hasReferences = false): unknown {
  const numbered: unknown[] = [];
  const visit = (json: unknown): unknown => {
    if (!hasReferences || !isNumbered(json)) return convert(json);
    if ((json as Dictionary)[TAG] === 'Same') return numbered[(json as Dictionary).value as number];
    const number = numbered.push(undefined) - 1;
    numbered[number] = convert(json);
    return numbered[number];
  };
  const convert = (json: unknown): unknown => {
    if (Array.isArray(json)) return json.map(visit);
    if (!isPlainObject(json)) return json;
    if (!Object.hasOwn(json, TAG))
      return Object.fromEntries(Object.entries(json).map(([key, value]) => [key, visit(value)]));
    const [type, value] = [String(json[TAG]), visit(json.value)];
    if (VIEW.test(type))
      return Reflect.construct((globalThis as Dictionary)[type] as typeof DataView, [fromBase64(value)]);
    if (!Object.hasOwn(DECODERS, type)) throw new Error(`"${type}" is no kind of value`);
    return DECODERS[type]?.(value as never);
  };
  return visit(root);
}
