import { type Content, contentOf, KINDS, type Kind, kindOf, MARKS } from '../content.js';
import { isObject, isPlainObject } from '../dictionary.js';
import { applyEdits, type Edit } from '../edits.js';
import {
  type Home,
  type Id,
  isLongText,
  type SnapshotLabels,
  type StoredChange,
  TAG,
  type Tagged,
} from './packed.js';

/** A value's content from the event `since` on: given in full, or as `edits` to the version `base`. */
interface Version {
  since: number;
  content?: Content;
  base?: Version;
  edits?: Edit[];
}

/** Of the edited versions in a chain only the one just asked for keeps its full content, to save memory. */
function contentOfVersion(wanted: Version): Content {
  if (wanted.content !== undefined) return wanted.content;
  const chain: Version[] = [];
  let start = wanted;
  for (; start.content === undefined; start = start.base as Version) chain.push(start);
  let content = Array.isArray(start.content) ? [...start.content] : start.content;
  for (const { edits } of chain.reverse()) content = applyEdits(content, edits as Edit[]);
  if (start.base) start.content = undefined;
  wanted.content = content;
  return content;
}

/** A stored object or long string, with every version that it has had. Members of those kinds are nodes too. */
export class ValueNode {
  readonly versions: Version[] = [];
  /** The sequence number of the event whose whole input or output it is, if any. */
  origin: number | undefined = undefined;
  /** The first version as a plain value, if its event has no tags. It saves building a copy for a reader. */
  plainValue: unknown = undefined;

  constructor(
    readonly id: Id,
    readonly kind: Kind,
    readonly home: Home,
  ) {}

  versionAt(sequence: number): Version {
    const { versions } = this;
    let [low, high] = [0, versions.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((versions[middle] as Version).since <= sequence) low = middle;
      else high = middle - 1;
    }
    return versions[low] as Version;
  }

  /** The content as of that event. The result is shared, so the caller must not change it. */
  slotsAt(sequence: number): Content {
    return contentOfVersion(this.versionAt(sequence));
  }

  /** Like `slotsAt`, with each node replaced by `toValue`, and each member that could not be stored by `toLost`. */
  contentAt(sequence: number, toValue: (member: ValueNode) => unknown, toLost: () => unknown): Content {
    const slots = this.slotsAt(sequence);
    if (!Array.isArray(slots)) return slots;
    return slots.map((slot) =>
      slot instanceof ValueNode ? toValue(slot) : slot === MARKS.lost ? toLost() : slot,
    );
  }
}

/** How the values of one event or snapshot are unpacked. */
export interface UnpackOptions {
  sequence: number;
  /** Whether `$is` keys are tags. If not, they are the user's own data. */
  isPacked: boolean;
  /** Makes the node for the next object, with the id that it had when it was written. */
  createNode(kind: Kind, home: Home): ValueNode;
}

/** A run's stored values as a graph of nodes, built by unpacking its events in order. Throws on damaged data. */
export class ValueGraph {
  /** The sequence numbers of the events that changed something in place. */
  readonly changedAt: number[] = [];
  /** By sequence number: the input or output of that event. */
  readonly roots = new Map<number, unknown>();
  /** Each `$context` that was read so far, by the path of its workflow. */
  readonly contexts = new Map<string, ValueNode>();
  nextId = 0;
  private readonly nodes = new Map<Id, ValueNode>();

  optionsForEvent(sequence: number, isPacked: boolean): UnpackOptions {
    return { sequence, isPacked, createNode: (kind, home) => new ValueNode(this.nextId++, kind, home) };
  }

  /** The values must be unpacked in the order in which the snapshot was packed. */
  optionsForSnapshot(sequence: number, { ids, homes, origins }: SnapshotLabels): UnpackOptions {
    const originAt = new Map(origins.map(([origin, position]) => [position, origin]));
    let position = -1;
    const createNode = (kind: Kind) => {
      const node = new ValueNode(ids[++position] as Id, kind, homes[position] as Home);
      node.origin = originAt.get(position);
      if (node.origin !== undefined) this.roots.set(node.origin, node);
      return node;
    };
    return { sequence, isPacked: true, createNode };
  }

  node(id: Id): ValueNode {
    const found = this.nodes.get(id);
    if (found) return found;
    if (typeof id !== 'string') throw new Error(`it refers to the value ${id}, which no earlier event holds`);
    const context = new ValueNode(id, 'object', id);
    context.versions.push({ since: 0, content: [] });
    return this.add(context);
  }

  /** Returns a node for an object or a long string, a symbol for a tag such as `lost`, and other values as they are. */
  unpack(packed: unknown, home: Home, options: UnpackOptions): unknown {
    if (!isObject(packed) && !isLongText(packed)) return packed;
    if (options.isPacked && isPlainObject(packed) && Object.hasOwn(packed, TAG))
      return this.unpackTagged(packed as Tagged, home, options);
    const kind = (isObject(packed) ? kindOf(packed) : 'text') as Kind;
    const node = this.addNode(kind, home, options, contentOf(packed, kind));
    if (!options.isPacked) node.plainValue = packed;
    return node;
  }

  /** Adds a version to the node that was changed, and returns that node. */
  change([id, edits]: StoredChange, options: UnpackOptions): ValueNode {
    const node = this.node(id);
    node.versions.push(this.derive(node, edits, node.home, options));
    if (this.changedAt.at(-1) !== options.sequence) this.changedAt.push(options.sequence);
    return node;
  }

  private unpackTagged(tagged: Tagged, home: Home, options: UnpackOptions): unknown {
    if (tagged[TAG] === 'same') return this.node(tagged.id);
    if (tagged[TAG] === 'like') {
      const base = this.node(tagged.id);
      const node = options.createNode(base.kind, home);
      node.versions.push(this.derive(base, tagged.edits, home, options));
      return this.add(node);
    }
    if ('content' in tagged && KINDS.includes(tagged[TAG]))
      return this.addNode(tagged[TAG], home, options, tagged.content);
    if (!Object.hasOwn(MARKS, tagged[TAG])) throw new Error(`"${tagged[TAG]}" is no kind of value`);
    return MARKS[tagged[TAG] as keyof typeof MARKS];
  }

  private unpackContent<Slots extends Content>(content: Slots, home: Home, options: UnpackOptions): Slots {
    return Array.isArray(content)
      ? (content.map((slot) => this.unpack(slot, home, options)) as Slots)
      : content;
  }

  private addNode(kind: Kind, home: Home, options: UnpackOptions, content: Content): ValueNode {
    const node = options.createNode(kind, home);
    node.versions.push({ since: options.sequence, content: this.unpackContent(content, home, options) });
    return this.add(node);
  }

  private add(node: ValueNode): ValueNode {
    this.nodes.set(node.id, node);
    if (typeof node.id === 'string') this.contexts.set(node.id, node);
    return node;
  }

  private derive(base: ValueNode, edits: Edit[], home: Home, options: UnpackOptions): Version {
    return {
      since: options.sequence,
      base: base.versions.at(-1),
      edits: edits.map(([start, removed, inserted]) => [
        start,
        removed,
        this.unpackContent(inserted, home, options),
      ]),
    };
  }
}
