import { sha256 } from '../../src/workflow/built-in-bindings.ts';

/** One of every kind of value that can be stored, with one object in two places. */
export function zoo() {
  const twice = { n: 0 };
  const bytes = new Uint8Array(40);
  return {
    n: 0,
    list: [twice, 2, 3, ...Array.from({ length: 20 }, (_, index) => index)],
    twice,
    text: 'long '.repeat(50),
    map: new Map([
      ['a', 1],
      [twice, new Set([1n])],
    ]),
    set: new Set([1, 2]),
    date: new Date(5),
    pattern: /a/g,
    bytes,
    view: new DataView(bytes.buffer, 8),
    blob: new Blob(['AAAA']),
    odd: [undefined, Number.NaN, -0, Infinity, 2n ** 70n, new Array(2), 'ab'.match(/b/), Object.freeze([1])],
    keys: JSON.parse('{"b": 1, "__proto__": {"own": true}, "$is": "same", "$wakeflow": "Date", "a": 2}'),
    bare: Object.assign(Object.create(null), { a: 1 }),
    failure: Object.assign(new RangeError('old', { cause: new Error('why') }), { tags: { kind: 'input' } }),
  };
}

/**
 * Text that differs wherever a step could tell two values apart: by types, by the order of keys, by what is frozen,
 * and by which parts are one object.
 */
export async function fingerprint(root) {
  const seen = new Map();
  const blobs = [];
  const fieldsOf = (value) => Object.entries(value).map(([key, member]) => `${key}:${show(member)}`);
  const contentsOf = (value) => {
    if (value instanceof Blob) return `${value.name} ${value.type} blob${blobs.push(value)}`;
    if (value instanceof ArrayBuffer) return new Uint8Array(value).join('.');
    if (ArrayBuffer.isView(value)) return `${value.byteOffset} ${value.byteLength} ${show(value.buffer)}`;
    if (value instanceof Map || value instanceof Set) return [...value.entries()].flat().map(show);
    if (value instanceof Date) return value.getTime();
    if (value instanceof RegExp) return `${value} ${value.lastIndex}`;
    if (value instanceof Error) return [value.name, value.message, show(value.cause), fieldsOf(value)];
    return [Array.isArray(value) ? value.length : Object.getPrototypeOf(value) === null, fieldsOf(value)];
  };
  const show = (value) => {
    if (typeof value === 'function') return `function ${value.name}`;
    if (typeof value === 'string') return JSON.stringify(value);
    if (Object(value) !== value)
      return Object.is(value, -0) ? '-0' : `${value}${typeof value === 'bigint' ? 'n' : ''}`;
    if (seen.has(value)) return `#${seen.get(value)}`;
    seen.set(value, seen.size);
    const kind = Object.prototype.toString.call(value).slice(8, -1);
    return `${Object.isExtensible(value) ? '' : 'locked '}${kind}(${contentsOf(value)})`;
  };
  const text = show(root);
  return [text, ...(await Promise.all(blobs.map((blob) => blob.text())))].join(' ');
}

export const shortFingerprint = async (value) => sha256(await fingerprint(value)).slice(0, 12);
