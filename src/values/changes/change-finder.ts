import { type Content, contentOf, kindOf, membersOf, refill, withCopiedBytes } from '../content.js';
import { isObject } from '../dictionary.js';
import { isSameContent } from '../edits.js';
import type { PendingChanges } from './pending-changes.js';
import type { UnitOfWork } from './unit-of-work.js';

/** How many keys and items concurrent steps may compare, in all, just to learn which of them made a change. */
const SHARED_BUDGET = 20_000;

/** Says who made the change that was found in an object. */
type Attribution = (object: object) => UnitOfWork | undefined;

const costOf = (content: Content) =>
  Array.isArray(content) ? content.length + 1 : content instanceof Uint8Array ? content.length >> 6 : 1;

/**
 * Finds the objects that steps have changed in place, and which step changed each. Comparing all of a run's values
 * after every step would be too slow, so a step announces what it writes to (`willChange`) and what it passes to code
 * that announces nothing (`willHand`). Only those objects are compared with their last known content.
 */
export class ChangeFinder {
  private readonly open = new Set<UnitOfWork>();
  /** The work that is executing. Its turn lasts until it awaits something, or other work announces a change. */
  private current: UnitOfWork | undefined;
  /** Objects that may have changed, and that `checkDeferred` compares before the run is next saved. */
  private readonly deferred = new Set<object>();

  constructor(private readonly pending: PendingChanges) {}

  willChange(work: UnitOfWork, target: object): void {
    const object = ArrayBuffer.isView(target) ? target.buffer : target;
    this.beginTurn(work);
    work.searched.delete(object);
    if (work.writeTargets.has(object) || !this.pending.kindOf(object)) return;
    // If the object has changed already, other work may have done that.
    if (this.open.size > 1) this.compare(object, () => this.attributeByReach(object));
    work.writeTargets.add(object);
  }

  /** Notes the stored objects in `value`. `shouldEnter` is asked before an object that is not stored is searched. */
  willHand(work: UnitOfWork, value: unknown, shouldEnter: (object: object) => boolean): void {
    this.beginTurn(work);
    const left = [value];
    for (let next = left.pop(); next !== undefined || left.length > 0; next = left.pop()) {
      if (!isObject(next) || work.searched.has(next)) continue;
      if (this.pending.kindOf(next)) {
        work.handedOut.add(next);
        work.isReachableStale = true;
        continue;
      }
      work.searched.add(next);
      const kind = shouldEnter(next) ? kindOf(next) : undefined;
      if (kind)
        for (const member of membersOf(contentOf(next, kind))) if (isObject(member)) left.push(member);
    }
  }

  /** Attributes the changes so far to the current work, before other work can change the same objects. */
  endTurn(): void {
    const work = this.current;
    if (!work) return;
    this.current = undefined;
    this.compareWriteTargets(work);
    if (!work.isConcurrent) return;
    if (work.isReachableStale) work.reachable = this.walk(work.handedOut, () => work, this.budgetPerWork);
    work.isReachableStale = false;
    this.pending.trackNewObjects(work);
  }

  /** The work will not run again, so its changes can be stored. */
  close(work: UnitOfWork): void {
    this.findChangesOf(work, this.open.size > 1 ? this.budgetPerWork : Infinity);
    this.open.delete(work);
    this.pending.close(work);
  }

  /** Undoes the changes of work that a replay has repeated: those of its first execution are stored already. */
  discard(work: UnitOfWork): void {
    this.findChangesOf(work, Infinity);
    for (const object of work.changed) {
      const kind = this.pending.kindOf(object);
      const reverted = kind && this.pending.without(object, ({ by }) => by === work);
      if (reverted) refill(object, kind, reverted);
      this.compare(object, () => work);
    }
    this.close(work);
  }

  /** Compares these objects and all inside them, and has every change stored, even one by work that is open. */
  check(roots: Iterable<object>): void {
    this.endTurn();
    const all = this.walk(roots, (object) => this.attributeByReach(object), Infinity);
    for (const object of all ?? []) this.pending.markDirty(object);
  }

  /** Attributes unannounced changes to the open work. Found later, they would be kept, and made twice on resuming. */
  checkOpen(): void {
    for (const work of this.open) this.findChangesOf(work, Infinity);
  }

  checkLater(roots: Iterable<object>): void {
    for (const root of roots) this.deferred.add(root);
  }

  checkDeferred(): void {
    this.endTurn();
    this.walk(this.deferred, (object) => this.attributeByGuess(object, undefined), Infinity);
    this.deferred.clear();
  }

  private get budgetPerWork(): number {
    return SHARED_BUDGET / this.open.size;
  }

  private beginTurn(work: UnitOfWork): void {
    if (this.current === work) return;
    this.endTurn();
    this.current = work;
    if (work.isOpen) this.open.add(work);
    // A binding of another step may resume next, unannounced. Its changes must not be attributed to this work.
    if (work.isConcurrent) queueMicrotask(() => this.current === work && this.endTurn());
  }

  private findChangesOf(work: UnitOfWork, budget: number): void {
    if (this.current !== work) this.endTurn();
    this.current = undefined;
    this.compareWriteTargets(work);
    if (!this.walk(work.handedOut, (object) => this.attributeByGuess(object, work), budget))
      this.checkLater(work.handedOut);
  }

  private compareWriteTargets(work: UnitOfWork): void {
    for (const object of work.writeTargets) this.compare(object, () => work);
    work.writeTargets.clear();
  }

  /** Attributes an unannounced change to `work`, and flags all other open work that could have made it. */
  private attributeByGuess(object: object, work: UnitOfWork | undefined): UnitOfWork | undefined {
    for (const other of this.open) {
      if (other === work || !other.mayChange(object)) continue;
      other.hasAmbiguousChange = true;
      this.pending.overlapping.add(other);
    }
    return work;
  }

  private attributeByReach(object: object): UnitOfWork | undefined {
    const able = [...this.open].filter((work) => work.mayChange(object));
    return able.length === 1 && able[0]?.reachable ? able[0] : this.attributeByGuess(object, undefined);
  }

  private compare(object: object, attribute: Attribution): Content | undefined {
    const kind = this.pending.kindOf(object);
    if (!kind) return undefined;
    const content = contentOf(object, kind);
    if (!isSameContent(this.pending.lastSeen(object), content))
      this.pending.record(object, withCopiedBytes(content), attribute(object));
    return content;
  }

  /** Compares the roots and all objects in them, outermost first. Returns them all, or `undefined` if over budget. */
  private walk(roots: Iterable<object>, attribute: Attribution, budget: number) {
    const reachable = new Set(roots);
    let left = budget;
    for (const object of reachable) {
      if (!this.pending.kindOf(object)) continue;
      left -= costOf(this.pending.lastSeen(object));
      if (left < 0) return undefined;
      const now = this.compare(object, attribute) as Content;
      for (const content of [now, ...this.pending.formerContents(object)])
        for (const member of membersOf(content)) if (isObject(member)) reachable.add(member);
    }
    return reachable;
  }
}
