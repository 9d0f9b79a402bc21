import { after } from '../templates/eventual.js';
import { type Dictionary, isRecord } from '../values/dictionary.js';
import type { ExecutionBindings, RunInfo } from '../workflow/types.js';
import { GATHERERS, idOf, TRIGGER, withoutSuffix } from './names.js';
import { checkChanges } from './schemas.js';
import type { StandardSchema, StepContext } from './types.js';

const ENGINE_BINDINGS = ['outputs', 'context', 'originalInput', 'run'];

/** The outputs so far of the workflow that stands in these groups. */
export function outputsIn(groups: string[], { outputs }: ExecutionBindings): Dictionary {
  return groups.reduce((level, name) => level[name], outputs);
}

/** It goes by what has run, and not by this version's definition, which a run from before an update does not have. */
function latestOutput(id: string, outputs: Dictionary): unknown {
  for (const [name, output] of Object.entries(outputs).reverse()) {
    if (withoutSuffix(name) === id) return output;
    if (GATHERERS.includes(withoutSuffix(name)) && isRecord(output) && Object.hasOwn(output, id))
      return output[id];
  }
  return undefined;
}

export function stepContext(
  inputData: unknown,
  bindings: ExecutionBindings,
  groups: string[],
  stateSchema: StandardSchema | undefined,
): StepContext {
  // A recorded run compares what is read from the bindings, so nothing is read before the step asks for it.
  const run: RunInfo = bindings.run;
  const outputs = () => outputsIn(groups, bindings);
  const getInitData = () => (Object.hasOwn(outputs(), TRIGGER) ? outputs()[TRIGGER] : bindings.originalInput);
  // An attempt that has timed out may still be running, beside the next one.
  const merge = (part: 'state' | 'runtimeContext', changes: Dictionary) => {
    if (run.signal?.reason?.name !== 'TimeoutError')
      bindings.setContext(part, { ...bindings.context[part], ...changes });
  };
  const isGiven = (key: string) =>
    Object.hasOwn(bindings, key) && !ENGINE_BINDINGS.includes(key) && typeof bindings[key] !== 'function';
  const holderOf = (key: string) =>
    Object.hasOwn(bindings.context.runtimeContext ?? {}, key)
      ? bindings.context.runtimeContext
      : isGiven(key)
        ? bindings
        : undefined;
  return {
    ...run,
    inputData,
    getInitData,
    getStepResult: (step) =>
      (step === TRIGGER ? getInitData() : latestOutput(idOf(step), outputs())) as never,
    get state() {
      return bindings.context.state ?? {};
    },
    setState: (changes) =>
      after(checkChanges(stateSchema, bindings.context.state, changes), () => merge('state', changes)),
    runtimeContext: {
      get: (key) => holderOf(key)?.[key],
      set: (key, value) => merge('runtimeContext', { [key]: value }),
      has: (key) => holderOf(key) !== undefined,
    },
  };
}
