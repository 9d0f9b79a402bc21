import { isObject, MARKS, membersOf } from '../content.js';
import { createForReader, UNSERIALIZABLE } from '../copy.js';
import type { Id } from './packed.js';
import { type ValueGraph, ValueNode } from './value-graph.js';

interface View {
  /** The last event that changed the node or anything in it, as of the event `checkedAt`. */
  changedAt: number;
  checkedAt: number;
  /** What `changedAt` was when `value` was made. */
  madeAt: number | undefined;
  value: unknown;
}

/** Shows the values of an graph as they were at any event. What has not changed between two is the same object. */
export class GraphViewer {
  private readonly graph: ValueGraph;
  private readonly views = new Map<ValueNode, View>();
  private readonly ids = new WeakMap<object, Id>();

  constructor(graph: ValueGraph) {
    this.graph = graph;
  }

  idOf(value: object): Id | undefined {
    return this.ids.get(value);
  }

  valueAt(slot: unknown, sequence: number): unknown {
    if (!(slot instanceof ValueNode)) return slot === MARKS.lost ? UNSERIALIZABLE : slot;
    const view = this.check(slot, sequence);
    if (view.madeAt === view.changedAt) return view.value;
    // Between the events of one step, an object can for a moment hold itself.
    [view.madeAt, view.value] = [view.changedAt, UNSERIALIZABLE];
    const isAsStored = slot.tree !== undefined && view.changedAt === slot.versions[0]?.since;
    const content = slot.contentAt(
      sequence,
      (member) => this.valueAt(member, sequence),
      () => UNSERIALIZABLE,
    );
    view.value = isAsStored ? slot.tree : createForReader(slot.kind, content);
    if (isObject(view.value)) this.ids.set(view.value, slot.id);
    return view.value;
  }

  private check(node: ValueNode, sequence: number): View {
    let view = this.views.get(node);
    if (view && !this.hasChangeBetween(view.checkedAt, sequence)) return view;
    view ??= { changedAt: 0, checkedAt: 0, madeAt: undefined, value: undefined };
    this.views.set(node, view);
    view.checkedAt = sequence;
    view.changedAt = node.versionAt(sequence).since;
    for (const member of membersOf(node.slotsAt(sequence)))
      if (member instanceof ValueNode)
        view.changedAt = Math.max(view.changedAt, this.check(member, sequence).changedAt);
    return view;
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
