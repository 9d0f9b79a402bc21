import { BatchError } from './errors.js';

interface Batch {
  key: unknown;
  items: unknown[];
  indices: number[];
}

/** The original's measure: the UTF-8 bytes of an object's JSON, and an estimate of memory for the rest. */
function sizeOf(item: unknown): number {
  if (typeof item === 'string') return 12 + 4 * Math.ceil(item.length / 4);
  if (typeof item === 'number') return 8;
  if (typeof item === 'boolean') return 4;
  if (typeof item !== 'object' || item === null) return 0;
  return new TextEncoder().encode(
    JSON.stringify(item, (_key, value) => (value === undefined ? 'undefined' : value)),
  ).length;
}

/** Takes items with their indices, in order. One that is too large alone gets a batch of its own. */
export function packBatches(
  entries: Iterable<[number, unknown]>,
  key: unknown,
  maxLength: number,
  maxSize: number,
): Batch[] {
  const batches: Batch[] = [];
  let size = 0;
  for (const [index, item] of entries) {
    const itemSize = maxSize === Infinity ? 0 : sizeOf(item);
    let batch = batches.at(-1);
    if (!batch || batch.items.length + 1 > maxLength || size + itemSize > maxSize) {
      batch = { items: [], indices: [], key };
      batches.push(batch);
      size = 0;
    }
    batch.items.push(item);
    batch.indices.push(index);
    size += itemSize;
  }
  return batches;
}

/** Batching may neither lose an item nor send one twice. */
export function checkBatches(batches: unknown, itemCount: number): Batch[] {
  if (!Array.isArray(batches)) throw new BatchError('batch step requires array output from batch executor');
  const uses = new Array<number>(itemCount).fill(0);
  let total = 0;
  for (const { key, items, indices } of batches as Partial<Batch>[]) {
    if (!key) throw new BatchError('batch step requires batch executor to return key for each batch result');
    if (!Array.isArray(indices) || indices.length !== items?.length) {
      throw new BatchError('batch step requires batch executor to return same number of items and indices');
    }
    for (const index of indices) uses[index] = (uses[index] ?? 0) + 1;
    total += indices.length;
  }
  const wrong = uses.findIndex((count, index) => count !== Number(index < itemCount));
  if (wrong >= 0) {
    const isMissingTail = uses.slice(wrong).every((count) => count === 0) && total === wrong;
    const rule = isMissingTail
      ? 'batch executor to return same number of items as input'
      : 'return all indices';
    throw new BatchError(`batch step requires ${rule}: item ${wrong} is in ${uses[wrong] ?? 0} batches`);
  }
  return batches;
}

/** As in @rudderstack/workflow-engine. */
export const BatchUtils = {
  chunkArrayBySizeAndLength<Item>(
    list: Item[] | undefined,
    { maxSizeInBytes, maxItems }: { maxSizeInBytes?: number; maxItems?: number } = {},
  ): { items: Item[][]; indices: number[][] } {
    const batches = packBatches(
      Array.from(list ?? []).entries(),
      '',
      maxItems || Infinity,
      maxSizeInBytes || Infinity,
    );
    return {
      items: batches.map(({ items }) => items as Item[]),
      indices: batches.map(({ indices }) => indices),
    };
  },
  validateBatchResults(input: unknown[], batches: unknown): void {
    checkBatches(batches, input.length);
  },
};
