import { type Content, contentOf, detached, isObject, kindOf, membersOf, refill } from '../content.js';
import { isSameContent } from '../edits.js';
import type { PendingChanges } from './pending-changes.js';
import type { UnitOfWork } from './unit-of-work.js';

/** Slots that work which runs side by side may compare between two checkpoints, to learn whose change is whose. */
const SHARED_EFFORT = 20_000;

const effortOf = (content: Content) =>
  Array.isArray(content) ? content.length + 1 : content instanceof Uint8Array ? content.length >> 6 : 1;

/**
 * Finds what work has changed in place. Work says what it is about to write to, and what it hands to the host, so
 * that only those objects are compared with the history.
 */
export class ChangeFinder {
  private readonly pending: PendingChanges;
  private readonly open = new Set<UnitOfWork>();
  /** Whose turn it is: changes to what it has touched are its own. */
  private current: UnitOfWork | undefined;
  /** What closed work had handed over, and is left to the next checkpoint. */
  private readonly unchecked = new Set<object>();

  constructor(pending: PendingChanges) {
    this.pending = pending;
  }

  willChange(work: UnitOfWork, target: object): void {
    const object = ArrayBuffer.isView(target) ? target.buffer : target;
    this.beginTurn(work);
    work.searched.delete(object);
    if (work.touched.has(object) || !this.pending.kindOf(object)) return;
    if (this.open.size > 1) this.compare(object, () => this.soleHolderOf(object));
    work.touched.add(object);
  }

  /** `onUnknown` hears of the objects on the way that the history does not hold, and says whether to look inside. */
  willHand(work: UnitOfWork, value: unknown, onUnknown: (object: object) => boolean): void {
    this.beginTurn(work);
    const left = [value];
    for (let next = left.pop(); next !== undefined || left.length > 0; next = left.pop()) {
      if (!isObject(next) || work.searched.has(next)) continue;
      if (this.pending.kindOf(next)) {
        work.handedOut.add(next);
        work.hasNewlyHanded = true;
        continue;
      }
      work.searched.add(next);
      const kind = onUnknown(next) ? kindOf(next) : undefined;
      if (kind)
        for (const member of membersOf(contentOf(next, kind))) if (isObject(member)) left.push(member);
    }
  }

  /** The work whose turn it was has to wait, and other work may run. */
  endTurn(): void {
    const work = this.current;
    if (!work) return;
    this.current = undefined;
    this.compareTouched(work);
    if (!work.isConcurrent) return;
    if (work.hasNewlyHanded) work.reached = this.walk(work.handedOut, () => work, this.sharedEffort);
    work.hasNewlyHanded = false;
    this.pending.followNew(work);
  }

  /** The work has been recorded, so its changes are to be stored. */
  close(work: UnitOfWork): void {
    this.findAll(work, this.open.size > 1 ? this.sharedEffort : Infinity);
    this.open.delete(work);
    this.pending.close(work);
  }

  /** Closes work that was done for a second time, and undoes its changes. */
  discard(work: UnitOfWork): void {
    this.findAll(work, Infinity);
    for (const object of work.changed) {
      const kind = this.pending.kindOf(object);
      if (kind)
        refill(
          object,
          kind,
          this.pending.without(object, ({ by }) => by === work),
        );
      this.compare(object, () => work);
    }
    this.close(work);
  }

  /** Compares all that is in these objects, whoever may have changed it. */
  check(roots: Iterable<object>): void {
    this.endTurn();
    const all = this.walk(roots, (object) => this.soleHolderOf(object), Infinity);
    for (const object of all ?? []) this.pending.expose(object);
  }

  /** Finds what open work has changed without notice, so that no later check takes that for good. */
  checkOpen(): void {
    for (const work of this.open) this.findAll(work, Infinity);
  }

  /** Leaves it to the next checkpoint to compare these objects. */
  checkLater(roots: Iterable<object>): void {
    for (const root of roots) this.unchecked.add(root);
  }

  checkDeferred(): void {
    this.endTurn();
    this.walk(this.unchecked, (object) => this.suspect(object, undefined), Infinity);
    this.unchecked.clear();
  }

  private get sharedEffort(): number {
    return SHARED_EFFORT / this.open.size;
  }

  private beginTurn(work: UnitOfWork): void {
    if (this.current === work) return;
    this.endTurn();
    this.current = work;
    if (work.isOpen) this.open.add(work);
    // Whatever runs after this stretch of code may be the host's, which gives no notice.
    if (work.isConcurrent) queueMicrotask(() => this.current === work && this.endTurn());
  }

  private findAll(work: UnitOfWork, effort: number): void {
    if (this.current !== work) this.endTurn();
    this.current = undefined;
    this.compareTouched(work);
    if (!this.walk(work.handedOut, (object) => this.suspect(object, work), effort))
      this.checkLater(work.handedOut);
  }

  private compareTouched(work: UnitOfWork): void {
    for (const object of work.touched) this.compare(object, () => work);
    work.touched.clear();
  }

  /** A change that came without notice is taken for that work's, but the others that hold the object are in doubt. */
  private suspect(object: object, work: UnitOfWork | undefined): UnitOfWork | undefined {
    for (const other of this.open) {
      if (other === work || !other.mayChange(object)) continue;
      other.hasAmbiguousChange = true;
      this.pending.overlapping.add(other);
    }
    return work;
  }

  private soleHolderOf(object: object): UnitOfWork | undefined {
    const holders = [...this.open].filter((work) => work.mayChange(object));
    return holders.length === 1 && holders[0]?.reached ? holders[0] : this.suspect(object, undefined);
  }

  private compare(
    object: object,
    attribute: (object: object) => UnitOfWork | undefined,
  ): Content | undefined {
    const kind = this.pending.kindOf(object);
    if (!kind) return undefined;
    const content = contentOf(object, kind);
    if (!isSameContent(this.pending.lastSeen(object), content))
      this.pending.record(object, detached(content), attribute(object));
    return content;
  }

  /** Compares the objects and all in them, the outer ones first. Gives them, unless that takes more than `effort`. */
  private walk(
    roots: Iterable<object>,
    attribute: (object: object) => UnitOfWork | undefined,
    effort: number,
  ) {
    const reached = new Set(roots);
    let left = effort;
    for (const object of reached) {
      if (!this.pending.kindOf(object)) continue;
      left -= effortOf(this.pending.lastSeen(object));
      if (left < 0) return undefined;
      for (const content of [
        this.compare(object, attribute) as Content,
        ...this.pending.formerContents(object),
      ])
        for (const member of membersOf(content)) if (isObject(member)) reached.add(member);
    }
    return reached;
  }
}
