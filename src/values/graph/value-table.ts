import {
  type Content,
  contentOf,
  create,
  eachMember,
  isExact,
  isMark,
  type Kind,
  kindOf,
  MARKS,
  membersOf,
  refill,
  withCopiedBytes,
} from '../content.js';
import { type Dictionary, isObject, setField } from '../dictionary.js';
import { type Edit, findEdits, sizeOfEdits } from '../edits.js';
import type { ErrorClasses } from '../error-classes.js';
import { DEEPEST, isLost, lostValue } from '../storable.js';
import {
  type Home,
  type Id,
  isLongText,
  type SnapshotLabels,
  type StoredChange,
  TAG,
  type Tagged,
} from './packed.js';
import type { ValueNode } from './value-graph.js';

/** What is known of an object or a long string that a run's events hold. */
export interface StoredValue {
  /** Its number, or for a `$context` the path of its workflow. Negative if only a snapshot holds it. */
  id: Id;
  kind: Kind;
  /** Its content when it was last stored. The members are the objects in memory, not copies. */
  stored: Content;
  /** The event or the `$context` that first stored it. Later changes to it are shown as changes of that. */
  home: Home;
  /** The sequence number of the event whose whole input or output it is, if any. */
  origin: number | undefined;
  /** Levels of nesting. `Infinity` while it is being packed, and if something in it could not be stored. */
  height: number;
}

const LOST: Tagged = { [TAG]: 'lost' };

/** Shorter content is stored whole, even if it differs little from an earlier value. */
const MIN_LENGTH_FOR_EDITS = 16;
/** Strings cannot be held weakly, so beyond this many characters in all the oldest are forgotten. */
const MAX_TEXT_LENGTH = 64_000_000;

const isInlineKey = (slot: unknown) => typeof slot === 'string' && slot !== TAG && !isLongText(slot);

function toInlineObject(slots: unknown[]): Dictionary | undefined {
  const object: Dictionary = {};
  for (let index = 0; index < slots.length; index += 2) {
    if (!isInlineKey(slots[index])) return undefined;
    setField(object, slots[index] as string, slots[index + 1]);
  }
  return object;
}

/**
 * Maps the objects and long strings that a run has in memory to their stored versions. `pack` turns a value into its
 * stored form, with a reference for each part that is stored already. `revive` rebuilds a value that was read back.
 */
export class ValueTable {
  nextId = 0;
  /** How many objects with a `TAG` were written. If packing a value adds none, it can be read without unpacking. */
  tags = 0;
  packedBytes = 0;
  /** Set before a run's steps get any value. Without it, an error is revived with its built-in class. */
  errorClasses: ErrorClasses | undefined;
  private objects = new WeakMap<object, StoredValue>();
  private texts = new Map<string, StoredValue>();
  private textLength = 0;
  private readonly revived = new WeakMap<ValueNode, unknown>();
  private readonly packing = new Set<StoredValue>();
  private readonly snapshotValues: [unknown, StoredValue][] = [];

  constructor(
    /** Only in a table that packs a snapshot: the run's own table, and the values packed so far, in order. */
    private readonly source?: ValueTable,
  ) {}

  find(value: unknown): StoredValue | undefined {
    return isObject(value)
      ? this.objects.get(value)
      : isLongText(value)
        ? this.texts.get(value as string)
        : undefined;
  }

  /** Registers the `$context` of the workflow at `path` as stored: empty, or with the content of `former`. */
  openContext(path: string, context: object, former?: unknown): void {
    const empty = { id: path, kind: 'object' as const, stored: [], home: path, origin: undefined, height: 1 };
    this.objects.set(context, this.find(former) ?? empty);
  }

  /** A part that cannot be stored is tagged `lost`. A value that is close to `similar` is stored as edits to it. */
  pack(value: unknown, home: Home, similar?: unknown): unknown {
    this.packedBytes += typeof value === 'string' && !isLongText(value) ? value.length + 2 : 4;
    if (typeof value === 'function' || typeof value === 'symbol')
      return this.tag(isMark(value) ? ({ [TAG]: value.description } as Tagged) : LOST);
    if (!isObject(value) && !isLongText(value)) return value;
    const known = this.find(value);
    if (known) return this.tag(this.packing.has(known) ? LOST : { [TAG]: 'same', id: known.id });
    const inSource = this.source?.find(value);
    const kind = inSource?.kind ?? (isObject(value) ? kindOf(value) : 'text');
    if (!kind || this.packing.size > DEEPEST || (!inSource && isObject(value) && !isExact(value, kind)))
      return this.tag(LOST);
    const stored = inSource?.stored ?? withCopiedBytes(contentOf(value, kind));
    // In a snapshot, a value that no event holds gets a negative id, which cannot clash with that of a later one.
    const id = this.source ? -1 - this.snapshotValues.length : this.nextId++;
    const added = inSource ?? { id, kind, stored, home, origin: undefined, height: Infinity };
    const base = this.find(similar);
    this.remember(value, added);
    if (this.source) this.snapshotValues.push([value, added]);
    this.packing.add(added);
    try {
      return this.packContent(added, base?.kind === kind && !this.packing.has(base) ? base : undefined);
    } finally {
      if (!inSource) added.height = this.heightOf(stored);
      this.packing.delete(added);
    }
  }

  /** Notes the object's new content, and returns the edits to store, if there are any. */
  change(known: StoredValue, content: Content): StoredChange | undefined {
    const edits = findEdits(known.stored, content);
    if (edits.length === 0) return undefined;
    const packed = this.packEdits(edits, known.stored, known.home);
    known.stored = content;
    if (edits.some(([, , inserted]) => this.heightOf(inserted) === Infinity)) known.height = Infinity;
    return [known.id, packed];
  }

  /** Builds the value of a node as of the last event. The same node always gives the same object. */
  revive(node: ValueNode): unknown {
    if (this.revived.has(node)) return this.revived.get(node);
    const content = node.contentAt(Infinity, (member) => this.revive(member), lostValue);
    const { id, kind, home, origin } = node;
    const value =
      (kind === 'error' && this.errorClasses?.create(membersOf(content))) || create(kind, content);
    this.revived.set(node, value);
    const known = { id, kind, stored: content, home, origin, height: this.heightOf(content) };
    if (typeof id === 'string' || id >= 0) this.remember(value, known);
    return value;
  }

  /** The value that `revive` has built for a node. Anything else is returned as it is. */
  ifRevived(slot: unknown): unknown {
    return this.revived.get(slot as ValueNode) ?? slot;
  }

  /** Replaces each part of `value` that could not be stored, such as a function, by that part of `fresh`. */
  restoreLost(value: unknown, fresh: unknown, onRestored: (part: unknown) => void): unknown {
    if (isLost(value)) {
      onRestored(fresh);
      return fresh ?? value;
    }
    const known = this.find(value);
    if (known?.height !== Infinity || !isObject(fresh) || kindOf(fresh) !== known.kind) return value;
    const { kind } = known;
    const [slots, freshSlots] = [[...membersOf(known.stored)], membersOf(contentOf(fresh, kind))];
    const byKey = new Map<unknown, unknown>();
    eachMember(kind, freshSlots, (index, key) => byKey.set(key, freshSlots[index]));
    eachMember(kind, slots, (index, key) => {
      slots[index] = this.restoreLost(slots[index], byKey.get(key), onRestored);
    });
    known.stored = slots;
    refill(value as object, kind, slots);
    return value;
  }

  labels(): SnapshotLabels {
    const all = this.snapshotValues.map(([, known]) => known);
    return {
      ids: all.map(({ id }) => id),
      homes: all.map(({ home }) => home),
      origins: all.flatMap(({ origin }, position) => (origin === undefined ? [] : [[origin, position]])),
    };
  }

  /** Forgets the values that the snapshot lacks. A run that resumes from it could not resolve a reference to them. */
  keepOnly(snapshot: ValueTable): void {
    [this.objects, this.texts, this.textLength] = [new WeakMap(), new Map(), 0];
    for (const [value, known] of snapshot.snapshotValues)
      if (typeof known.id === 'string' || known.id >= 0) this.remember(value, known);
  }

  private tag(tagged: Tagged): Tagged {
    this.tags++;
    this.packedBytes += 16;
    return tagged;
  }

  private remember(value: unknown, known: StoredValue): void {
    if (isObject(value)) this.objects.set(value, known);
    if (typeof value !== 'string') return;
    this.texts.set(value, known);
    this.textLength += value.length;
    for (const oldest of this.texts.keys()) {
      if (this.textLength <= MAX_TEXT_LENGTH || this.texts.size === 1) break;
      this.texts.delete(oldest);
      this.textLength -= oldest.length;
    }
  }

  private heightOf(content: Content): number {
    let height = 0;
    for (const member of membersOf(content)) {
      if (isObject(member)) height = Math.max(height, this.objects.get(member)?.height ?? Infinity);
      else if (typeof member === 'function' || (typeof member === 'symbol' && !isMark(member)))
        return Infinity;
    }
    return height + 1;
  }

  private packContent({ kind, stored, home }: StoredValue, base: StoredValue | undefined): unknown {
    const length = stored instanceof Blob ? 0 : stored.length;
    const edits = base && length >= MIN_LENGTH_FOR_EDITS ? findEdits(base.stored, stored) : undefined;
    if (base && edits && sizeOfEdits(edits) < length / 2)
      return this.tag({ [TAG]: 'like', id: base.id, edits: this.packEdits(edits, base.stored, home) });
    if (!Array.isArray(stored)) {
      this.packedBytes += stored instanceof Blob ? stored.size : length;
      return kind === 'text' ? stored : this.tag({ [TAG]: kind, content: stored });
    }
    const earlier = base ? membersOf(base.stored) : undefined;
    const content = stored.map((member, index) => this.pack(member, home, earlier?.[index]));
    const isInline = kind === 'array' && !stored.some((slot) => isMark(slot) && slot !== MARKS.lost);
    return (
      (isInline && content) ||
      (kind === 'object' && toInlineObject(content)) ||
      this.tag({ [TAG]: kind, content })
    );
  }

  private packEdits(edits: Edit[], before: Content, home: Home): Edit[] {
    const earlier = membersOf(before);
    return edits.map(([start, removed, inserted]) => {
      this.packedBytes += 12 + (Array.isArray(inserted) ? 0 : inserted.length);
      if (!Array.isArray(inserted)) return [start, removed, inserted];
      const replaced = (offset: number) => (offset < removed ? earlier[start + offset] : undefined);
      return [start, removed, inserted.map((member, offset) => this.pack(member, home, replaced(offset)))];
    });
  }
}
