import { adopt, after } from '../templates/eventual.js';
import { isPlainObject, isRecord, messageOf } from '../templates/values.js';
import type { BindingName } from '../workflow/definition.js';
import { StatusError, statusOf } from '../workflow/errors.js';
import type { ExecutionBindings, StepOutput } from '../workflow/types.js';
import { type Compiler, INVALID, namedBinding } from './compiler.js';
import { type Action, afterCommit, SKIPPED } from './scope.js';

type StepFunction = (input: unknown, bindings: ExecutionBindings) => unknown;

function toThrown(error: unknown): unknown {
  if (error instanceof Error) return error;
  return Object.assign(
    new StatusError(messageOf(error), statusOf(error)),
    isRecord(error) && { code: error.code },
  );
}

/** A function may answer with `{ output }`, `{ error }` or `{ skipped: true }`, or with its output bare. */
function interpret(result: unknown): StepOutput {
  if (!isPlainObject(result)) return { output: result };
  if (result.error) throw toThrown(result.error);
  if (result.skipped === true) return SKIPPED;
  const isEnvelope = 'output' in result || ('error' in result && Object.keys(result).length === 1);
  if (!isEnvelope) return { output: result };
  return isRecord(result.outputs)
    ? { output: result.output, outputs: result.outputs }
    : { output: result.output };
}

export function compileFunction(name: BindingName, compiler: Compiler): Action {
  const call = namedBinding<StepFunction>(name, compiler, 'Invalid functionName');
  if (!call) return INVALID;
  return {
    callsHost: true,
    run: afterCommit((input, { bindings }) => after(adopt(call(input, bindings)), interpret)),
  };
}
