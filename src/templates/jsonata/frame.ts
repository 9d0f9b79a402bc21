import { systemClock } from '../../platform/clock.js';
import { Budget, type Usage } from '../budget.js';
import type { Limits } from '../limits.js';
import type { Watcher } from '../watcher.js';
import { sequenceOf } from './sequence.js';

/** A compiled node. It returns a promise only if something inside it had to wait. */
export type Evaluate = (input: unknown, frame: Frame) => unknown;

/** The value of a slot that no `:=` or tuple step has filled yet: look further out. */
export const UNBOUND = Symbol('unbound');

let lastStamp = 0;

/** What all frames of one evaluation share. */
export class Evaluation extends Budget {
  /** Tells this evaluation's sequences from those that another one left in the data. */
  readonly stamp = nextStamp();
  /** How many promises bindings have returned. */
  hostWaits = 0;
  private startedAt: Date | undefined = undefined;
  private notes: Map<object, WeakMap<object, unknown>> | undefined = undefined;

  constructor(
    limits: Limits,
    usage?: Usage,
    watcher?: Watcher,
    private readonly clock = systemClock,
  ) {
    super(limits, usage, watcher);
  }

  /** `$now()` and `$millis()` are the same throughout an evaluation. */
  get timestamp(): Date {
    this.startedAt ??= new Date(this.clock.now());
    return this.startedAt;
  }

  /** Where a compiled node keeps what it has learnt about objects, until the evaluation ends. */
  notesOf<Note>(owner: object): WeakMap<object, Note> {
    this.notes ??= new Map();
    let notes = this.notes.get(owner);
    if (!notes) {
      notes = new WeakMap();
      this.notes.set(owner, notes);
    }
    return notes as WeakMap<object, Note>;
  }
}

function nextStamp(): number {
  // Steps of eight leave room for the kind, and wrapping keeps the stamp a small integer.
  lastStamp = (lastStamp % 2 ** 29) + 8;
  return lastStamp;
}

/** The variables of a block, of a call, or of one tuple in a path that binds with `@`, `#` or `%`. */
export class Frame {
  declare readonly parent: Frame | undefined;
  declare readonly slots: unknown[];
  declare readonly run: Evaluation;
  declare readonly depth: number;
  /** A tuple's context item; for a call, the context of its caller. */
  declare readonly context: unknown;

  constructor(parent: Frame | undefined, slots: unknown[], run: Evaluation, depth: number, context: unknown) {
    this.parent = parent;
    this.slots = slots;
    this.run = run;
    this.depth = depth;
    this.context = context;
  }

  // jsonata's library functions get a frame as `this`, and expect these two members of it.
  get environment(): Evaluation {
    return this.run;
  }

  createSequence(...items: unknown[]): unknown[] {
    return sequenceOf(items, this);
  }
}

export function innerFrame(parent: Frame, slots: unknown[], context?: unknown): Frame {
  return new Frame(parent, slots, parent.run, parent.depth, context);
}

export function outerFrame(frame: Frame, hops: number): Frame {
  let found = frame;
  for (let hop = 0; hop < hops; hop++) found = found.parent as Frame;
  return found;
}

/** Where a variable lives, seen from the frame that reads it. */
export interface Variable {
  hops: number;
  slot: number;
  /** The variable of that name further out, if this one may have no value yet. */
  outer: Variable | undefined;
}

export function readVariable({ hops, slot, outer }: Variable, frame: Frame): unknown {
  const value = (hops === 0 ? frame : outerFrame(frame, hops)).slots[slot];
  return outer && value === UNBOUND ? readVariable(outer, frame) : value;
}
