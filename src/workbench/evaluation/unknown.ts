import { Interruption } from '../../steps/state/cancellation.js';
import { isPlainObject } from '../../values/dictionary.js';
import { LIVE } from '../../workflow/code-marks.js';

/**
 * Stands for a value that the preview cannot have. It is passed on like one, but no template gets to read it. When it is
 * thrown, no `catch` or `onError` takes it for a failure.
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

  /** Names that step as its source, unless it has one. */
  inStep(step: string, isRecordable = false): Unknown {
    return this.step === undefined ? new Unknown(this.reason, step, isRecordable) : this;
  }
}

/** Unlike `$outputs`, a list does not come to hold an unknown later. */
const wholeLists = new WeakSet<object>();

/** The first part of a value that is unknown, or is the user's code. */
export function findUnknown(value: unknown, name = '', seen = new Set<object>()): Unknown | undefined {
  if (value instanceof Unknown) return value;
  if (value === LIVE) return new Unknown(`uses "${name}", which is code of your own`);
  if ((!Array.isArray(value) && !isPlainObject(value)) || seen.has(value) || wholeLists.has(value))
    return undefined;
  seen.add(value);
  for (const [key, member] of Object.entries(value)) {
    const found = findUnknown(member, key, seen);
    if (found) return found;
  }
  if (Array.isArray(value)) wholeLists.add(value);
  return undefined;
}

/** `findUnknown` for what a chain of names leads to, as far as it can be followed. */
export function findUnknownAt(value: unknown, [key, ...rest]: string[], name = ''): Unknown | undefined {
  return key !== undefined && isPlainObject(value)
    ? findUnknownAt(value[key], rest, key)
    : findUnknown(value, name);
}
