import type { CallEnding, CallJournal, SettledCall } from '../../steps/state/journal.js';
import type { StepFrame } from '../../steps/state/scope.js';
import { thrownFields } from '../../steps/state/step-errors.js';
import { type Entry, namesOf } from '../../store/events/format.js';
import { storableCopy } from '../../values/copy.js';
import type { Dictionary } from '../../values/dictionary.js';
import { isObject } from '../../values/dictionary.js';
import type { ErrorClasses } from '../../values/error-classes.js';
import { Converter } from '../../values/storable.js';
import { statusOf } from '../../workflow/statuses.js';
import type { SignalRequest } from '../../workflow/types.js';
import type { ReplayIndex } from './replay-index.js';
import type { RunLog } from './run-log.js';

/** The members by which an event names its step and attempt. */
export function address({ name, path: { text: path }, attempt }: StepFrame): Dictionary {
  return attempt > 1 ? { name, path, attempt } : { name, path };
}

/** As much of what was thrown as can be stored. */
export function storableError(thrown: unknown, converter: Converter): unknown {
  try {
    return converter.convert(thrown, '');
  } catch {
    return isObject(thrown) ? thrownFields(thrown) : undefined;
  }
}

function storedForm(ending: CallEnding, subject: string, classes: ErrorClasses | undefined): Dictionary {
  if ('thrown' in ending) {
    const cause = storableError(ending.thrown, new Converter(classes));
    // The status may have been in a response, which is not stored.
    const status = statusOf(ending.thrown);
    // It is defined and not assigned, since the error's class may have a getter of that name.
    if (statusOf(cause) !== status)
      Object.defineProperties(cause, Object.getOwnPropertyDescriptors({ status }));
    return { cause };
  }
  try {
    return { payload: storableCopy(ending.value, subject) };
  } catch (refusal) {
    // Another attempt would do the work again, and be refused again.
    return storedForm({ thrown: Object.assign(refusal as Error, { retryable: false }) }, subject, classes);
  }
}

/**
 * Records the `run.once` and `run.waitFor` calls of steps' functions. Unlike other events, these do not store what the
 * function has changed in place so far: after a stop it is called from the top, and makes those changes again.
 */
export class CallRecorder implements CallJournal {
  constructor(
    private readonly log: RunLog,
    private readonly replay: ReplayIndex,
  ) {}

  recall({ path, attempt }: StepFrame, call: string): SettledCall | undefined {
    const entry = this.replay.calls.get(path.text)?.settled.get(call);
    const isOver = entry && 'cause' in entry.payload && (entry.payload.attempt ?? 1) !== attempt;
    return entry && !isOver ? this.toSettled(entry) : undefined;
  }

  settle(frame: StepFrame, call: string, ending: CallEnding, subject: string): SettledCall {
    const stored = storedForm(ending, subject, this.log.writer.valueTable.errorClasses);
    const entry = this.log.add('step.settled', { ...address(frame), call, ...stored });
    this.replay.read(entry);
    return this.toSettled(entry);
  }

  beginWait(
    frame: StepFrame,
    call: string,
    request: SignalRequest,
    timeout: number | undefined,
  ): number | undefined {
    const begun = this.replay.calls.get(frame.path.text)?.waits.get(frame.attempt)?.get(call);
    if (begun) return begun.payload.until as number | undefined;
    const since = this.log.platform.now();
    const until = timeout === undefined ? undefined : since + timeout;
    this.log.add('step.waiting', { ...address(frame), call, ...request, since, ...(until && { until }) });
    return until;
  }

  hasWaited({ path, attempt }: StepFrame): boolean {
    return this.replay.calls.get(path.text)?.waits.has(attempt) === true;
  }

  /** The function gets a copy. If it changed the stored value, it would find that change made when it is called again. */
  private toSettled(entry: Entry): SettledCall {
    const { payload, sequence: order } = entry;
    const revive = (member: string) => this.log.writer.revive(payload[member], namesOf(entry, member));
    return 'cause' in payload
      ? { order, thrown: revive('cause') }
      : { order, value: storableCopy(revive('payload'), '') };
  }
}
