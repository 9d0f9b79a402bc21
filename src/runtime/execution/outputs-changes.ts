import { frameOf } from '../../steps/state/frame.js';
import type { Scope } from '../../steps/state/scope.js';
import type { Entry } from '../../store/events/format.js';
import { type Dictionary, setField } from '../../values/dictionary.js';
import type { RunLog } from './run-log.js';
import type { RecordingWatcher } from './step-watcher.js';

/*
 * A replay builds `$outputs` anew from the steps' results. What a step has done to that object itself, such as adding a
 * key, is kept with the outermost step that had the object, and done again when a replay comes to that step.
 */

const levelsOf = ({ bindings, siblings }: Scope): Record<string, Dictionary> => ({
  outputs: bindings.outputs,
  siblings,
});

function findOwner(object: object, innermost: RecordingWatcher) {
  let owner: { step: string; level: string } | undefined;
  for (let watcher: RecordingWatcher | undefined = innermost; watcher; watcher = watcher.parent) {
    const level = Object.entries(levelsOf(watcher.scope)).find(([, one]) => one === object)?.[0];
    if (level) owner = { step: frameOf(watcher.scope).path.text, level };
  }
  return owner;
}

export function recordOutputsChanges(watcher: RecordingWatcher, log: RunLog): void {
  for (const [object, before] of watcher.outputsBefore) {
    const isNew = ([key, value]: [string, unknown]) =>
      !Object.hasOwn(before, key) || !Object.is(before[key], value);
    const set = Object.entries(object).filter(isNew);
    const keys = Object.keys(object);
    const owner =
      (set.length > 0 || String(keys) !== String(Object.keys(before))) && findOwner(object, watcher);
    if (owner) log.add('outputs.changed', { ...owner, outputs: Object.fromEntries(set), keys });
  }
  watcher.outputsBefore.clear();
}

export function replayOutputsChange({ payload }: Entry, scope: Scope, log: RunLog): void {
  const object = levelsOf(scope)[payload.level as string] as Dictionary;
  const all = { ...object, ...(log.writer.revive(payload.outputs, ['outputs']) as Dictionary) };
  for (const key of Object.keys(object)) delete object[key];
  // A group that the step has yet to begin keeps its place among the keys.
  for (const key of payload.keys as string[])
    setField(object, key, Object.hasOwn(all, key) ? all[key] : undefined);
}
