import { adopt, after } from '../templates/eventual.js';
import { isPlainObject, isRecord, messageOf } from '../values/dictionary.js';
import type { NameAt } from '../workflow/definition.js';
import { StatusError, statusOf } from '../workflow/errors.js';
import type { ExecutionBindings, StepOutput } from '../workflow/types.js';
import { type Compiler, withBinding } from './compiler.js';
import { type Action, SKIPPED } from './scope.js';
import { asWork, HOST_CODE } from './work.js';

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

export function compileFunction(name: NameAt, compiler: Compiler): Action {
  return withBinding(name, compiler, { complaint: 'Invalid functionName' }, (call: StepFunction) =>
    asWork((input, bindings) => after(adopt(call(input, bindings)), interpret), HOST_CODE),
  );
}
