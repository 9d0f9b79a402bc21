import type { Dictionary } from '../../values/dictionary.js';
import { Budget, type Usage } from '../budget.js';
import type { Limits } from '../limits.js';
import type { Watcher } from '../watcher.js';

/** What all frames of one evaluation share. */
export class Evaluation extends Budget {
  guardedBindings: Dictionary | undefined = undefined;
  depth = 0;
  /** Variables that were assigned without `let`. In the original they become globals of the host. */
  undeclared: Map<string, unknown> | undefined = undefined;

  constructor(
    limits: Limits,
    usage: Usage | undefined,
    readonly input: unknown,
    readonly bindings: Dictionary,
    watcher?: Watcher,
  ) {
    super(limits, usage, watcher);
  }
}

/** The variables of one call, or of one pass through a block whose variables a function may keep. */
export class Frame {
  declare readonly parent: Frame | undefined;
  declare readonly run: Evaluation;
  declare readonly slots: unknown[];
  declare readonly args: unknown[];
  declare readonly self: unknown;

  constructor(parent: Frame | undefined, run: Evaluation, slots: unknown[], args: unknown[], self: unknown) {
    this.parent = parent;
    this.run = run;
    this.slots = slots;
    this.args = args;
    this.self = self;
  }
}
