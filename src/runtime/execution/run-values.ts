import { logger } from '../../log/logger.js';
import type { StepFrame } from '../../steps/state/scope.js';
import { ChangeFinder } from '../../values/changes/change-finder.js';
import { PendingChanges } from '../../values/changes/pending-changes.js';
import type { UnitOfWork } from '../../values/changes/unit-of-work.js';
import { type Content, eachMember, isMark, keyAt, refill } from '../../values/content.js';
import type { Dictionary } from '../../values/dictionary.js';
import { isObject } from '../../values/dictionary.js';
import { findEdits, isSameContent } from '../../values/edits.js';
import { findPath } from '../../values/find-path.js';
import type { Home } from '../../values/graph/packed.js';
import type { StoredValue, ValueTable } from '../../values/graph/value-table.js';
import { Converter, notStorable } from '../../values/storable.js';
import type { RunLog } from './run-log.js';
import type { SharedByWatchers } from './step-watcher.js';

/** How long a write waits for a running step that has changed the same object as a step that has ended. */
const LONGEST_OVERLAP_WAIT_MS = 1000;

/** How one batch of changes is stored. */
export interface WriteBatch {
  converter: Converter;
  /** Objects in this batch that were stored earlier. They may have changed since, and have to be compared. */
  reused: object[];
  /** The names, such as `$context`, by which an error says where a value is. */
  roots: Dictionary;
  /** Whether something that cannot be stored is refused outside `$context` too, or only marked as lost. */
  isStrict: boolean;
}

/** Stores the changes that steps make to a run's values in place, as with `$context.list.push(1)`. */
export class RunValues implements SharedByWatchers {
  readonly finder: ChangeFinder;
  readonly outputs = new WeakSet<object>();
  private readonly valueTable: ValueTable;
  private readonly pending: PendingChanges;

  constructor(private readonly log: RunLog) {
    this.valueTable = log.writer.valueTable;
    this.pending = new PendingChanges(this.valueTable);
    this.finder = new ChangeFinder(this.pending);
  }

  noteOverlap({ name, path }: StepFrame): void {
    this.log.add('step.overlapped', { name, path: path.text });
  }

  newBatch(roots: Dictionary = {}, { isStrict = false } = {}): WriteBatch {
    const reused: object[] = [];
    const converter = new Converter(this.valueTable.errorClasses, {
      heightOf: (object) => {
        const height = this.valueTable.find(object)?.height ?? Infinity;
        return height < Infinity && reused.push(object) ? height : undefined;
      },
      isTransient: (object) => this.outputs.has(object),
    });
    return { converter, reused, roots, isStrict };
  }

  /** Stores the pending changes. If a value cannot be stored, it is removed from its object, and this throws at the end. */
  store(batch: WriteBatch): void {
    const refusals: unknown[] = [];
    do {
      this.finder.check(batch.reused.splice(0));
      this.write(this.pending.takeDirty(), batch, refusals);
    } while (batch.reused.length > 0);
    if (refusals.length > 0) throw refusals[0];
  }

  /** For when there is no step to fail. */
  storeOrWarn(batch = this.newBatch()): void {
    try {
      this.store(batch);
    } catch (refusal) {
      logger.warn(refusal);
    }
  }

  /**
   * Makes the events safe to resume from, by taking back changes of steps that are still running and would repeat them.
   * With `mayWait` it returns false instead, for a while, if such a change is mixed with that of a step that has ended.
   */
  completeCheckpoint({ mayWait }: { mayWait: boolean }): boolean {
    const { finder, pending } = this;
    finder.checkDeferred();
    this.storeOrWarn();
    const isRecent = ({ startedAt }: UnitOfWork) => performance.now() - startedAt < LONGEST_OVERLAP_WAIT_MS;
    if (mayWait && [...pending.overlapping].some(isRecent)) return false;
    let hasOverlap = false;
    const corrections = pending.takeCheckpointCorrections(() => (hasOverlap = true));
    for (const work of pending.overlapping) if (hasOverlap || work.hasAmbiguousChange) work.reportOverlap();
    pending.overlapping.clear();
    for (const [home, changed] of this.byHome(corrections)) this.log.addChanges(home, changed);
    return true;
  }

  private byHome(changed: [object, Content][]): Map<Home, [object, Content][]> {
    const groups = new Map<Home, [object, Content][]>();
    for (const [object, content] of changed) {
      const known = this.valueTable.find(object);
      if (!known || isSameContent(known.stored, content)) continue;
      if (!groups.has(known.home)) groups.set(known.home, []);
      groups.get(known.home)?.push([object, content]);
    }
    return groups;
  }

  private write(dirty: [object, Content][], batch: WriteBatch, refusals: unknown[]): void {
    for (const [home, changed] of this.byHome(dirty)) {
      const storable = changed.map(([object, content]): [object, Content] => [
        object,
        Array.isArray(content) ? this.makeStorable(object, content, batch, refusals) : content,
      ]);
      this.log.addChanges(home, storable);
    }
  }

  /** Converts or removes, in the object itself too, what was put into it and cannot be stored as it is. */
  private makeStorable(
    object: object,
    content: unknown[],
    batch: WriteBatch,
    refusals: unknown[],
  ): unknown[] {
    const known = this.valueTable.find(object) as StoredValue;
    const added = new Set(
      findEdits(known.stored, content).flatMap(([, , inserted]) => inserted as unknown[]),
    );
    const slots = [...content];
    const unwanted = new Set<number>();
    for (const [index, member] of content.entries()) {
      const mayBeUnstorable = isObject(member) || typeof member === 'function' || typeof member === 'symbol';
      if (!mayBeUnstorable || isMark(member) || !added.has(member)) continue;
      const subject = () => describePlace(object, keyAt(known.kind, content, index), batch.roots);
      try {
        if (findPath(member, (inner) => inner === object))
          throw notStorable(`${subject()} cannot be stored: it holds a reference to itself`);
        slots[index] = batch.converter.convert(member, subject);
      } catch (refusal) {
        const isRefused = typeof known.home === 'string' || (batch.isStrict && known.height < Infinity);
        if (!isRefused && !findPath(member, (inner) => inner === object)) continue;
        // It would otherwise fail every later step too, compensations included.
        unwanted.add(index);
        refusals.push(refusal);
      }
    }
    if (unwanted.size === 0 && isSameContent(slots, content)) return content;
    const corrected = withoutMembers(known, slots, unwanted);
    refill(object, known.kind, corrected);
    this.pending.correct(object, corrected);
    return corrected;
  }
}

/** A key and its value go together. */
function withoutMembers({ kind }: StoredValue, slots: unknown[], unwanted: Set<number>): unknown[] {
  eachMember(kind, slots, (index, key) => {
    const hasKey = key !== index || kind === 'map';
    if (hasKey && (unwanted.has(index) || unwanted.has(index - 1))) unwanted.add(index).add(index - 1);
  });
  return slots.filter((_slot, index) => !unwanted.has(index));
}

function describePlace(owner: object, key: unknown, roots: Dictionary): string {
  const path = findPath(roots, (object) => object === owner) ?? ['A value that was changed in place, at $'];
  return [...path, key].map((part) => (isObject(part) ? '(a key)' : String(part))).join('.');
}
