import { contentOf, kindOf } from './content.js';
import { type Dictionary, isObject, isPlainObject } from './dictionary.js';
import { isSameContent } from './edits.js';

async function isSameBlob(a: Blob, b: Blob): Promise<boolean> {
  if (a.size !== b.size || a.type !== b.type || (a as File).name !== (b as File).name) return false;
  const [bytesA, bytesB] = await Promise.all([a.arrayBuffer(), b.arrayBuffer()]);
  return isSameContent(new Uint8Array(bytesA), new Uint8Array(bytesB));
}

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
  new Uint8Array(buffer, byteOffset, byteLength);

/**
 * Deep equality that ignores the order of an object's keys. `matchesText` can accept a string in `first` as equal to
 * another value in `second`, as `"[Redacted]"` is to the value that it hides.
 */
export async function isSameValue(
  first: unknown,
  second: unknown,
  matchesText?: (text: string, value: unknown) => boolean,
): Promise<boolean> {
  const blobs: [Blob, Blob][] = [];
  const isAlike = (a: unknown, b: unknown): boolean => {
    if (Object.is(a, b) || (typeof a === 'string' && matchesText?.(a, b))) return true;
    if (!isObject(a) || !isObject(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    if (a instanceof Blob) return blobs.push([a, b as Blob]) > 0;
    if (ArrayBuffer.isView(a)) return isSameContent(bytesOf(a), bytesOf(b as ArrayBufferView));
    if (isPlainObject(a)) {
      const keys = Object.keys(a);
      const hasSame = (key: string) => Object.hasOwn(b, key) && isAlike(a[key], (b as Dictionary)[key]);
      return keys.length === Object.keys(b).length && keys.every(hasSame);
    }
    const kind = kindOf(a) ?? 'object';
    const [slots, others] = [contentOf(a, kind), contentOf(b, kind)];
    if (!Array.isArray(slots) || !Array.isArray(others)) return isSameContent(slots, others);
    return slots.length === others.length && slots.every((slot, index) => isAlike(slot, others[index]));
  };
  if (!isAlike(first, second)) return false;
  for (const [a, b] of blobs) if (!(await isSameBlob(a, b))) return false;
  return true;
}
