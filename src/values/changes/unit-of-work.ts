/**
 * What a step does between two recorded events, with the objects that it may change in place. It is open until the
 * second is recorded. If the worker stops before that, the work runs again, so its changes must not be kept.
 */
export class UnitOfWork {
  readonly startedAt = performance.now();
  isOpen = true;
  /** Whether it may have made a change that was attributed to other work, or to none. */
  hasAmbiguousChange = false;
  /** The objects that its templates were about to assign to, and that have not been checked for changes since. */
  readonly writeTargets = new Set<object>();
  /** The objects that it has passed to code, such as a binding, which may change anything in them at any time. */
  readonly handedOut = new Set<object>();
  /** Objects that are not stored, and have already been searched for stored ones inside them. */
  readonly searched = new WeakSet<object>();
  /** `handedOut` and all objects inside them. `undefined` if they were too many to list: it may then change any. */
  reachable: Set<object> | undefined = new Set();
  /** Whether more was handed out since `reachable` was listed. It is listed again before other steps get to run. */
  isReachableStale = false;
  /** The objects that it has been found to have changed. */
  readonly changed = new Set<object>();

  constructor(
    /** Whether other steps can run at the same time, as in a `parallel`. */
    readonly isConcurrent: boolean,
    /** Records that a change by this work may be stored already, and so be made twice if the work runs again. */
    readonly reportOverlap: () => void,
  ) {}

  mayChange(object: object): boolean {
    return this.reachable?.has(object) ?? true;
  }
}
