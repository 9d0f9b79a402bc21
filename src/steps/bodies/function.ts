import { adopt, after } from '../../templates/eventual.js';
import { type Dictionary, isPlainObject, isRecord, messageOf, setField } from '../../values/dictionary.js';
import type { NameAt, StepDefinition } from '../../workflow/definition.js';
import { StatusError } from '../../workflow/errors.js';
import { statusOf } from '../../workflow/statuses.js';
import type { ExecutionBindings, StepOutput } from '../../workflow/types.js';
import { type Compiler, expectSignalsFor, withBinding } from '../compiler.js';
import { watchForDiscardedKeys } from '../mistakes/discarded-keys.js';
import type { Action } from '../state/action.js';
import { SKIPPED } from '../state/scope.js';
import { asStepFunction } from '../state/work.js';

type StepFunction = (input: unknown, bindings: ExecutionBindings) => unknown;

function toThrown(error: unknown): unknown {
  if (error instanceof Error) return error;
  const thrown = new StatusError(messageOf(error), statusOf(error));
  for (const [key, value] of Object.entries(isRecord(error) ? error : {}))
    if (!(key in thrown)) setField(thrown as never, key, value);
  return thrown;
}

/** A function may answer with `{ output }`, `{ error }` or `{ skipped: true }`, or with its output bare. */
function interpret(result: unknown, inspect: (envelope: Dictionary) => void): StepOutput {
  if (!isPlainObject(result)) return { output: result };
  if (result.error) throw toThrown(result.error);
  if (result.skipped === true) return SKIPPED;
  const isEnvelope = 'output' in result || ('error' in result && Object.keys(result).length === 1);
  if (!isEnvelope) return { output: result };
  inspect(result);
  return isRecord(result.outputs)
    ? { output: result.output, outputs: result.outputs }
    : { output: result.output };
}

export function compileFunction(name: NameAt, step: StepDefinition, compiler: Compiler): Action {
  return withBinding(name, compiler, { complaint: 'Invalid functionName' }, (call: StepFunction) => {
    expectSignalsFor(call, compiler);
    const inspect = watchForDiscardedKeys(name);
    const finish = (result: unknown) => interpret(result, inspect);
    return asStepFunction((input, bindings) => after(adopt(call(input, bindings)), finish), step);
  });
}
