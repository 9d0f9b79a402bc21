import { frameOf } from '../../steps/state/frame.js';
import type { StepWatcher } from '../../steps/state/journal.js';
import type { Scope, StepFrame } from '../../steps/state/scope.js';
import { trust } from '../../templates/watcher.js';
import type { ChangeFinder } from '../../values/changes/change-finder.js';
import { UnitOfWork } from '../../values/changes/unit-of-work.js';
import { contentOf, refill } from '../../values/content.js';
import type { Dictionary } from '../../values/dictionary.js';
import { isObject } from '../../values/dictionary.js';

/** A function that reads one of these may change anything in it. */
const BINDINGS_WITH_RUN_VALUES = ['outputs', 'context', 'originalInput'];

/** What the watchers of one run share. */
export interface SharedByWatchers {
  finder: ChangeFinder;
  /** `$outputs` and the groups in it. The runner builds them anew in a replay, so they are not in the history. */
  outputs: WeakSet<object>;
  noteOverlap(frame: StepFrame): void;
}

const guarded = new WeakSet<object>();

/** Tracks the objects that a step may change in place between two of its events, so that only those are compared. */
export class RecordingWatcher implements StepWatcher {
  readonly parent: RecordingWatcher | undefined;
  /** What the step was started with. */
  input: unknown = undefined;
  hasEnded = false;
  /** Each part of `$outputs` that the work could change, with a copy from before. */
  readonly outputsBefore = new Map<object, Dictionary>();
  private current: UnitOfWork | undefined;
  private hasNotedOverlap = false;
  /** Objects given to a function that outlived its step, as after a timeout. They are compared when it returns. */
  private outstanding: object[] = [];

  constructor(
    readonly scope: Scope,
    private readonly shared: SharedByWatchers,
  ) {
    this.parent = scope.frame?.watcher as RecordingWatcher | undefined;
  }

  willChange(object: object): void {
    this.noticeOutputs(object);
    this.shared.finder.willChange(this.work, object);
  }

  willHand(value: unknown): void {
    if (isObject(value)) this.shared.finder.willHand(this.work, value, this.looksInside);
  }

  guard<Bindings extends Dictionary>(bindings: Bindings): Bindings {
    if (guarded.has(bindings)) return bindings;
    const view: Dictionary = this.withSetContext(bindings);
    for (const name of BINDINGS_WITH_RUN_VALUES) {
      let value = bindings[name];
      const get = () => {
        this.willHand(value);
        return value;
      };
      Object.defineProperty(view, name, { get, set: (other) => (value = other), enumerable: true });
    }
    guarded.add(view);
    return view as Bindings;
  }

  withSetContext<Bindings extends Dictionary>(bindings: Bindings): Bindings {
    const { context, setContext: set } = bindings;
    const setContext = trust((key: unknown, value: unknown) => {
      if (isObject(context)) this.willChange(context);
      return (set as (key: unknown, value: unknown) => unknown)(key, value);
    });
    return typeof set === 'function' ? { ...bindings, setContext } : { ...bindings };
  }

  yielded(): void {
    this.shared.finder.endTurn();
  }

  returned(): void {
    this.shared.finder.checkLater(this.outstanding.splice(0));
    if (this.hasEnded) this.close();
  }

  /** Has the changes so far stored. `isAbandoned`: the step was cut short, and its function may still be running. */
  close(isAbandoned = false): void {
    if (!this.current) return;
    if (isAbandoned) this.outstanding = [...this.outstanding, ...this.current.handedOut];
    this.shared.finder.close(this.current);
    this.current = undefined;
  }

  discard(): void {
    if (this.current) this.shared.finder.discard(this.current);
    for (const [object, before] of this.outputsBefore) refill(object, 'object', contentOf(before, 'object'));
    this.current = undefined;
  }

  private get work(): UnitOfWork {
    if (!this.current) {
      const frame = frameOf(this.scope);
      this.current = new UnitOfWork(frame.isConcurrent, () => {
        if (!this.hasNotedOverlap) this.shared.noteOverlap(frame);
        this.hasNotedOverlap = true;
      });
      // A change after the step has ended: no later event of the step would store it, and no replay would repeat it.
      if (this.hasEnded) queueMicrotask(() => this.close(true));
    }
    return this.current;
  }

  private readonly looksInside = (object: object) => {
    this.noticeOutputs(object);
    return !guarded.has(object);
  };

  private noticeOutputs(object: object): void {
    if (this.shared.outputs.has(object) && !this.outputsBefore.has(object))
      this.outputsBefore.set(object, { ...object });
  }
}
