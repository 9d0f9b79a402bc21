// For making sense of a run's events.
import type { RunEvent } from '../../runtime/types.js';
import { isSameValue } from '../../values/compare.js';
import type { Dictionary } from '../../values/dictionary.js';
import { toJson } from '../../values/json-codec.js';
import { applyPatches } from '../../values/patches.js';
import { mayHaveBeen } from '../../values/redaction/censor.js';

export { StepPath } from '../../steps/state/step-path.js';
export { holdsCensor as holdsRedacted } from '../../values/redaction/censor.js';

/** The run's `$context` after this event. It may change the one that it is given. */
export function contextAfter(context: Dictionary, { type, payload }: RunEvent): Dictionary {
  if (type.startsWith('run.') && payload.context) return structuredClone(payload.context);
  const isChange = type === 'context.changed' && payload.of === '';
  return isChange ? (applyPatches(context, payload.patches) as Dictionary) : context;
}

/** Whether a value in an event is `given`, as far as can be told where parts of it are redacted. */
export const isRecordOf = (recorded: unknown, given: unknown) => isSameValue(recorded, given, mayHaveBeen);

/** A value that JSON lacks is tagged, as in an export. */
export const toJsonText = async (data: unknown) =>
  JSON.stringify(await toJson(data, { dropsUndefined: true }));
