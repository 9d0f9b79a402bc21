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
  const { context } = bindings;
  const run: RunInfo = bindings.run;
  const outputs = outputsIn(groups, bindings);
  const getInitData = () => (Object.hasOwn(outputs, TRIGGER) ? outputs[TRIGGER] : bindings.originalInput);
  // An attempt that has timed out may still be running, beside the next one.
  const merge = (part: 'state' | 'runtimeContext', changes: Dictionary) => {
    if (run.signal?.reason?.name !== 'TimeoutError') context[part] = { ...context[part], ...changes };
  };
  const isGiven = (key: string) =>
    Object.hasOwn(bindings, key) && typeof bindings[key] !== 'function' && !ENGINE_BINDINGS.includes(key);
  const holderOf = (key: string) =>
    Object.hasOwn(context.runtimeContext ?? {}, key)
      ? context.runtimeContext
      : isGiven(key)
        ? bindings
        : undefined;
  return {
    ...run,
    inputData,
    getInitData,
    getStepResult: (step) => (step === TRIGGER ? getInitData() : latestOutput(idOf(step), outputs)) as never,
    get state() {
      return context.state ?? {};
    },
    setState: (changes) =>
      after(checkChanges(stateSchema, context.state, changes), () => merge('state', changes)),
    runtimeContext: {
      get: (key) => holderOf(key)?.[key],
      set: (key, value) => merge('runtimeContext', { [key]: value }),
      has: (key) => holderOf(key) !== undefined,
    },
  };
}
