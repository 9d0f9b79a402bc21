import {
  type Content,
  contentOf,
  create,
  detached,
  eachMember,
  isExact,
  isMark,
  isObject,
  type Kind,
  kindOf,
  MARKS,
  membersOf,
  refill,
} from '../content.js';
import { type Dictionary, setField } from '../dictionary.js';
import { type Edit, findEdits, sizeOfEdits } from '../edits.js';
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

/** An object or a long text that the history holds. */
export interface StoredValue {
  id: Id;
  kind: Kind;
  /** As the history has it, with live members. */
  stored: Content;
  home: Home;
  /** The event whose whole input or output it is. */
  origin: number | undefined;
  /** Levels of nesting. `Infinity` while it is being packed, and if something in it could not be stored. */
  height: number;
}

const LOST: Tagged = { [TAG]: 'lost' };

/** Something smaller is stored whole, however like an earlier value it is. */
const FEWEST_FOR_EDITS = 16;
/** Texts are held on to, unlike objects. Beyond this many characters the oldest are forgotten. */
const MOST_TEXT = 64_000_000;

const isInlineKey = (slot: unknown) => typeof slot === 'string' && slot !== TAG && !isLongText(slot);

function toInlineObject(slots: unknown[]): Dictionary | undefined {
  const object: Dictionary = {};
  for (let index = 0; index < slots.length; index += 2) {
    if (!isInlineKey(slots[index])) return undefined;
    setField(object, slots[index] as string, slots[index + 1]);
  }
  return object;
}

/** Knows which of a run's live values the history holds, and packs the others. */
export class ValueTable {
  nextId = 0;
  /** Counts the tags that were written. A value without any can be read as it stands. */
  tags = 0;
  /** About how many bytes were packed. */
  packedBytes = 0;
  private objects = new WeakMap<object, StoredValue>();
  private texts = new Map<string, StoredValue>();
  private textLength = 0;
  private readonly revived = new WeakMap<ValueNode, unknown>();
  private readonly packing = new Set<StoredValue>();
  /** For a snapshot: the valueTable that it is taken of, and what it holds, in order. */
  private readonly source: ValueTable | undefined;
  private readonly taken: [unknown, StoredValue][] = [];

  constructor(source?: ValueTable) {
    this.source = source;
  }

  find(value: unknown): StoredValue | undefined {
    return isObject(value)
      ? this.objects.get(value)
      : isLongText(value)
        ? this.texts.get(value as string)
        : undefined;
  }

  /** Makes this object the `$context` of that path, which the history has as empty or as `former`. */
  openContext(path: string, context: object, former?: unknown): void {
    const empty: StoredValue = {
      id: path,
      kind: 'object',
      stored: [],
      home: path,
      origin: undefined,
      height: 1,
    };
    this.objects.set(context, this.find(former) ?? empty);
  }

  /** What cannot be kept exactly is marked as lost. `similar` is an earlier value that this one may be much like. */
  pack(value: unknown, home: Home, similar?: unknown): unknown {
    this.packedBytes += typeof value === 'string' && !isLongText(value) ? value.length + 2 : 4;
    if (typeof value === 'function' || typeof value === 'symbol')
      return this.tag(isMark(value) ? ({ [TAG]: value.description } as Tagged) : LOST);
    if (!isObject(value) && !isLongText(value)) return value;
    const known = this.find(value);
    if (known) return this.tag(this.packing.has(known) ? LOST : { [TAG]: 'same', id: known.id });
    const taken = this.source?.find(value);
    const kind = taken?.kind ?? (isObject(value) ? kindOf(value) : 'text');
    if (!kind || this.packing.size > DEEPEST || (!taken && isObject(value) && !isExact(value, kind)))
      return this.tag(LOST);
    const stored = taken?.stored ?? detached(contentOf(value, kind));
    // In a snapshot, what the history does not hold gets a number that no event uses.
    const id = this.source ? -1 - this.taken.length : this.nextId++;
    const added = taken ?? { id, kind, stored, home, origin: undefined, height: Infinity };
    const base = this.find(similar);
    this.remember(value, added);
    if (this.source) this.taken.push([value, added]);
    this.packing.add(added);
    try {
      return this.packContent(added, base?.kind === kind && !this.packing.has(base) ? base : undefined);
    } finally {
      if (!taken) added.height = this.heightOf(stored);
      this.packing.delete(added);
    }
  }

  /** Takes that as the object's content from now on, and gives the change for the history. */
  change(known: StoredValue, content: Content): StoredChange | undefined {
    const edits = findEdits(known.stored, content);
    if (edits.length === 0) return undefined;
    const packed = this.packEdits(edits, known.stored, known.home);
    known.stored = content;
    if (edits.some(([, , inserted]) => this.heightOf(inserted) === Infinity)) known.height = Infinity;
    return [known.id, packed];
  }

  /** The live value of something that was read from the history, as its last event left it. */
  revive(node: ValueNode): unknown {
    if (this.revived.has(node)) return this.revived.get(node);
    const content = node.contentAt(Infinity, (member) => this.revive(member), lostValue);
    const { id, kind, home, origin } = node;
    const value = create(kind, content);
    this.revived.set(node, value);
    const known = { id, kind, stored: content, home, origin, height: this.heightOf(content) };
    if (typeof id === 'string' || id >= 0) this.remember(value, known);
    return value;
  }

  /** The live value of a member of an entry, unless nothing has needed it yet. */
  ifRevived(slot: unknown): unknown {
    return this.revived.get(slot as ValueNode) ?? slot;
  }

  /** Puts in the place of each lost value what stands at the same keys in `fresh`. */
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

  /** For a snapshot that was packed with this valueTable. */
  labels(): SnapshotLabels {
    const all = this.taken.map(([, known]) => known);
    return {
      ids: all.map(({ id }) => id),
      homes: all.map(({ home }) => home),
      origins: all.flatMap(({ origin }, position) => (origin === undefined ? [] : [[origin, position]])),
    };
  }

  /** Forgets all that this snapshot does not hold, since no later event may refer to it. */
  keepOnly(snapshot: ValueTable): void {
    [this.objects, this.texts, this.textLength] = [new WeakMap(), new Map(), 0];
    for (const [value, known] of snapshot.taken)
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
      if (this.textLength <= MOST_TEXT || this.texts.size === 1) break;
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
    const edits = base && length >= FEWEST_FOR_EDITS ? findEdits(base.stored, stored) : undefined;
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
