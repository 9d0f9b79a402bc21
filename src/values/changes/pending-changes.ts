import { type Content, contentOf, isKeyed, type Kind, kindOf, membersOf } from '../content.js';
import { isObject } from '../dictionary.js';
import { findPath } from '../find-path.js';
import type { ValueTable } from '../graph/value-table.js';
import { type LaterChanges, revert } from './revert.js';
import type { UnitOfWork } from './unit-of-work.js';

interface Change {
  /** `undefined` if that is not known. The change is then kept, like one by closed work. */
  by: UnitOfWork | undefined;
  before: Content;
  after: Content;
}

/** The changes to one object, oldest first, that are not stored yet or may still have to be reverted. */
interface ObjectChanges {
  kind: Kind;
  changes: Change[];
  /** For an object that open work has created: the object that it was put into. */
  parent?: object;
}

/** Once a unit of work has changed or created this many objects, further new ones are not tracked. */
const MAX_TRACKED = 1000;

const isOpen = ({ by }: Change) => by?.isOpen === true;

/**
 * Holds in-place changes until they are stored for good. Changes by closed work are kept. Open work runs again if the
 * worker stops, so its changes are reverted in what is saved: if two parallel steps each push to a list and only one
 * has ended, the saved list has only that step's item.
 */
export class PendingChanges {
  /** Open work that has, or may have, changed an object which closed work has changed too. */
  readonly overlapping = new Set<UnitOfWork>();
  private readonly byObject = new Map<object, ObjectChanges>();
  /** The objects whose content has to be stored. */
  private readonly dirty = new Set<object>();
  private readonly storedWithOpenChanges = new Set<object>();

  constructor(private readonly valueTable: ValueTable) {}

  /** `undefined` for an object that is neither stored nor tracked here, and whose changes therefore do not matter. */
  kindOf(object: object): Kind | undefined {
    return (this.byObject.get(object) ?? this.valueTable.find(object))?.kind;
  }

  lastSeen(object: object): Content {
    const last = this.byObject.get(object)?.changes.at(-1);
    return (last?.after ?? this.valueTable.find(object)?.stored) as Content;
  }

  /** What the object held before each change. A step may still refer to a member that was removed, and change it. */
  formerContents(object: object): Content[] {
    return this.byObject.get(object)?.changes.map(({ before }) => before) ?? [];
  }

  record(object: object, after: Content, by: UnitOfWork | undefined): void {
    const before = this.lastSeen(object);
    const tracked = this.byObject.get(object) ?? { kind: this.kindOf(object) as Kind, changes: [] };
    this.byObject.set(object, tracked);
    const last = tracked.changes.at(-1);
    if (last && last.by === by) last.after = after;
    else tracked.changes.push({ by, before, after });
    if (by?.isOpen) by.changed.add(object);
    else this.keepClosedChanges(object);
  }

  /**
   * Tracks the objects that the work has created. If it sets `$context.list = []` and another step pushes to that list
   * and ends, reverting the assignment would lose the item.
   */
  trackNewObjects(work: UnitOfWork): void {
    for (const owner of work.changed) {
      for (const member of membersOf(this.lastSeen(owner))) {
        const kind = isObject(member) && !this.kindOf(member) ? kindOf(member) : undefined;
        if (!kind || !(isKeyed(kind) || kind === 'array' || kind === 'set')) continue;
        if (work.changed.size > MAX_TRACKED) return;
        const after = contentOf(member, kind);
        const before = kind === 'object' || kind === 'bare' ? after : [];
        this.byObject.set(member as object, { kind, changes: [{ by: work, before, after }], parent: owner });
        work.changed.add(member as object);
      }
    }
  }

  close(work: UnitOfWork): void {
    work.isOpen = false;
    this.overlapping.delete(work);
    for (const object of work.changed) this.keepClosedChanges(object);
  }

  /** Has the object stored as it is now, even with changes by open work, because an event refers to it. */
  markDirty(object: object): void {
    if (this.byObject.has(object)) this.dirty.add(object);
  }

  /** The objects to store, each with its content. New objects are among them, which have no stored version yet. */
  takeDirty(): [object, Content][] {
    const taken = [...this.dirty].map((object): [object, Content] => [object, this.lastSeen(object)]);
    for (const object of this.dirty) {
      const tracked = this.byObject.get(object) as ObjectChanges;
      const firstOpen = tracked.changes.findIndex(isOpen);
      if (firstOpen < 0) {
        this.byObject.delete(object);
        this.storedWithOpenChanges.delete(object);
        continue;
      }
      tracked.changes.splice(0, firstOpen);
      if (firstOpen > 0) delete tracked.parent;
      this.storedWithOpenChanges.add(object);
    }
    this.dirty.clear();
    return taken;
  }

  /** For the objects that were stored with changes by open work: the content without those, to resume from. */
  takeCheckpointCorrections(onConflict: () => void): [object, Content][] {
    const needed = [...this.storedWithOpenChanges].filter(
      (object) => !this.byObject.get(object)?.parent || this.isNewAndChangedByClosedWork(object),
    );
    this.storedWithOpenChanges.clear();
    return needed.map((object) => [object, this.without(object, isOpen, onConflict)]);
  }

  /** The object's content with some changes reverted. `onConflict` is called if a later one hit the same place. */
  without(object: object, isUnwanted: (change: Change) => boolean, onConflict = () => {}): Content {
    const { kind, changes } = this.byObject.get(object) as ObjectChanges;
    const later: LaterChanges = {
      dependOn: (value) => findPath(value, (inner) => this.isNewAndChangedByClosedWork(inner)) !== undefined,
      onConflict,
    };
    return changes
      .filter(isUnwanted)
      .reduceRight(
        (now, { before, after }) => revert(kind, before, after, now, later),
        this.lastSeen(object),
      );
  }

  /** Notes that the object was rewritten to make it storable, so that this does not count as another change. */
  correct(object: object, content: Content): void {
    const last = this.byObject.get(object)?.changes.at(-1);
    if (last) last.after = content;
  }

  private isNewAndChangedByClosedWork(object: object): boolean {
    const tracked = this.byObject.get(object);
    return tracked?.parent !== undefined && !tracked.changes.every(isOpen);
  }

  private keepClosedChanges(object: object): void {
    const { changes, parent } = this.byObject.get(object) ?? {};
    if (!changes) return;
    this.dirty.add(object);
    // A new object can only be stored as a member of its parent.
    if (parent && !this.valueTable.find(object)) this.keepClosedChanges(parent);
    const lastClosed = changes.findLastIndex((change) => !isOpen(change));
    for (const change of changes.slice(0, lastClosed))
      if (isOpen(change)) this.overlapping.add(change.by as UnitOfWork);
  }
}
