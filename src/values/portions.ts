/** About how many characters of JSON one message carries. Even with every one escaped that is under Chrome's 64 MiB. */
const PORTION = 8_000_000;

/** About how many characters of JSON a value takes. It stops counting soon after `enough`. */
export function estimateSize(value: unknown, enough = Infinity): number {
  if (typeof value === 'string') return value.length + 3;
  if (typeof value !== 'object' || value === null) return 12;
  if (value instanceof Blob) return value.size;
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return value.byteLength;
  const isList = Array.isArray(value) || value instanceof Map || value instanceof Set;
  let weight = 2;
  for (const member of isList ? value : Object.keys(value)) {
    weight +=
      estimateSize(member, enough - weight) +
      (isList ? 0 : estimateSize(Reflect.get(value, member), enough - weight));
    if (weight > enough) break;
  }
  return weight;
}

/** As many of the first items as fit into one message, and at least one. */
export function firstPortion<Item>(items: Item[]): Item[] {
  let weight = 0;
  const excess = items.findIndex((item) => {
    weight += estimateSize(item);
    return weight > PORTION;
  });
  return excess < 0 ? items : items.slice(0, Math.max(excess, 1));
}
