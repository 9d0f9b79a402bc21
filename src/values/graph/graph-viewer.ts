import { MARKS, membersOf } from '../content.js';
import { createForReader, UNSERIALIZABLE } from '../copy.js';
import { isObject } from '../dictionary.js';
import type { Id } from './packed.js';
import { type ValueGraph, ValueNode } from './value-graph.js';

interface CachedValue {
  /** The last event that changed the node or anything in it, as of the event `checkedAt`. */
  changedAt: number;
  checkedAt: number;
  /** What `changedAt` was when `value` was made. */
  builtAt: number | undefined;
  value: unknown;
}

/** Builds plain values as they were at any event. Unchanged parts are reused, so a diff of two can skip them. */
export class GraphViewer {
  private readonly cache = new Map<ValueNode, CachedValue>();
  private readonly ids = new WeakMap<object, Id>();

  constructor(private readonly graph: ValueGraph) {}

  idOf(value: object): Id | undefined {
    return this.ids.get(value);
  }

  valueAt(slot: unknown, sequence: number): unknown {
    if (!(slot instanceof ValueNode)) return slot === MARKS.lost ? UNSERIALIZABLE : slot;
    const cached = this.findLastChange(slot, sequence);
    if (cached.builtAt === cached.changedAt) return cached.value;
    // An object can contain itself for a moment while a step's changes are stored. This ends the recursion.
    [cached.builtAt, cached.value] = [cached.changedAt, UNSERIALIZABLE];
    const isAsStored = slot.plainValue !== undefined && cached.changedAt === slot.versions[0]?.since;
    const content = slot.contentAt(
      sequence,
      (member) => this.valueAt(member, sequence),
      () => UNSERIALIZABLE,
    );
    cached.value = isAsStored ? slot.plainValue : createForReader(slot.kind, content);
    if (isObject(cached.value)) this.ids.set(cached.value, slot.id);
    return cached.value;
  }

  private findLastChange(node: ValueNode, sequence: number): CachedValue {
    let cached = this.cache.get(node);
    if (cached && !this.hasChangeBetween(cached.checkedAt, sequence)) return cached;
    cached ??= { changedAt: 0, checkedAt: 0, builtAt: undefined, value: undefined };
    this.cache.set(node, cached);
    cached.checkedAt = sequence;
    cached.changedAt = node.versionAt(sequence).since;
    for (const member of membersOf(node.slotsAt(sequence)))
      if (member instanceof ValueNode)
        cached.changedAt = Math.max(cached.changedAt, this.findLastChange(member, sequence).changedAt);
    return cached;
  }

  private hasChangeBetween(a: number, b: number): boolean {
    return a !== b && this.changesUpTo(a) !== this.changesUpTo(b);
  }

  private changesUpTo(sequence: number): number {
    const { changedAt } = this.graph;
    let [low, high] = [0, changedAt.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((changedAt[middle] as number) <= sequence) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
