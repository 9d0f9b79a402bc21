/** About how many characters of JSON one message carries. Even with every one escaped that is under Chrome's 64 MiB. */
const MAX_PORTION_SIZE = 8_000_000;

/** About how many characters of JSON a value takes. It stops counting soon after `limit`. */
export function estimateSize(value: unknown, limit = Infinity): number {
  if (typeof value === 'string') return value.length + 3;
  if (typeof value !== 'object' || value === null) return 12;
  if (value instanceof Blob) return value.size;
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return value.byteLength;
  const isList = Array.isArray(value) || value instanceof Map || value instanceof Set;
  let size = 2;
  for (const member of isList ? value : Object.keys(value)) {
    size +=
      estimateSize(member, limit - size) +
      (isList ? 0 : estimateSize(Reflect.get(value, member), limit - size));
    if (size > limit) break;
  }
  return size;
}

/** As many of the first items as fit into one message, and at least one. */
export function firstPortion<Item>(items: Item[]): Item[] {
  let size = 0;
  const excess = items.findIndex((item) => {
    size += estimateSize(item);
    return size > MAX_PORTION_SIZE;
  });
  return excess < 0 ? items : items.slice(0, Math.max(excess, 1));
}
