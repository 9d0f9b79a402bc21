import { type Content, contentOf, isKeyed, isObject, type Kind, kindOf, membersOf } from '../content.js';
import { findPath } from '../find-path.js';
import type { ValueTable } from '../graph/value-table.js';
import { type LaterWork, takeBack } from './revert.js';
import type { UnitOfWork } from './unit-of-work.js';

interface Change {
  /** Without one, nothing will make the change again. */
  by: UnitOfWork | undefined;
  before: Content;
  after: Content;
}

/** The changes to one object since the history and the object last agreed for good. */
interface Account {
  kind: Kind;
  changes: Change[];
  /** If the first change made the object: the one that it was put into. */
  madeFor?: object;
}

/** How many of the objects that open work has made are followed, in case other work builds on them. */
const MOST_NEW = 1000;

const isOpen = ({ by }: Change) => by?.isOpen === true;

/** Keeps apart the changes of work that has been recorded from those of work that would be done again. */
export class PendingChanges {
  /** Open work whose changes cannot surely be told from those of closed work. */
  readonly overlapping = new Set<UnitOfWork>();
  private readonly valueTable: ValueTable;
  private readonly accounts = new Map<object, Account>();
  /** The objects that the history has to learn of. */
  private readonly due = new Set<object>();
  /** The objects that the history now has with open changes in them. */
  private readonly ahead = new Set<object>();

  constructor(valueTable: ValueTable) {
    this.valueTable = valueTable;
  }

  kindOf(object: object): Kind | undefined {
    return (this.accounts.get(object) ?? this.valueTable.find(object))?.kind;
  }

  lastSeen(object: object): Content {
    return (this.accounts.get(object)?.changes.at(-1)?.after ??
      this.valueTable.find(object)?.stored) as Content;
  }

  /** What it held before its changes, and so what their authors may still hold. */
  formerContents(object: object): Content[] {
    return this.accounts.get(object)?.changes.map(({ before }) => before) ?? [];
  }

  record(object: object, after: Content, by: UnitOfWork | undefined): void {
    const before = this.lastSeen(object);
    const account = this.accounts.get(object) ?? {
      kind: this.kindOf(object) as Kind,
      changes: [],
    };
    this.accounts.set(object, account);
    const last = account.changes.at(-1);
    if (last && last.by === by) last.after = after;
    else account.changes.push({ by, before, after });
    if (by?.isOpen) by.changed.add(object);
    else this.settle(object);
  }

  /** Follows the objects that an open work has put into those that it changed. */
  followNew(work: UnitOfWork): void {
    for (const owner of work.changed) {
      for (const member of membersOf(this.lastSeen(owner))) {
        const kind = isObject(member) && !this.kindOf(member) ? kindOf(member) : undefined;
        if (!kind || !(isKeyed(kind) || kind === 'array' || kind === 'set')) continue;
        if (work.changed.size > MOST_NEW) return;
        const after = contentOf(member, kind);
        const before = kind === 'object' || kind === 'bare' ? after : [];
        this.accounts.set(member as object, {
          kind,
          changes: [{ by: work, before, after }],
          madeFor: owner,
        });
        work.changed.add(member as object);
      }
    }
  }

  close(work: UnitOfWork): void {
    work.isOpen = false;
    this.overlapping.delete(work);
    for (const object of work.changed) this.settle(object);
  }

  /** The history is to have the object as it is now, because an event refers to it. */
  expose(object: object): void {
    if (this.accounts.has(object)) this.due.add(object);
  }

  /** The objects to store, each with its content. Some of them may not be in the history yet. */
  takeDirty(): [object, Content][] {
    const taken = [...this.due].map((object): [object, Content] => [object, this.lastSeen(object)]);
    for (const object of this.due) {
      const account = this.accounts.get(object) as Account;
      const firstOpen = account.changes.findIndex(isOpen);
      if (firstOpen < 0) {
        this.accounts.delete(object);
        this.ahead.delete(object);
        continue;
      }
      account.changes.splice(0, firstOpen);
      if (firstOpen > 0) delete account.madeFor;
      this.ahead.add(object);
    }
    this.due.clear();
    return taken;
  }

  /** What a checkpoint has to hold in place of the objects that were stored with open changes. */
  takeCheckpointCorrections(onOverlap: () => void): [object, Content][] {
    const needed = [...this.ahead].filter(
      (object) => !this.accounts.get(object)?.madeFor || this.isBuiltOn(object),
    );
    this.ahead.clear();
    return needed.map((object) => [object, this.without(object, isOpen, onOverlap)]);
  }

  /** The content of an object without some of its changes. */
  without(object: object, isUnwanted: (change: Change) => boolean, onOverlap = () => {}): Content {
    const { kind, changes } = this.accounts.get(object) as Account;
    const later: LaterWork = {
      hasBuiltOn: (value) => findPath(value, (inner) => this.isBuiltOn(inner)) !== undefined,
      onOverlap,
    };
    return changes
      .filter(isUnwanted)
      .reduceRight(
        (now, { before, after }) => takeBack(kind, before, after, now, later),
        this.lastSeen(object),
      );
  }

  /** The object has been given that content so that it can be stored. */
  correct(object: object, content: Content): void {
    const last = this.accounts.get(object)?.changes.at(-1);
    if (last) last.after = content;
  }

  private isBuiltOn(object: object): boolean {
    const account = this.accounts.get(object);
    return account?.madeFor !== undefined && !account.changes.every(isOpen);
  }

  private settle(object: object): void {
    const { changes, madeFor } = this.accounts.get(object) ?? {};
    if (!changes) return;
    this.due.add(object);
    // The history can have it only as a part of something.
    if (madeFor && !this.valueTable.find(object)) this.settle(madeFor);
    const lastClosed = changes.findLastIndex((change) => !isOpen(change));
    for (const change of changes.slice(0, lastClosed))
      if (isOpen(change)) this.overlapping.add(change.by as UnitOfWork);
  }
}
