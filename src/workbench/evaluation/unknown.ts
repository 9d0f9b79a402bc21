import { Interruption } from '../../steps/state/cancellation.js';
import { isPlainObject } from '../../values/dictionary.js';
import { LIVE } from '../../workflow/code-marks.js';

/**
 * Stands for a value that only a real run could give, such as a function's output. Steps pass it on like a value, and a
 * template that may read it throws it instead. As an `Interruption`, it is no failure to a `catch` or `onError`.
 */
export class Unknown extends Interruption {
  /** Ends a sentence about a step or a template: `waits for the signal "paid"`. */
  readonly reason: string;
  readonly step: string | undefined;
  /** Whether a run would record the value. */
  readonly isRecordable: boolean;

  constructor(reason: string, step?: string, isRecordable = false) {
    super(step === undefined ? `It ${reason}.` : `It depends on step "${step}", which ${reason}.`);
    this.reason = reason;
    this.step = step;
    this.isRecordable = isRecordable;
  }

  /** The same, blamed on that step, unless an earlier step is to blame already. */
  inStep(step: string, isRecordable = false): Unknown {
    return this.step === undefined ? new Unknown(this.reason, step, isRecordable) : this;
  }
}

/** Lists that were searched and hold nothing unknown. Objects are not remembered, since `$outputs` grows. */
const knownLists = new WeakSet<object>();

/** The first part of a value that is unknown, or is the user's code. */
export function findUnknown(value: unknown, name = '', seen = new Set<object>()): Unknown | undefined {
  if (value instanceof Unknown) return value;
  if (value === LIVE) return new Unknown(`uses "${name}", which is code of your own`);
  if ((!Array.isArray(value) && !isPlainObject(value)) || seen.has(value) || knownLists.has(value))
    return undefined;
  seen.add(value);
  for (const [key, member] of Object.entries(value)) {
    const found = findUnknown(member, key, seen);
    if (found) return found;
  }
  if (Array.isArray(value)) knownLists.add(value);
  return undefined;
}

/** `findUnknown` for what a chain of names leads to, as far as it can be followed. */
export function findUnknownAt(value: unknown, [key, ...rest]: string[], name = ''): Unknown | undefined {
  return key !== undefined && isPlainObject(value)
    ? findUnknownAt(value[key], rest, key)
    : findUnknown(value, name);
}
