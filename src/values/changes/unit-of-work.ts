/** Work that may change values in place. Until it is closed it would be done again after a stop. */
export class UnitOfWork {
  /** Whether other work can run beside it. */
  readonly isConcurrent: boolean;
  readonly startedAt = performance.now();
  isOpen = true;
  /** Whether a change that was taken for another's may have been its own. */
  hasAmbiguousChange = false;
  /** The objects that it has been about to write to, since they were last compared. */
  readonly touched = new Set<object>();
  /** The objects that it has given to code which can change anything in them, at any time. */
  readonly handedOut = new Set<object>();
  /** Whether something was handed over since the last comparison. */
  hasNewlyHanded = false;
  /** Objects that the history does not hold, and that have been searched for those that it does. */
  readonly searched = new WeakSet<object>();
  /** All that is inside `handedOut`, or `undefined` if that is too much to go through at each turn. */
  reached: Set<object> | undefined = new Set();
  /** The objects that it is known to have changed. */
  readonly changed = new Set<object>();

  /** Is called when a checkpoint is stored although this work's changes could not surely be kept out of it. */
  readonly reportOverlap: () => void;

  constructor(isConcurrent: boolean, reportOverlap: () => void) {
    this.reportOverlap = reportOverlap;
    this.isConcurrent = isConcurrent;
  }

  mayChange(object: object): boolean {
    return this.reached?.has(object) ?? true;
  }
}
